"""Beamformers for one transmission, by either solver."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.errors import InputError
from cclib.link.kernels import duality
from cclib.link.kernels.powers import downlink_powers
from cclib.link.modem import Modem
from cclib.paper import signal_model
from cclib.paper.solving import require_converged

# The largest relative distance between a solver's result and its lower bound.
ACCURACY = {"duality": 2e-6, "cvxpy": 1e-3}
SOLVERS = tuple(ACCURACY)


@dataclass(frozen=True, eq=False)
class Beams:
    """The beamformers of one transmission, and what they achieve.

    With several layers, row u * layers + j of each array is layer j of user u.

    Attributes
    ----------
    vectors : (U, L)
        vectors[k] is v_k. Their squared norms sum to 1, and a user without data has none.
    rates : (U,)
        The rate of each user under these vectors, in bit/s/Hz.
    time
        The largest size / rate.
    brackets : (steps, 2)
        The solver's lower and upper bound on the least time for these combiners, after each of its steps.
    combiners : (U, G)
        Unit vectors c. Behind its combiner, a user has the channel sum of c_g h_g.
    sizes : (U,)
        The data that each carries.
    """

    vectors: ComplexArray
    rates: FloatArray
    time: float
    brackets: FloatArray
    combiners: ComplexArray
    sizes: FloatArray


def sinr_with_leak(
    channels: ComplexArray, vectors: ComplexArray, pattern: BoolArray, leak: FloatArray
) -> FloatArray:
    """(U,) SINRs. A leak adds to a user's noise, which is the same as weakening its channel."""
    power = (np.abs(vectors) ** 2).sum(axis=1)
    noise = 1 + leak * (power + pattern @ power)
    return signal_model.sinr(channels / np.sqrt(noise)[:, None], vectors, pattern)


def best_beams(
    channels: ComplexArray,
    sizes: FloatArray,
    pattern: BoolArray,
    leak: FloatArray,
    given: ComplexArray,
    solver: str,
    modem: Modem,
) -> Beams:
    """The beams for users with one antenna each. Those that are best without the cap are best with it too.

    `given` holds a unit direction for each user with data, or has no rows if the directions are free.
    """
    vectors = np.zeros_like(channels)
    combiners = np.ones((len(sizes), 1), complex)
    active = np.flatnonzero(sizes)
    if not active.size:
        return Beams(vectors, np.zeros(len(sizes)), 0.0, np.zeros((0, 2)), combiners, sizes)
    heard = np.ascontiguousarray(pattern[np.ix_(active, active)])
    problem = channels[active], sizes[active], heard, leak[active]
    if solver == "cvxpy" and given.size == 0:
        vectors[active], brackets = _by_cvxpy(*problem, modem)
    else:
        solver = "duality"  # which also finds the powers for given directions
        vectors[active], brackets = _by_duality(*problem, given, modem.gap)

    rates = modem.rates(sinr_with_leak(channels, vectors, pattern, leak))
    brackets = modem.capped(brackets, sizes)
    time = float((sizes[active] / rates[active]).max())
    require_converged(time, brackets, ACCURACY[solver], solver, "beamformers take")
    return Beams(vectors, rates, time, brackets, combiners, sizes)


def _by_cvxpy(
    channels: ComplexArray, sizes: FloatArray, interference: BoolArray, leak: FloatArray, modem: Modem
) -> tuple[ComplexArray, FloatArray]:
    from cclib.link import leaky_socp  # CVXPY is slow to load
    from cclib.paper import beamforming

    if not leak.any():
        # Weaker channels with as much stronger interference have the SINRs that the gap leaves.
        return beamforming.solve(modem.weakened(channels), sizes, np.where(interference, modem.gap, 0.0))

    def time_of(vectors: ComplexArray) -> float:
        sinr = sinr_with_leak(channels, vectors, interference, leak)
        return float((sizes / Modem(modem.gap).rates(sinr)).max())

    return leaky_socp.solve(channels, sizes, interference, leak, modem.gap, time_of)


def _by_duality(
    channels: ComplexArray,
    sizes: FloatArray,
    interference: BoolArray,
    leak: FloatArray,
    given: ComplexArray,
    gap: float,
) -> tuple[ComplexArray, FloatArray]:
    need = sizes * math.log(2)
    receivers, gains, sinr, brackets = duality.solve_uplink(channels, leak, need, interference, given, gap)
    power = downlink_powers(gains, sinr)
    return receivers * np.sqrt(power / power.sum())[:, None], brackets


def checked_pattern(interference: ArrayLike, users: int) -> BoolArray:
    """`interference` as (U, U) truth values, with a diagonal of False."""
    pattern = checks.finite_array("interference", interference)
    if pattern.shape != (users, users):
        raise InputError(f"interference must have shape ({users}, {users}), got {pattern.shape}")
    if ((pattern != 0) & (pattern != 1)).any():
        raise InputError("interference must hold only True and False, or 1 and 0")
    return (pattern == 1) & ~np.eye(users, dtype=bool)
