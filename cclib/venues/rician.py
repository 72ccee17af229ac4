"""Channels from one or several transmitters, each with a line of sight beside its scattered paths."""

import math

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.venues import draws
from cclib.venues.rayleigh import usable_share

_STEP = 0.4  # of the trapezoid rule, in log s
_BLOCK = 512  # cells times transmitters in one pass over the rule's nodes


class RicianRoom:
    """A room in which T transmitters share the antennas evenly, and one power budget.

    Parameters
    ----------
    levels : (S, T)
        The linear mean SNR of an antenna of each transmitter, in each cell.
    cosines : (S, T)
        The cosine of the angle between the x axis and the line from the transmitter to the cell.
    k_factor
        The direct path's power over that of the scattered ones, linear. 0 is Rayleigh fading.
    """

    def __init__(
        self, levels: FloatArray, cosines: FloatArray, antennas: int, k_factor: float, csi_error: float
    ) -> None:
        self.snr = levels.mean(axis=1)
        self._power = levels * usable_share(levels.max(axis=1, keepdims=True), csi_error)
        self._cosines, self._each = cosines, antennas // levels.shape[1]
        self._direct = k_factor / (k_factor + 1)

    def rates(self, gain: float | FloatArray) -> FloatArray:
        power = self._power * np.reshape(gain, (-1, 1))
        blocks = np.array_split(power, min(len(power), math.ceil(power.size / _BLOCK)))
        return np.concatenate([rician_rate(block, self._direct, self._each) for block in blocks])

    def users(
        self, keys: draws.Keys, count: int, probabilities: FloatArray | None
    ) -> tuple[IntArray, ComplexArray]:
        cells = draws.locations(keys, count, self.snr.size, probabilities)
        transmitters = self._power.shape[1]
        unit = draws.fading(keys, count, transmitters * self._each).reshape(*cells.shape, transmitters, -1)
        if self._direct:
            # Each transmitter is a row of antennas along x, half a wavelength apart.
            angles = np.pi * self._cosines[cells][..., None] * np.arange(self._each)
            sight = np.exp(1j * (angles + draws.phases(keys, count, transmitters)[..., None]))
            unit = math.sqrt(self._direct) * sight + math.sqrt(1 - self._direct) * unit
        return cells, (np.sqrt(self._power[cells])[..., None] * unit).reshape(*cells.shape, -1)


def rician_rate(power: FloatArray, direct: float, each: int) -> FloatArray:
    """(S,) means of log2(1 + |h|^2), where T transmitters of `each` antennas have the (S, T) mean powers.

    `direct` is the share of the power in the line of sight. With M(s) the mean of exp(-s |h|^2), the rate
    is the integral of (1 - M(s)) exp(-s) / ln 2 over log s, which this takes to within about 1e-7.
    """
    lowest = -18 - math.log(max(each * power.sum(axis=1).max(), 1))
    s = np.exp(np.arange(4, lowest, -_STEP))
    scaled = power[:, :, None] * s
    scattered = (1 - direct) * scaled
    log_m = -each * (direct * scaled / (1 + scattered) + np.log1p(scattered)).sum(axis=1)
    return (-np.expm1(log_m) * np.exp(-s)).sum(axis=1) * _STEP / math.log(2)
