"""The paper's beamforming programme for users with a leak, by CVXPY.

User k's cone gains sqrt(leak_k) times each beam that it cannot cancel, and its own. As in
`paper/beamforming.py`, bisection finds the least time whose SINRs take at most all the power.
"""

import math
from collections.abc import Callable

import cvxpy as cp
import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.paper.signal_model import interference_free_time
from cclib.paper.solving import one_at_a_time, run_clarabel

_TOLERANCE = 5e-5
_CUTS = (0.5, 0.7, 0.3, 0.9, 0.1)  # of the bracket. Where the solver fails at one, it may succeed at another.


def solve(
    channels: ComplexArray,
    sizes: FloatArray,
    interference: BoolArray,
    leak: FloatArray,
    gap: float,
    time_of: Callable[[ComplexArray], float],
) -> tuple[ComplexArray, FloatArray]:
    """Beamformers for users who all have data, and the bracket on the time after each step.

    `time_of` gives the time that some beamformers take.
    """
    best = channels / np.linalg.norm(channels, axis=1)[:, None] / math.sqrt(len(sizes))
    low = interference_free_time(channels / math.sqrt(gap), sizes)
    high = time_of(best)
    brackets = [(low, high)]
    with one_at_a_time():
        problem, beams, root_sinr = _least_power(channels, interference, leak)
        while high > low * (1 + _TOLERANCE):
            for cut in _CUTS:
                time = low * (high / low) ** cut
                root_sinr.value = np.sqrt(gap * np.expm1(sizes * math.log(2) / time))
                status = run_clarabel(problem)
                if status in cp.settings.SOLUTION_PRESENT:
                    vectors = np.array(beams.value)
                    vectors /= np.linalg.norm(vectors)
                    if time_of(vectors) <= time:
                        high, best = time, vectors
                        break
                if status == cp.INFEASIBLE or (status == cp.OPTIMAL and problem.value > 1):
                    low = time
                    break
            else:
                break
            brackets.append((low, high))
    return best, np.array(brackets)


def _least_power(
    channels: ComplexArray, interference: BoolArray, leak: FloatArray
) -> tuple[cp.Problem, cp.Variable, cp.Parameter]:
    """The programme, its beams, and the parameter that holds the square roots of the target SINRs."""
    beams = cp.Variable(channels.shape, complex=True)
    root_sinr = cp.Parameter(len(channels), nonneg=True)
    constraints = []
    for k, channel in enumerate(channels):
        scale = 1 / np.linalg.norm(channel)  # so that strong and weak users' cones are of like size
        received = beams @ (scale * channel.conj())
        others = np.flatnonzero(interference[k])
        leaked = scale * math.sqrt(leak[k]) * cp.vec(beams[np.append(others, k)], order="C")
        parts = [np.array([scale]), cp.real(leaked), cp.imag(leaked)]
        if others.size:
            parts += [cp.real(received[others]), cp.imag(received[others])]
        constraints.append(root_sinr[k] * cp.norm(cp.hstack(parts)) <= cp.real(received[k]))
    return cp.Problem(cp.Minimize(cp.norm(beams, "fro")), constraints), beams, root_sinr
