"""Scheduled unicast: who is served together, chosen in each drop from the channels.

A greedy pass puts users of like speed and unlike direction together. Users of nearby groups are then
swapped while that shortens an estimate of the two groups' times. Data sizes are in nats (`need`).
"""

import math

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.algebra import inner, project, sweep
from cclib.link.kernels.compiled import inner_kernel, kernel
from cclib.link.modem import SHANNON, Modem

_WINDOW = 10  # the next users in order of speed, from whom a group is filled
_REACH, _PASSES = 2, 2  # a group swaps with this many of those after it, this many times over
_LARGEST_SWAPPED = 8  # a pass costs the fifth power of the group size


def schedule(channels: ComplexArray, loads: FloatArray, size: int, modem: Modem = SHANNON) -> IntArray:
    """The users who have data, as rows of at most `size`, padded with -1."""
    users = np.flatnonzero(loads)
    strengths = (np.abs(channels[users]) ** 2).sum(axis=1)
    # A user in a group gets roughly an eighth of the power that it would have alone.
    users = users[np.argsort(-loads[users] / modem.rates(strengths / 8), kind="stable")]
    groups = _greedy(channels, users, size)
    if 1 < size <= _LARGEST_SWAPPED:
        _swap(channels, loads * math.log(2), groups, modem)
    return groups


@kernel
def _greedy(channels: ComplexArray, order: IntArray, size: int) -> IntArray:
    """Start each group with the slowest user left, and add whoever is most nearly orthogonal to the group."""
    antennas = channels.shape[1]
    groups = np.full((-(-order.size // size), size), -1)
    waiting = list(order)
    basis, rest = np.zeros((size, antennas), np.complex128), np.empty(antennas, np.complex128)
    for place in range(order.size):
        group, seat = divmod(place, size)
        chosen, best = 0, -1.0
        for i in range(min(_WINDOW if seat else 1, len(waiting))):
            outside = project(channels, waiting[i], basis, seat, rest)
            if outside > best:
                chosen, best = i, outside
                for a in range(antennas):
                    basis[seat, a] = rest[a]
        groups[group, seat] = waiting.pop(chosen)
    return groups


@inner_kernel
def _estimate(
    gram: ComplexArray, need: FloatArray, seats: IntArray, work: ComplexArray, cost: FloatArray, modem: Modem
) -> float:
    """A group's time, if the MMSE receivers of one round of the dual solver kept their gains.

    `gram` holds the channels' inner products. A seat whose need is 0 is empty.
    """
    total, most = 0.0, 0.0
    for i in range(seats.size):
        cost[i] = need[seats[i]] / gram[seats[i], seats[i]].real if need[seats[i]] > 0 else 0.0
        total += cost[i]
    for i in range(seats.size):
        for j in range(i + 1):
            work[i, j] = gram[seats[i], seats[j]]
        work[i, i] += total / cost[i] if cost[i] else 1.0  # the reciprocal of the user's dual power
    sweep(work, seats.size)
    for j in range(seats.size):
        if not cost[j]:
            continue
        diagonal = -work[j, j].real
        dual = cost[j] / total
        cost[j] = modem.gap * dual / max(dual / diagonal - 1, 1e-12)  # the power that one unit of SINR takes
        most = max(most, need[seats[j]] / math.log1p(1 / cost[j]))
    if not most:
        return 0.0
    speed = 1 / most
    for _ in range(2):  # Newton's method on the logarithm of the power
        power = slope = 0.0
        for j in range(seats.size):
            target = math.exp(need[seats[j]] * speed) - 1
            power += cost[j] * target
            slope += cost[j] * (target + 1) * need[seats[j]] * speed
        speed *= power ** -(power / slope)
    time = 1 / speed
    for seat in seats:
        time = max(time, need[seat] / (modem.max_rate * math.log(2)))
    return time


@kernel
def _swap(channels: ComplexArray, need: FloatArray, groups: IntArray, modem: Modem) -> None:
    """Improve `groups` in place."""
    count, size = groups.shape
    gram, needs = np.zeros((2 * size, 2 * size), np.complex128), np.zeros(2 * size)
    work, cost = np.empty((size + 1, size), np.complex128), np.empty(size)
    users, seats = np.empty(2 * size, np.int64), np.empty(2 * size, np.int64)
    one, other = seats[:size], seats[size:]
    for turn in range(_PASSES * count):
        first = turn % count
        for second in range(first + 1, min(first + 1 + _REACH, count)):
            for i in range(2 * size):
                seats[i], users[i] = i, groups[first if i < size else second, i % size]
                needs[i] = need[users[i]] if users[i] >= 0 else 0.0
                for j in range(i + 1):
                    product = inner(channels, users[i], channels, users[j]) if needs[i] and needs[j] else 0j
                    gram[i, j], gram[j, i] = product, product.conjugate()
            best = _estimate(gram, needs, one, work, cost, modem) + _estimate(
                gram, needs, other, work, cost, modem
            )
            for i in range(size):
                for j in range(size):
                    one[i], other[j] = other[j], one[i]
                    time = _estimate(gram, needs, one, work, cost, modem) + _estimate(
                        gram, needs, other, work, cost, modem
                    )
                    if time < best * (1 - 1e-9):
                        best = time
                    else:
                        one[i], other[j] = other[j], one[i]
            for i in range(size):
                groups[first, i], groups[second, i] = users[one[i]], users[other[i]]
