"""Users with several receive antennas, and the layers that they are sent.

Antenna g hears h_g^H x. A *layer* is one stream to a user, who receives it through a unit *combiner* c. It
then has the channel sum of c_g h_g, and to the solvers it is a user with one antenna.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.errors import InputError
from cclib.link.kernels.modes import rotate_to_modes

RECEIVERS = ("strongest", "mmse")

_POWER_SHARE = 1 / 16  # about what a layer gets of the power, when its share of the data is fixed
# A layer with a smaller share of its user's data is not sent. It would take as much power as any other.
_LEAST_SHARE = 1e-3


class Channels(NamedTuple):
    """What the solvers know of some users. The leading axes are (K,) for one drop, and (D, K) for several."""

    matrices: ComplexArray  # (..., G, L) a row for each receive antenna
    modes: ComplexArray  # (..., min(G, L), L) the channels behind the singular vectors, the strongest first
    leak: FloatArray  # (...) the noise that a user meets for each unit of power that it cannot cancel

    @classmethod
    def of(cls, matrices: ComplexArray, leak: FloatArray | None = None) -> Channels:
        """The channels of users with these (..., G, L) matrices."""
        if leak is None:
            leak = np.zeros(matrices.shape[:-2])
        ports, antennas = matrices.shape[-2:]
        if ports == 1:
            return cls(matrices, matrices, leak)
        modes = np.array(matrices, complex, order="C")
        rotate_to_modes(modes.reshape(-1, ports, antennas), antennas)
        return cls(matrices, np.ascontiguousarray(modes[..., :antennas, :]), leak)

    def each(self, change: Any) -> Channels:
        """The channels with one function applied to each of the arrays, such as picking some users."""
        matrices = change(self.matrices)
        modes = matrices if self.modes is self.matrices else change(self.modes)
        return Channels(matrices, modes, change(self.leak))

    def at(self, index: Any) -> Channels:
        """Those of some drops, or of some users."""
        return self.each(lambda array: array[index])

    @property
    def strongest(self) -> ComplexArray:
        """(..., L) the channel of each user's strongest layer."""
        return self.modes[..., 0, :]

    @property
    def hearing_all(self) -> ComplexArray:
        """(..., L) the strongest layers of users who cancel nothing. Their whole leak then acts as noise."""
        if not self.leak.any():
            return np.ascontiguousarray(self.strongest)
        return self.strongest / np.sqrt(1 + self.leak)[..., None]

    def shares(self, layers: int) -> FloatArray:
        """(..., layers) the share of a user's data that each of its layers carries."""
        if layers == 1:
            return np.ones((*self.leak.shape, 1))
        strengths = (np.abs(self.modes[..., :layers, :]) ** 2).sum(axis=-1)
        rates = np.log1p(strengths * _POWER_SHARE)
        rates[..., 0] = np.maximum(rates[..., 0], 1e-300)  # an empty seat has no channel
        rates[rates < _LEAST_SHARE * rates.sum(axis=-1, keepdims=True)] = 0
        return rates / rates.sum(axis=-1, keepdims=True)

    def layer_sizes(self, sizes: FloatArray, layers: int) -> FloatArray:
        """(..., K * layers) what each layer carries of the users' (..., K) sizes."""
        if layers == 1:
            return sizes
        split = sizes[..., None] * self.shares(layers)
        return split.reshape(*sizes.shape[:-1], sizes.shape[-1] * layers)

    def layer_channels(self, layers: int) -> tuple[ComplexArray, FloatArray]:
        """The channels and leaks of the strongest layers. Row k * layers + j is layer j of user k."""
        leak = self.leak.repeat(layers, axis=-1)
        vectors = np.ascontiguousarray(self.modes[..., :layers, :])
        return vectors.reshape(*leak.shape, self.modes.shape[-1]), leak


def singular_vectors(matrices: ComplexArray) -> ComplexArray:
    """(U, min(G, L), G) the combiners that give the modes of (U, G, L) matrices."""
    users, ports, antennas = matrices.shape
    identities = np.broadcast_to(np.eye(ports, dtype=complex), (users, ports, ports))
    both: ComplexArray = np.concatenate([matrices, identities], axis=2)
    rotate_to_modes(both, antennas)
    return both[:, :antennas, antennas:]


def layer_pattern(interference: BoolArray, layers: int) -> BoolArray:
    """Which layers disturb which. Those of one user disturb each other, and whomever its stream did."""
    hears = interference | np.eye(len(interference), dtype=bool)
    of_layers = hears.repeat(layers, axis=0).repeat(layers, axis=1)
    np.fill_diagonal(of_layers, False)
    return of_layers


def mmse_combiners(
    matrices: ComplexArray, leak: FloatArray, vectors: ComplexArray, interference: BoolArray
) -> ComplexArray:
    """(U, G) the unit combiners with the highest SINRs under these beams. Each row is a layer."""
    received = matrices.conj() @ vectors.T  # [k, g, i] is what antenna g of layer k gets of beam i
    power = (np.abs(vectors) ** 2).sum(axis=1)
    noise = 1 + leak * (power + interference @ power)
    disturbing = received * interference[:, None, :]
    covariances = disturbing @ disturbing.conj().swapaxes(1, 2)
    covariances += noise[:, None, None] * np.eye(matrices.shape[1])
    signals = np.einsum("kgk->kg", received)
    combiners = np.linalg.solve(covariances, signals[:, :, None])[:, :, 0]
    return combiners / np.linalg.norm(combiners, axis=1, keepdims=True)


def checked_channels(channels: Any, leak: Any) -> Channels:
    """A caller's (U, L) or (U, G, L) channels, with their (U,) leaks or None."""
    array = checks.finite_array("channels", channels, complex)
    if array.ndim != 3:
        array = checks.channel_matrix(array)[:, None]
    if array.size == 0:
        raise InputError(f"channels must have shape (users, receive antennas, antennas), got {array.shape}")
    return Channels.of(array, None if leak is None else checks.vector("leak", leak, len(array)))


def checked_layers(layers: int, channels: Channels) -> int:
    """`layers`, which these channels must be able to carry."""
    layers = checks.count("layers", layers)
    ports, antennas = channels.matrices.shape[-2:]
    if layers > min(ports, antennas):
        raise InputError(
            f"layers must be at most the antennas at either end, got {layers} for {ports} receive antennas "
            f"and {antennas} at the transmitter"
        )
    return layers


def require_antennas_for(streams: int, layers: int, antennas: int) -> None:
    """Refuse more layers in a cache profile than the transmitter can separate."""
    if streams * layers > antennas:
        raise InputError(
            f"streams times layers must be at most antennas, got {streams} x {layers} "
            f"with {antennas} antennas"
        )
