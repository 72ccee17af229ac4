"""The powers of one transmission, once the directions of its beams are fixed.

They solve a linear system, which is the same for the virtual uplink and, transposed, for the downlink. Data
sizes are in nats (`need`), and a speed is 1 / time.
"""

import math
from typing import NamedTuple

import numpy as np

from cclib.checks import FloatArray, IntArray
from cclib.link.kernels.compiled import inner_kernel, kernel, pasted_kernel

_MAX_BALANCING_STEPS = 100


class Gains(NamedTuple):
    """The uplink of U streams, in which stream k has the SINR p_k signal[k] / (1 + sum of heard[k, j] p_j).

    Streams from different groups do not disturb each other, so the system is solved group by group.
    """

    signal: FloatArray  # (U,) with a modem's gap taken off
    heard: FloatArray  # (U, U); the diagonal is what a stream leaks to its own user
    first: IntArray  # (U,) where each stream's group starts,
    stop: IntArray  # and where it ends


@pasted_kernel
def one_group(streams: int) -> Gains:
    """Memory for the gains of so many streams, any of which may disturb any other."""
    first = np.zeros(streams, np.int64)
    stop = np.empty(streams, np.int64)
    for k in range(streams):
        stop[k] = streams
    return Gains(np.zeros(streams), np.zeros((streams, streams)), first, stop)


@inner_kernel
def scale_to_sum_1(powers: FloatArray) -> None:
    total = 0.0
    for k in range(powers.size):
        total += powers[k]
    for k in range(powers.size):
        powers[k] /= total


@inner_kernel
def bracket(gains: Gains, dual: FloatArray, need: FloatArray, sinr: FloatArray) -> tuple[float, float]:
    """Set `sinr` to what these dual powers reach. Returns the time of the fastest and the slowest stream."""
    least, most = math.inf, 0.0
    for k in range(dual.size):
        disturbance = 1.0  # the noise
        for j in range(gains.first[k], gains.stop[k]):
            disturbance += gains.heard[k, j] * dual[j]
        sinr[k] = dual[k] * gains.signal[k] / disturbance
        time = need[k] / math.log1p(sinr[k]) if sinr[k] > 0 else math.inf
        least = min(least, time)
        most = max(most, time)
    return least, most


@inner_kernel
def _factorise(gains: Gains, targets: FloatArray, lu: FloatArray) -> bool:
    """LU factors of the system that gives each stream its target SINR. False if no powers can."""
    for k in range(targets.size):
        for j in range(gains.first[k], gains.stop[k]):
            lu[k, j] = -gains.heard[k, j]
        lu[k, k] += gains.signal[k] / targets[k]
    for k in range(targets.size):
        if not lu[k, k] > 0:
            return False
        for i in range(k + 1, gains.stop[k]):
            if lu[i, k] != 0:
                lu[i, k] /= lu[k, k]
                for j in range(k + 1, gains.stop[k]):
                    lu[i, j] -= lu[i, k] * lu[k, j]
    return True


@inner_kernel
def _substitute(gains: Gains, lu: FloatArray, vector: FloatArray) -> float:
    """Replace a right-hand side by its solution under the LU factors, and return that solution's sum."""
    for k in range(vector.size):
        for j in range(gains.first[k], k):
            vector[k] -= lu[k, j] * vector[j]
    total = 0.0
    for k in range(vector.size - 1, -1, -1):
        for j in range(k + 1, gains.stop[k]):
            vector[k] -= lu[k, j] * vector[j]
        vector[k] /= lu[k, k]
        total += vector[k]
    return total


@kernel
def balance(gains: Gains, need: FloatArray, low: float, high: float, dual: FloatArray) -> None:
    """Set `dual` to the powers that sum to 1 and give all streams one speed, between `low` and `high`.

    The speed is found by Newton's method on the logarithm of the total power, or by bisection where that
    would leave the bounds.
    """
    streams = need.size
    lu = np.empty((streams, streams))
    targets = np.empty(streams)
    power = np.empty(streams)
    growth = np.empty(streams)  # the derivatives of the powers by the speed
    accuracy = min(1e-3, high / low - 1)
    speed = low
    for _ in range(_MAX_BALANCING_STEPS):
        for k in range(streams):
            targets[k] = math.expm1(need[k] * speed)
            power[k] = 1.0
        proposal = 0.0
        if _factorise(gains, targets, lu):
            total = _substitute(gains, lu, power)
            for k in range(streams):
                signal = gains.signal[k] * power[k]
                growth[k] = signal * need[k] * (1 + 1 / targets[k]) / targets[k]
            slope = _substitute(gains, lu, growth)
            # A step along the tangent meets the budget exactly, also beside a pole, where no speed that
            # floating point can hold would.
            if total < 1 + accuracy:
                for k in range(streams):
                    dual[k] = power[k] + growth[k] * (1 - total) / slope
            if abs(total - 1) < accuracy:
                return
            if total < 1:
                low = speed
            else:
                high = speed
            proposal = speed - math.log(total) * total / slope
        else:
            high = speed
        if high - low < 1e-15 * high:
            return
        speed = proposal if low < proposal < high else math.sqrt(low * high)


@kernel
def downlink_powers(gains: Gains, sinr: FloatArray) -> FloatArray:
    """The powers that give the downlink the SINRs of this uplink. NaN if there are none."""
    streams = sinr.size
    lu = np.empty((streams, streams))
    solvable = _factorise(gains, sinr, lu)

    # The downlink's system is the transposed one, so the factors are used the other way round.
    power = np.empty(streams)
    for k in range(streams):
        power[k] = 1.0 if solvable else math.nan
        for j in range(gains.first[k], k):
            power[k] -= lu[j, k] * power[j]
        power[k] /= lu[k, k]
    for k in range(streams - 1, -1, -1):
        for j in range(k + 1, gains.stop[k]):
            power[k] -= lu[j, k] * power[j]
    return power
