"""The CVXPY solver for multicast: a few semidefinite programmes for the least power in a given time.

The time starts at a lower bound. Each programme's covariance, scaled to unit power, gives an upper bound, and
its dual variables give the next lower bound. The single programme in Q and 1 / time has the same optimum, but
its logarithms lose most of their digits at low SNR.
"""

import math

import cvxpy as cp
import numpy as np

from cclib.checks import ComplexArray, FloatArray
from cclib.paper.signal_model import interference_free_time
from cclib.paper.solving import one_at_a_time, run_clarabel

TOLERANCE = 1e-6
MAX_STEPS = 12


def solve(channels: ComplexArray, sizes: FloatArray) -> tuple[ComplexArray, FloatArray]:
    """Solve one transmission in which every user has data. The results are as for `multicast_dual.solve`."""
    users, antennas = channels.shape
    need, strength = sizes * math.log(2), np.linalg.norm(channels, axis=1) ** 2
    directions = channels / np.sqrt(strength)[:, None]

    def gains(beams: ComplexArray) -> FloatArray:
        return np.asarray((np.abs(directions.conj() @ beams.T) ** 2).sum(axis=1))

    def time_of(beams: ComplexArray) -> float:
        return float((need / np.log1p(strength * gains(beams / np.linalg.norm(beams)))).max())

    best = directions
    low, high = float((need / np.log1p(strength)).max()), time_of(best)
    brackets = [(low, high)]
    with one_at_a_time():
        covariance = cp.Variable((antennas, antennas), hermitian=antennas > 1)
        demand = cp.Parameter(users, nonneg=True)
        outer = (directions.conj()[:, :, None] * directions[:, None, :]).reshape(users, -1)
        served = cp.real(outer @ cp.vec(covariance, order="C")) >= demand
        problem = cp.Problem(cp.Minimize(cp.real(cp.trace(covariance + 0j))), [served, covariance >> 0])
        while high > low * (1 + TOLERANCE) and len(brackets) <= MAX_STEPS:
            demand.value = np.expm1(need / low) / strength
            if run_clarabel(problem) not in cp.settings.SOLUTION_PRESENT:
                break
            powers, vectors = np.linalg.eigh(np.asarray(covariance.value))
            beams = (vectors * np.sqrt(powers.clip(0))).T
            # A demand below the solver's tolerance may be left unmet, and costs next to nothing to meet.
            beams = np.vstack([beams, directions * np.sqrt((demand.value - gains(beams)).clip(0))[:, None]])
            if time_of(beams) < high:
                high, best = time_of(beams), beams
            weights = np.maximum(served.dual_value, 1e-30)
            weights /= np.linalg.norm(directions * np.sqrt(weights)[:, None], 2) ** 2
            low = max(low, interference_free_time(channels / np.sqrt(weights)[:, None], sizes))
            brackets.append((low, high))
    return best, np.array(brackets)
