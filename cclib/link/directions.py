"""Beamformers that give only directions: zero forcing, the matched filter, and a user's function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.errors import InputError, blaming
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.nulling import zero_forcing

BeamFunction = Callable[[ComplexArray, FloatArray, BoolArray], ArrayLike]
Beamformer = str | BeamFunction
BEAMFORMERS = ("optimal", "zero_forcing", "matched")


def checked_beamformer(beamformer: Beamformer) -> Beamformer:
    """`beamformer`, which must be a known name or a function."""
    if not callable(beamformer):
        return checks.choice("beamformer", beamformer, BEAMFORMERS)
    checks.rule_arguments("a beamformer", beamformer, "channels, sizes, interference")
    return beamformer


def unit_directions(
    beamformer: Beamformer, channels: ComplexArray, batch: Batch, name: str, layers: int
) -> ComplexArray:
    """A direction for each stream of a batch in which every stream has data, or none for "optimal".

    `name` is what errors call the beamformer. The batch's user number u * layers + j is layer j of user u.
    """
    if beamformer == "optimal":
        return np.empty((0, channels.shape[1]), complex)
    own = channels[batch.users]
    if beamformer == "matched":
        vectors = own
    elif callable(beamformer):
        vectors = _from_function(beamformer, channels, batch, name)
    else:
        vectors = _by_zero_forcing(channels, batch, name, layers)
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    gains = (own.conj() * vectors).sum(axis=1)
    if not gains.all():
        user = batch.users[gains == 0][0] // layers
        raise InputError(f"{name} gave user {user} a direction that is orthogonal to its own channel")
    return vectors


def _from_function(beamformer: BeamFunction, channels: ComplexArray, batch: Batch, name: str) -> ComplexArray:
    """Ask a user's function for the directions, one transmission at a time."""
    vectors = np.empty_like(channels[batch.users])
    stream_counts = np.diff(batch.starts)
    for transmission in np.flatnonzero(stream_counts):
        users, sizes, interference = batch.transmission(transmission)
        served = channels[users]
        with blaming(lambda: name):
            given = beamformer(served, sizes, interference)
        streams = slice(batch.starts[transmission], batch.starts[transmission + 1])
        vectors[streams] = _checked(given, vectors[streams].shape, name)
    return vectors


def _by_zero_forcing(channels: ComplexArray, batch: Batch, name: str, layers: int) -> ComplexArray:
    vectors = zero_forcing(channels, batch)
    found = vectors.any(axis=1)
    if not found.all():
        user = batch.users[~found][0] // layers
        raise InputError(
            f"{name} is zero_forcing, which is impossible for user {user}: its channel is a combination "
            "of those of the users who cannot cancel its stream. Serve fewer users at once (streams), "
            "or use the optimal beamformer"
        )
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
