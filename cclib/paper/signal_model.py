"""What given beamformers achieve (Section IV-B), and the time that none can beat.

The transmitter sends the sum of v_i x_i, and user k receives it through h_k^H: equation (12).
`interference[k, i]` is how much of stream i's power is left at user k once it has cancelled from its cache:
1 (True) or 0 (False). The diagonal is 0.
"""

import math

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray

Pattern = BoolArray | FloatArray


def sinr(channels: ComplexArray, vectors: ComplexArray, interference: Pattern) -> FloatArray:
    """(U,) SINRs, equation (14)."""
    received = np.abs(channels.conj() @ vectors.T) ** 2
    return np.diag(received) / (1 + (received * interference).sum(axis=1))


def rates(channels: ComplexArray, vectors: ComplexArray, interference: Pattern) -> FloatArray:
    """(U,) rates in bit/s/Hz."""
    return np.log1p(sinr(channels, vectors, interference)) / math.log(2)


def slowest_time(
    channels: ComplexArray, vectors: ComplexArray, sizes: FloatArray, interference: Pattern
) -> float:
    """The time until the last user has its data. Every size must be above 0."""
    return float((sizes / rates(channels, vectors, interference)).max())


def interference_free_times(channels: ComplexArray, sizes: FloatArray) -> FloatArray:
    """For each of D drops, the T at which the sum of (2^(size_k / T) - 1) / |h_k|^2 is 1.

    That is the time if all interference vanished. `channels` is (D, K, L) and `sizes` is (D, K).
    """
    times = np.zeros(len(sizes))
    busy = sizes.max(axis=1) > 0
    need = sizes[busy] * math.log(2)
    strength = np.where(need > 0, (np.abs(channels[busy]) ** 2).sum(axis=2), 1.0)
    # The power is convex in the speed, so Newton's method descends to the root from any speed above it.
    speed = 1 / (need / np.log1p(strength)).max(axis=1, keepdims=True)
    # A fixed number of steps, so that a drop's result does not depend on the others in its batch.
    for _ in range(12 + 2 * math.ceil(math.log(sizes.shape[1]))):
        targets = np.expm1(need * speed)
        excess = (targets / strength).sum(axis=1, keepdims=True) - 1
        speed -= excess / (need * (targets + 1) / strength).sum(axis=1, keepdims=True)
    times[busy] = 1 / speed[:, 0]
    return times


def interference_free_time(channels: ComplexArray, sizes: FloatArray) -> float:
    """`interference_free_times` for one drop."""
    return float(interference_free_times(channels[None], sizes[None])[0])
