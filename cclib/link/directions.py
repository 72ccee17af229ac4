"""Beamformers that give only directions: zero forcing, the matched filter, and a user's function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.link.batch import Batch
from cclib.link.kernels.compiled import inner_kernel, kernel

Beamformer = str | Callable[[ComplexArray, FloatArray, BoolArray], ArrayLike]
BEAMFORMERS = ("optimal", "zero_forcing", "matched")

_VANISHED = 1e-18  # of a vector's power; what is left below this is rounding


def checked_beamformer(beamformer: Beamformer) -> Beamformer:
    """`beamformer`, which must be a known name or a function."""
    if not callable(beamformer):
        return checks.choice("beamformer", beamformer, BEAMFORMERS)
    checks.rule_arguments("a beamformer", beamformer, "channels, sizes, interference")
    return beamformer


def unit_directions(
    beamformer: Beamformer, channels: ComplexArray, sizes: FloatArray, batch: Batch, name: str
) -> ComplexArray:
    """A direction for each stream of a batch in which every user has data, or none for "optimal".

    `name` is what errors call the beamformer.
    """
    if beamformer == "optimal":
        return np.empty((0, channels.shape[1]), complex)
    own = channels[batch.users]
    if beamformer == "matched":
        vectors = own
    elif callable(beamformer):
        vectors = np.empty_like(own)
        for n in np.flatnonzero(np.diff(batch.starts)):
            users, interference = batch.transmission(n)
            given = beamformer(channels[users], sizes[users], interference)
            vectors[batch.starts[n] : batch.starts[n + 1]] = _checked(given, channels[users].shape, name)
    else:
        vectors = _zero_forcing(channels, *batch)
        for user in batch.users[~vectors.any(axis=1)][:1]:
            raise InputError(
                f"{name} is zero_forcing, which is impossible for user {user}: its channel is a combination "
                "of those of the users who cannot cancel its stream. Serve fewer users at once (streams), "
                "or use the optimal beamformer"
            )
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    for user in batch.users[(own.conj() * vectors).sum(axis=1) == 0][:1]:
        raise InputError(f"{name} gave user {user} a direction that is orthogonal to its own channel")
    return vectors


def _checked(given: ArrayLike, shape: tuple[int, ...], name: str) -> ComplexArray:
    """What a user's function returned, scaled so that no norm overflows."""
    vectors = checks.finite_array(f"the directions from {name}", given, complex)
    if vectors.shape != shape:
        raise InputError(f"{name} must return shape {shape}, a row for each user, got {vectors.shape}")
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(f"{name} returned a direction of zeros, in row {largest.argmin()}")
    return vectors / largest


@inner_kernel
def _project(channel: ComplexArray, basis: ComplexArray, rank: int, rest: ComplexArray) -> bool:
    """Set `rest` to the unit vector along what `channel` has outside the first rows of `basis`, if any."""
    before = after = 0.0
    for a in range(rest.size):
        rest[a] = channel[a]
        before += rest[a].real ** 2 + rest[a].imag ** 2
    for _ in range(2):  # the second pass removes the first one's rounding
        for b in range(rank):
            along = 0j
            for a in range(rest.size):
                along += basis[b, a].conjugate() * rest[a]
            for a in range(rest.size):
                rest[a] -= along * basis[b, a]
    for a in range(rest.size):
        after += rest[a].real ** 2 + rest[a].imag ** 2
    scale = after**-0.5 if after > _VANISHED * before else 0.0
    for a in range(rest.size):
        rest[a] *= scale
    return scale > 0


@kernel
def _zero_forcing(
    channels: ComplexArray, stars: BoolArray, rows: IntArray, users: IntArray, starts: IntArray
) -> ComplexArray:
    """Each stream's channel, projected away from the users who cannot cancel it. Zeros if nothing is left."""
    antennas = channels.shape[1]
    vectors = np.empty((users.size, antennas), np.complex128)
    basis = np.empty((antennas, antennas), np.complex128)
    for n in range(starts.size - 1):
        for i in range(starts[n], starts[n + 1]):
            rank = 0
            for j in range(starts[n], starts[n + 1]):
                if j != i and rank < antennas and not stars[rows[i], users[j]]:
                    rank += _project(channels[users[j]], basis, rank, basis[rank])
            _project(channels[users[i]], basis, rank, vectors[i])
    return vectors
