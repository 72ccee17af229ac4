"""Memory allocation, equations (3) and (4): how much of each cell's file every user caches.

A delivery is slow if some cell lacks much of its file for its rate: (1 - m(s)) / r(s) is then large. It is
also slow if some cell has little cached, as the least m(s) limits how many users are served at once.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import ConvergenceError, InputError
from cclib.paper.solving import one_at_a_time

POLICIES = ("multi_user", "single_user", "uniform")


def allocate_memory(
    rates: ArrayLike,
    memory: float,
    *,
    users: int,
    antennas: int,
    policy: str = "multi_user",
    solver: str = "exact",
) -> FloatArray:
    """Split a cache among the cells' files, by the paper's fractional programme (4).

    It minimises gamma / (floor + L / K), where gamma is the largest (1 - m(s)) / r(s) and the floor is the
    least m(s). Where several allocations do so, it gives the one with the highest floor.

    Parameters
    ----------
    rates : (S,)
        Expected rate r(s) of each cell, in any unit.
    memory
        M, the cache size in files, from 0 to S.
    users, antennas
        K and L.
    policy
        "multi_user" is the programme above. "single_user" minimises gamma alone. "uniform" is M / S.
    solver
        "exact" sorts the rates. "cvxpy" solves the Charnes-Cooper linear programme, and is much slower.

    Returns
    -------
    (S,) cached fractions m(s), which sum to `memory`.
    """
    rates, memory = _checked(rates, memory)
    spatial = checks.count("antennas", antennas) / checks.count("users", users)
    checks.choice("policy", policy, POLICIES)
    checks.choice("solver", solver, ("exact", "cvxpy"))
    if policy == "uniform" or memory in (0, rates.size):
        return np.full(rates.size, memory / rates.size)
    if solver == "cvxpy":
        with one_at_a_time():
            return _by_linear_programme(rates, memory, spatial if policy == "multi_user" else None)
    floor = _best_floor(rates, memory, spatial) if policy == "multi_user" else 0.0
    return fill_above_floor(rates, memory, floor)


def fill_above_floor(rates: FloatArray, memory: float, floor: float) -> FloatArray:
    """m(s) = max(floor, 1 - gamma r(s)), with the gamma that spends all of the memory."""
    cells = rates.size
    if memory <= floor * cells:
        return np.full(cells, memory / cells)
    # The gamma that spends the memory if only the n slowest cells rise above the floor, for every n.
    # Any wrong n undercounts the spending, so the largest is the true one.
    above = np.arange(1, cells + 1)
    gamma = ((above + (cells - above) * floor - memory) / np.cumsum(np.sort(rates))).max()
    return np.clip(1 - gamma * rates, floor, 1)


def _best_floor(rates: FloatArray, memory: float, spatial: float) -> float:
    """Raising the floor lowers the objective while over (M + S L/K) / (1 + L/K) cells lie above it.

    At exactly that many the objective is flat. Counting cells settles the tie alike on every machine, where
    comparing objectives would leave it to rounding.
    """
    turning = (memory + rates.size * spatial) / (1 + spatial)
    meeting = np.sort(rates)[math.ceil(turning * (1 - 1e-12)) - 1]
    gamma = (rates.size - memory) / np.minimum(rates, meeting).sum()
    return max(float(1 - gamma * meeting), 0.0)


def _by_linear_programme(rates: FloatArray, memory: float, spatial: float | None) -> FloatArray:
    """Programme (4) after the Charnes-Cooper transformation. `spatial` is L / K, or None to minimise gamma.

    Every variable is multiplied by `scale`, the reciprocal of the objective's denominator.
    """
    import cvxpy as cp

    cached = cp.Variable(rates.size)
    gamma, floor, scale = (cp.Variable(nonneg=True) for _ in range(3))
    constraints = [
        scale - cached <= gamma * (rates / np.median(rates)),
        cached >= floor,
        cp.sum(cached) == memory * scale,
        scale == 1 if spatial is None else floor + spatial * scale == 1,
    ]

    def solve(objective: cp.Minimize | cp.Maximize) -> None:
        problem = cp.Problem(objective, constraints)
        problem.solve(solver=cp.SCIPY)
        if problem.status != cp.OPTIMAL:
            raise ConvergenceError(f"the memory allocation LP ended with status {problem.status!r}")

    solve(cp.Minimize(gamma))
    if spatial is not None:
        constraints.append(gamma <= np.asarray(gamma.value) * (1 + 1e-12))
        solve(cp.Maximize(floor))
    return np.clip(np.asarray(cached.value) / np.asarray(scale.value), 0, 1)


def _checked(rates: ArrayLike, memory: float) -> tuple[FloatArray, float]:
    rates = checks.vector("rates", rates)
    if rates.min() == 0:
        raise InputError(f"rates must be above 0, got 0 at index {rates.argmin()}")
    return rates, checks.number("memory", memory, 0, rates.size)
