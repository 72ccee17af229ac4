"""The fast path: all transmissions of a shared-cache sub-phase, from one power curve per profile.

A stream disturbs only its own profile, so profiles are coupled by the power budget alone. Each has one smooth
curve of least power against speed (1 / time), and a transmission's speed is where its members' powers sum
to 1. Curves are held as y = log power against x = log speed: exact nodes from Newton's method on the dual
powers, joined by cubics. A curve starts at the highest speed that can occur, and grows downwards on demand.

A function that cannot reach its tolerance returns NaN or False, as on parallel channels, and the caller
turns to the general solver. Data sizes are in nats (`need`).
"""

import math
from typing import NamedTuple

import numpy as np

from cclib.beamforming.compiled import inner_kernel, kernel
from cclib.checks import ComplexArray, FloatArray, IntArray

# A sampled sub-phase stops at this relative standard error, judged from at least this many rounds.
STANDARD_ERROR = 0.005
MIN_ROUNDS = 24

_CURVE_ERROR = 2e-7  # in log speed, and so relative to a time
_LAST_DUAL_STEP = 3e-5  # Newton's method leaves about the square of its last step
_LAST_ROOT_STEP = 1e-4
_ROUGH_DUAL_STEP, _ROUGH_POWER = 0.01, 0.1
_MAX_NODES = 400
_X, _Y, _SLOPE, _STEP = range(4)  # a node's columns; _STEP is the proposed distance to the next node


class _Profiles(NamedTuple):
    """The working memory for one sub-phase of P profiles, each with at most n users."""

    size: IntArray  # (P,) users with data
    gram: ComplexArray  # (P, n, n) inner products of their channels
    need: FloatArray  # (P, n)
    dual: FloatArray  # (P, n) dual powers at the speed last solved
    trend: FloatArray  # (P, n) their derivatives in log-log
    bend: FloatArray  # (P, n) their second derivatives
    nodes: FloatArray  # (P, _MAX_NODES, 4), by falling speed
    length: IntArray  # (P,) nodes in use
    inverse: ComplexArray  # (n, n) scratch
    system: FloatArray  # (n, n + 2) scratch
    scratch: FloatArray  # (4, n): SINR targets, their log-log slopes, roots of the duals, old trends
    table: IntArray  # (2 P,) scratch for the members of transmissions


@inner_kernel
def _newton_step(p: _Profiles, g: int) -> float:
    """Move profile g's dual powers towards the SINR targets in p.scratch, and return the relative step.

    With B the Gram matrix scaled by the roots of the dual powers, E = (I + B)^-1 holds the users' mean
    squared errors on its diagonal, and every derivative of their SINRs beside it.
    """
    n, e, system = p.size[g], p.inverse, p.system
    for k in range(n):
        p.scratch[2, k] = math.sqrt(p.dual[g, k])
        for j in range(k + 1):
            e[k, j] = p.gram[g, k, j] * (p.scratch[2, k] * p.scratch[2, j])
            e[j, k] = e[k, j].conjugate()
        e[k, k] = 1 + e[k, k].real
    for k in range(n):  # Gauss-Jordan inversion in place; a positive definite matrix needs no pivoting
        pivot = 1 / e[k, k].real
        e[k, k] = 1.0
        for j in range(n):
            e[k, j] = complex(e[k, j].real * pivot, e[k, j].imag * pivot)
        for i in range(n):
            if i != k:
                factor = e[i, k]
                e[i, k] = 0.0
                for j in range(n):
                    e[i, j] -= factor * e[k, j]

    for k in range(n):
        error = e[k, k].real
        signal = 1 - error
        if signal < 1e-4:  # the subtraction has lost digits, so take the diagonal of E B
            signal = 0.0
            for j in range(n):
                signal += (e[k, j] * p.gram[g, j, k]).real * p.scratch[2, k] * p.scratch[2, j]
        shortfall = p.scratch[0, k] * error / signal
        weight = shortfall / (error * signal)
        noise = shortfall
        for j in range(n):
            if j != k:
                system[k, j] = -weight * (e[k, j].real ** 2 + e[k, j].imag ** 2)
                noise += system[k, j]
        system[k, k], system[k, n], system[k, n + 1] = 1.0, noise, p.scratch[1, k]

    for k in range(n):
        if not system[k, k] > 0:
            return math.inf  # no powers meet the targets with these receivers
        system[k, k] = 1 / system[k, k]
        for i in range(k + 1, n):
            ratio = system[i, k] * system[k, k]
            for j in range(k + 1, n + 2):
                system[i, j] -= ratio * system[k, j]
    step = 0.0
    for k in range(n - 1, -1, -1):
        scale, trend = system[k, n], system[k, n + 1]
        for j in range(k + 1, n):
            scale -= system[k, j] * system[j, n]
            trend -= system[k, j] * p.trend[g, j]
        system[k, n], p.trend[g, k] = scale * system[k, k], trend * system[k, k]
        if not system[k, n] > 0:
            return math.inf
        p.dual[g, k] *= system[k, n]
        step = max(step, abs(system[k, n] - 1))
    return step


@inner_kernel
def _least_power(p: _Profiles, g: int, x: float, moved: float, last_step: float) -> tuple[float, float]:
    """y and dy/dx of profile g at x, warm-started from its last solution, which was at x - moved."""
    n, speed = p.size[g], math.exp(x)
    for k in range(n):
        nats = p.need[g, k] * speed
        target = math.expm1(nats)
        p.scratch[0, k], p.scratch[1, k], p.scratch[3, k] = target, nats + nats / target, p.trend[g, k]
        if p.dual[g, k] == 0:
            p.dual[g, k] = target * (1 + target) / p.gram[g, k, k].real
        else:
            p.dual[g, k] *= math.exp(moved * (p.trend[g, k] + moved * p.bend[g, k] / 2))
    for _ in range(60):
        step = _newton_step(p, g)
        if step == math.inf:  # more power turns the receivers towards zero forcing, which meets any target
            for k in range(n):
                p.dual[g, k] = 8 * max(p.dual[g, k], p.scratch[0, k] / p.gram[g, k, k].real)
        elif step < last_step:
            power = growth = 0.0
            for k in range(n):
                power += p.dual[g, k]
                growth += p.dual[g, k] * p.trend[g, k]
                p.bend[g, k] = (p.trend[g, k] - p.scratch[3, k]) / moved if 1e-3 < abs(moved) < 0.3 else 0.0
            return math.log(power), growth / power
    return math.nan, math.nan


@inner_kernel
def _next_guess(x: float, y: float, slope: float, low: float, high: float) -> tuple[float, float, float]:
    """A safeguarded Newton step towards y = 0. No slope is below 1, so the root is within |y| of x."""
    if y > 0:
        low, high = max(low, x - y), x
    else:
        low, high = x, min(high, x - y)
    guess = x - y / slope
    return (guess if low <= guess <= high else (low + high) / 2), low, high


@inner_kernel
def _full_power_speed(p: _Profiles, g: int, roughly: bool) -> tuple[float, float]:
    """The x at which profile g alone takes all the power, and the x that was solved last.

    `roughly` settles for an upper bound close to it, which is all that a curve needs to start from.
    """
    x = math.inf
    for k in range(p.size[g]):
        x = min(x, math.log(math.log1p(p.gram[g, k, k].real / p.size[g]) / p.need[g, k]))
    low, high, moved = -math.inf, math.inf, 0.0
    for _ in range(60):
        y, slope = _least_power(p, g, x, moved, _ROUGH_DUAL_STEP if roughly else 10 * _LAST_DUAL_STEP)
        if math.isnan(y):
            break
        guess, low, high = _next_guess(x, y, slope, low, high)
        if roughly and abs(y) < _ROUGH_POWER:
            return x + max(_ROUGH_DUAL_STEP - y, 0.0), x
        if abs(y) < _LAST_ROOT_STEP:
            return guess, x
        moved = max(-1.0, min(guess - x, 1 / math.sqrt(slope)))
        x += moved
    return math.nan, math.nan


@inner_kernel
def _cubic(nodes: FloatArray, g: int, i: int, x: float) -> tuple[float, float]:
    """y and dy/dx at x, on the cubic through nodes i - 1 and i of curve g."""
    width = nodes[g, i - 1, _X] - nodes[g, i, _X]
    t = (x - nodes[g, i, _X]) / width
    chord = (nodes[g, i - 1, _Y] - nodes[g, i, _Y]) / width
    start, end = nodes[g, i, _SLOPE], nodes[g, i - 1, _SLOPE]
    second, third = 3 * chord - 2 * start - end, start + end - 2 * chord
    return nodes[g, i, _Y] + width * t * (start + t * (second + t * third)), start + t * (
        2 * second + 3 * t * third
    )


@inner_kernel
def _extend(p: _Profiles, g: int) -> bool:
    """Add a node below the last one of curve g, as far away as the tolerance allows."""
    i, nodes = p.length[g], p.nodes
    if i == _MAX_NODES:
        return False
    last, step = nodes[g, i - 1, _X], nodes[g, i - 1, _STEP]
    solved = last
    for _ in range(20):
        x = last - step
        y, slope = _least_power(p, g, x, x - solved, _LAST_DUAL_STEP)
        if math.isnan(y):
            break
        solved, room = x, 1.0
        if i > 1:
            # How far the previous cubic misses the new node measures the fourth derivative, and with it
            # the error of the new cubic.
            reach = nodes[g, i - 2, _X] - x
            error = abs(_cubic(nodes, g, i - 1, x)[0] - y) / slope * (step / reach) ** 2 / 16
            room = math.sqrt(math.sqrt(_CURVE_ERROR / (error + 1e-16)))
        if room > 0.75:
            nodes[g, i, _X], nodes[g, i, _Y], nodes[g, i, _SLOPE] = x, y, slope
            nodes[g, i, _STEP] = min(step * min(room, 2.0), 1.0)
            p.length[g] += 1
            return True
        step *= max(room, 0.2)
    return False


@inner_kernel
def _transmission_time(p: _Profiles, members: IntArray) -> float:
    """The time in which these profiles together deliver their whole loads."""
    nodes, high = p.nodes, math.inf
    for g in members:
        if p.size[g] > 0:
            high = min(high, nodes[g, 0, _X])
    if high == math.inf:
        return 0.0
    x, low = high, -math.inf
    for _ in range(60):
        power = growth = 0.0
        for g in members:
            if p.size[g] == 0:
                continue
            while p.length[g] < 2 or nodes[g, p.length[g] - 1, _X] > x:
                if not _extend(p, g):
                    return math.nan
            i, last = 1, p.length[g] - 1
            while i < last:
                middle = (i + last) // 2
                i, last = (middle + 1, last) if nodes[g, middle, _X] > x else (i, middle)
            y, slope = _cubic(nodes, g, i, x)
            share = math.exp(y)
            power += share
            growth += share * slope
        excess = math.log(power)
        x, low, high = _next_guess(x, excess, growth / power, low, high)
        if abs(excess) < _LAST_ROOT_STEP:
            return math.exp(-x)
    return math.nan


@inner_kernel
def _start_curves(p: _Profiles, channels: ComplexArray, need: FloatArray, group: int) -> bool:
    """Load one drop, and set each curve's first node. `group` profiles share a transmission."""
    profiles = p.size.size
    for g in range(profiles):
        n = 0
        for user in range(g, need.size, profiles):
            if need[user] > 0:
                p.need[g, n], p.dual[g, n], p.trend[g, n], p.bend[g, n] = need[user], 0.0, 0.0, 0.0
                j = 0
                for other in range(g, user + 1, profiles):
                    if need[other] > 0:
                        product = 0j
                        for a in range(channels.shape[1]):
                            product += channels[user, a].conjugate() * channels[other, a]
                        p.gram[g, n, j], p.gram[g, j, n] = product, product.conjugate()
                        j += 1
                n += 1
        p.size[g], p.length[g] = n, 1
        p.nodes[g, 0, _X], p.nodes[g, 0, _STEP] = _full_power_speed(p, g, group > 1) if n else (math.inf, 0.0)
        if math.isnan(p.nodes[g, 0, _X]):
            return False
    if group == 1:
        return True

    ceiling = math.inf  # no transmission is faster than the slowest of the `group` fastest profiles
    for g in range(profiles):
        faster = 0
        for other in range(profiles):
            faster += p.nodes[other, 0, _X] > p.nodes[g, 0, _X]
        if faster < group:
            ceiling = min(ceiling, p.nodes[g, 0, _X])
    for g in range(profiles):
        if p.size[g] > 0:
            x = min(p.nodes[g, 0, _X], ceiling)
            y, slope = _least_power(p, g, x, max(x - p.nodes[g, 0, _STEP], -1.0), _LAST_DUAL_STEP)
            if math.isnan(y):
                return False
            # The first cubic has no earlier one to be checked against, so it is kept short.
            p.nodes[g, 0, _X], p.nodes[g, 0, _Y], p.nodes[g, 0, _SLOPE] = x, y, slope
            p.nodes[g, 0, _STEP] = 0.06 / slope
    return True


@inner_kernel
def _exact_mean(p: _Profiles, group: int) -> float:
    """The mean time over every set of `group` profiles."""
    profiles, members = p.size.size, p.table[:group]
    for i in range(group):
        members[i] = i
    total, visited = 0.0, 0
    while True:
        total += _transmission_time(p, members) if group > 1 else math.exp(-p.nodes[members[0], 0, _X])
        visited += 1
        i = group - 1
        while i >= 0 and members[i] == profiles - group + i:
            i -= 1
        if i < 0 or math.isnan(total):
            return total / visited
        members[i] += 1
        for j in range(i + 1, group):
            members[j] = members[j - 1] + 1


@inner_kernel
def _sampled_mean(p: _Profiles, group: int, seed: int) -> float:
    """An estimate of `_exact_mean`.

    A round seats the profiles round a table at random, and takes runs of neighbours as transmissions. All
    profiles then take part equally often, which removes most of the variance. Rounds are independent.
    """
    np.random.seed(seed)
    profiles = p.size.size
    stride = math.gcd(profiles, group)
    table = p.table
    total = squares = 0.0
    rounds = 0
    while True:
        for i in range(profiles):
            j = int(np.random.random() * (i + 1))
            table[i] = table[j]
            table[j] = i
        for i in range(profiles):
            table[profiles + i] = table[i]
        mean = 0.0
        for first in range(0, profiles, stride):
            mean += _transmission_time(p, table[first : first + group]) * stride / profiles
        total, squares, rounds = total + mean, squares + mean**2, rounds + 1
        variance = (squares - total**2 / rounds) / max(rounds - 1, 1)
        if rounds >= MIN_ROUNDS and not variance * rounds > (STANDARD_ERROR * total) ** 2:
            return total / rounds


@kernel
def _mean_times(
    p: _Profiles,
    channels: ComplexArray,
    need: FloatArray,
    groups: IntArray,
    seeds: IntArray,
    means: FloatArray,
) -> None:
    for d in range(means.size):
        if not _start_curves(p, channels[d], need[d], groups[d]):
            means[d] = math.nan
        elif seeds[d] < 0:
            means[d] = _exact_mean(p, groups[d])
        else:
            means[d] = _sampled_mean(p, groups[d], seeds[d])


def mean_transmission_times(
    channels: ComplexArray, loads: FloatArray, profiles: int, groups: IntArray, seeds: IntArray
) -> FloatArray:
    """For each of D drops, the mean time over all sets of groups[d] profiles to deliver their whole loads.

    `channels` is (D, K, L), `loads` is (D, K), and user k has profile k mod `profiles`. Where seeds[d] is
    negative every set is solved; otherwise it seeds a sample. NaN marks a drop that did not converge.
    """
    n = -(-loads.shape[1] // profiles)
    memory = _Profiles(
        size=np.zeros(profiles, np.int64),
        gram=np.zeros((profiles, n, n), complex),
        need=np.zeros((profiles, n)),
        dual=np.zeros((profiles, n)),
        trend=np.zeros((profiles, n)),
        bend=np.zeros((profiles, n)),
        nodes=np.empty((profiles, _MAX_NODES, 4)),
        length=np.zeros(profiles, np.int64),
        inverse=np.zeros((n, n), complex),
        system=np.zeros((n, n + 2)),
        scratch=np.zeros((4, n)),
        table=np.zeros(2 * profiles, np.int64),
    )
    means = np.empty(len(loads))
    _mean_times(memory, channels, loads * math.log(2), groups, seeds, means)
    return means
