"""Weighted max-min (WMM) beamforming, programme (15), by CVXPY.

To finish within a time T, user k needs the SINR 2^(c_k / T) - 1. The least power that gives every user its
SINR is a second-order cone programme, and T is within reach if that power is at most 1. Bisection finds the
least such T.
"""

import math

import cvxpy as cp
import numpy as np

from cclib.checks import ComplexArray, FloatArray
from cclib.paper.signal_model import Pattern, interference_free_time, slowest_time
from cclib.paper.solving import one_at_a_time, require_converged, run_clarabel

TOLERANCE = 1e-4
ACCURACY = 1e-3  # what a result is held to, since the solver may fail on the last steps

# Where to cut the bracket. Beyond about 90 dB the solver fails at some times, and may succeed at others.
_CUTS = (0.5, 0.7, 0.3, 0.9, 0.1, 0.6, 0.4)


def _whitener(channels: ComplexArray) -> ComplexArray:
    """(L, L) orthogonal columns, each as long as it can be with a power of 1 sent and received in all."""
    _, lengths, axes = np.linalg.svd(np.vstack([channels.conj(), np.eye(channels.shape[1])]))
    return np.asarray(axes.conj().T / lengths)


class _LeastPower:
    """The least power that delivers `sizes` in a given time. Compiled once, with the time as a parameter."""

    def __init__(self, channels: ComplexArray, sizes: FloatArray, interference: Pattern, time: float) -> None:
        self.sizes = sizes
        self.reference = self._root_sinr(time)
        # Beam k is units[k] @ coordinates[k]. The units give its signal and its leaks coefficients near 1,
        # or the solver would fail at high SNR, and report false infeasibility on channels of unlike strength.
        self.units = np.array([_whitener(channels[hears > 0]) for hears in interference.T])
        gains = np.einsum("ka,jab->kjb", channels.conj(), self.units)  # at user k, of beam j's coordinates
        scale = self.reference / np.linalg.norm(gains.diagonal(), axis=0)
        self.units *= scale[:, None, None]
        gains *= scale[:, None]
        self.coordinates = cp.Variable(channels.shape, complex=True)
        self.demand = cp.Parameter(len(sizes), nonneg=True)
        constraints = []
        for k in range(len(sizes)):
            received = cp.sum(cp.multiply(gains[k], self.coordinates), axis=1)
            heard = np.flatnonzero(interference[k])
            disturbance: cp.Expression = cp.Constant(1.0)
            if heard.size:
                leaks = cp.multiply(np.sqrt(interference[k, heard], dtype=float), received[heard])
                disturbance = cp.norm(cp.hstack([cp.real(leaks), cp.imag(leaks), np.ones(1)]))
            constraints.append(self.demand[k] * disturbance <= cp.real(received[k]) / self.reference[k])
        amplitude = cp.norm(cp.multiply(np.linalg.norm(self.units, axis=1), self.coordinates), "fro")
        self.problem = cp.Problem(cp.Minimize(amplitude), constraints)

    def _root_sinr(self, time: float) -> FloatArray:
        return np.sqrt(np.expm1(self.sizes * math.log(2) / time))

    def solve(self, time: float) -> tuple[ComplexArray | None, bool]:
        """The beamformers at unit power, if any came out, and whether this time is proved out of reach.

        A solver that fails, or that stops short of its own accuracy, has proved nothing.
        """
        self.demand.value = self._root_sinr(time) / self.reference
        status = run_clarabel(self.problem)
        if status not in cp.settings.SOLUTION_PRESENT:
            return None, status == cp.INFEASIBLE
        vectors = np.einsum("kab,kb->ka", self.units, np.asarray(self.coordinates.value))
        amplitude = float(np.linalg.norm(vectors))
        return vectors / amplitude, status == cp.OPTIMAL and amplitude > 1


def solve(
    channels: ComplexArray, sizes: FloatArray, interference: Pattern
) -> tuple[ComplexArray, FloatArray]:
    """Beamformers for one transmission in which every user has data, and the bracket after each step.

    The upper bound is a time that beamformers reach, and the lower bound one that is proved out of reach. If
    the solver can move neither, the bracket is left open.
    """
    best = channels / np.linalg.norm(channels, axis=1)[:, None] / math.sqrt(len(sizes))
    low, high = interference_free_time(channels, sizes), slowest_time(channels, best, sizes, interference)
    brackets = [(low, high)]
    with one_at_a_time():
        least_power = _LeastPower(channels, sizes, interference, low)
        while high > low * (1 + TOLERANCE):
            for cut in _CUTS:
                time = low * (high / low) ** cut
                vectors, out_of_reach = least_power.solve(time)
                if vectors is not None and slowest_time(channels, vectors, sizes, interference) <= time:
                    high, best = time, vectors
                    break
                if out_of_reach:
                    low = time
                    break
            else:
                break
            brackets.append((low, high))
    return best, np.array(brackets)


def least_time(channels: ComplexArray, sizes: FloatArray, interference: Pattern) -> float:
    """The time of one transmission under its best beamformers, or a `ConvergenceError`."""
    vectors, brackets = solve(channels, sizes, interference)
    time = slowest_time(channels, vectors, sizes, interference)
    require_converged(time, brackets, ACCURACY, "cvxpy", "beamformers take")
    return time
