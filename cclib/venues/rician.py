"""Channels from one or several transmitters, each with a line of sight beside its scattered paths."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import gammaincinv, ndtri

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.venues import draws
from cclib.venues.rooms import Room, Seats

_STEP = 0.4  # of the trapezoid rule, in log s
_BLOCK = 512  # cells times transmitters in one pass over the rule's nodes
_SAMPLE = 512  # draws of the fading, from which a cap's effect is found to about 0.1 %


class RicianRoom(Room):
    """A room in which T transmitters share the antennas evenly, and one power budget.

    Parameters
    ----------
    levels : (S, T)
        The linear mean SNR of an antenna of each transmitter, in each cell.
    cosines : (S, T)
        The cosine of the angle between the x axis and the line from the transmitter to the cell.
    shape
        (G, L), that of a user's channel.
    k_factor
        The direct path's power over that of the scattered ones, linear. 0 is Rayleigh fading.
    """

    def __init__(
        self, levels: FloatArray, cosines: FloatArray, shape: tuple[int, int], k_factor: float
    ) -> None:
        self.snr = levels.mean(axis=1)
        self._power = levels
        self.strongest = levels.max(axis=1)
        self._shape = shape
        self._cosines = cosines
        self._each = shape[1] // levels.shape[1]  # antennas of each transmitter
        self._direct = k_factor / (k_factor + 1)  # the share of the power in the line of sight

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        power = self._power * np.reshape(gain, (-1, 1))
        blocks = np.array_split(power, min(len(power), math.ceil(power.size / _BLOCK)))
        rates = np.concatenate([rician_rate(block, self._direct, self._each) for block in blocks])
        if max_rate < math.inf:
            fading = _even_sample(self._direct, self._each, power.shape[1])
            rates *= np.concatenate([_share_under_cap(block @ fading, max_rate) for block in blocks])
        return np.minimum(rates, max_rate)

    def channels(self, seats: Seats, blocks: IntArray) -> ComplexArray:
        """The seats' spots are the keys of the line of sight, which stays from block to block."""
        ports, transmitters = self._shape[0], self._power.shape[1]
        fading = draws.fading(seats.keys, seats.users, blocks, self._shape)
        unit = fading.reshape(*fading.shape[:-1], transmitters, self._each)
        if self._direct:
            # Each transmitter is a row of antennas along x, half a wavelength apart.
            angles = np.pi * self._cosines[seats.cells][..., None, :, None] * np.arange(self._each)
            phases = draws.phases(seats.spots, seats.users, (ports, transmitters))
            sight = np.exp(1j * (angles + phases[..., None]))
            unit = math.sqrt(self._direct) * sight + math.sqrt(1 - self._direct) * unit
        amplitudes = np.sqrt(self._power[seats.cells])
        return (amplitudes[..., None, :, None] * unit).reshape(fading.shape)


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


@lru_cache(maxsize=8)
def _even_sample(direct: float, each: int, transmitters: int) -> FloatArray:
    """(T, n) values of each transmitter's |h|^2 at unit power, from Sobol's evenly spread points."""
    from scipy.stats import qmc  # slow to load

    points = qmc.Sobol(2 * transmitters, scramble=False).random(_SAMPLE).T + 0.5 / _SAMPLE
    # Of the 2 * each real parts of h, one can be turned to hold all of the line of sight.
    along = math.sqrt(each * direct) + math.sqrt((1 - direct) / 2) * ndtri(points[::2])
    return np.asarray(along**2 + (1 - direct) * gammaincinv(each - 0.5, points[1::2]))


def _share_under_cap(snr: FloatArray, max_rate: float) -> FloatArray:
    """What the cap leaves of the mean rate, for each row of SNRs. The exact mean has no closed form."""
    nats = np.log1p(snr, out=snr)
    return np.minimum(nats, max_rate * math.log(2)).sum(axis=1) / nats.sum(axis=1)
