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

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.algebra import inner, sweep
from cclib.link.kernels.compiled import inner_kernel, kernel
from cclib.link.modem import SHANNON, Modem

# A sampled sub-phase stops at this relative standard error, judged from at least this many rounds.
STANDARD_ERROR = 0.005
MIN_ROUNDS = 24

_CURVE_ERROR = 2e-7  # in log speed, and so relative to a time
_LAST_DUAL_STEP = 2e-4  # Newton's method leaves about the square of its last step
_LAST_ROOT_STEP = 1e-4
_MAX_NODES = 400
_X, _Y, _SLOPE = range(3)  # a node's columns


class _Profiles(NamedTuple):
    """The working memory for one sub-phase of P profiles, each with at most n users."""

    gap: float  # the modem's
    most_nats: float  # its cap on the rate
    size: IntArray  # (P,) users with data
    shortest: FloatArray  # (P,) the time in which the cap lets a profile's largest load through
    gram: ComplexArray  # (P, n, n) inner products of their channels, as a lower triangle
    need: FloatArray  # (P, n)
    solved: FloatArray  # (P,) the x that was solved last
    dual: FloatArray  # (P, n) dual powers there
    trend: FloatArray  # (P, n, 3) their first three Taylor coefficients in log-log
    nodes: FloatArray  # (P, _MAX_NODES, 3), by falling speed
    length: IntArray  # (P,) nodes in use
    stride: FloatArray  # (P,) the proposed distance to the next node
    cursor: IntArray  # (P,) the node below the x that was read last
    # The rest is scratch.
    target: FloatArray  # (n, 2) SINR targets, and their slopes in log-log
    before: FloatArray  # (n, 2) dual powers and their slopes, at the x that was solved before
    reciprocal: FloatArray  # (n,) of the dual powers
    inverse: ComplexArray  # (n + 1, n)
    system: FloatArray  # (n, n + 2)
    table: IntArray  # the profiles of transmissions, or the users of a profile


@inner_kernel
def _linearise(p: _Profiles, g: int) -> None:
    """Set p.system to the equations for the factors by which profile g's dual powers meet their targets.

    With G the Gram matrix and D the dual powers on a diagonal, E = (G + D^-1)^-1 holds everything: user k's
    mean squared error is E_kk / D_k, and the other entries give the derivatives of its SINR. Column n is the
    right-hand side for the factors, and column n + 1 that for the slopes of the dual powers.
    """
    n, e, system = p.size[g], p.inverse, p.system
    for k in range(n):
        p.reciprocal[k] = 1 / p.dual[g, k]
        for j in range(k + 1):
            e[k, j] = p.gram[g, k, j]
        e[k, k] += p.reciprocal[k]
    sweep(e, n)
    for k in range(n):
        error = -e[k, k].real * p.reciprocal[k]
        signal = 1 - error
        if signal < 1e-4:  # the subtraction has lost digits, so take the diagonal of E G
            signal = 0.0
            for j in range(n):
                signal -= (e[max(k, j), min(k, j)] * p.gram[g, max(k, j), min(k, j)].conjugate()).real
        weight = p.target[k, 0] / signal**2
        noise = weight * signal * error
        for j in range(n):
            entry = e[max(k, j), min(k, j)]
            leak = weight * p.reciprocal[k] * p.reciprocal[j] * (entry.real**2 + entry.imag**2)
            system[k, j] = -leak if j != k else 1.0
            noise -= leak if j != k else 0.0
        system[k, n], system[k, n + 1] = noise, p.target[k, 1]


@inner_kernel
def _newton_step(p: _Profiles, g: int) -> float:
    """Move profile g's dual powers towards p.target, and return the largest relative change.

    It is infinite if no powers meet the targets with the present receivers.
    """
    _linearise(p, g)
    n, system = p.size[g], p.system
    for k in range(n):
        if not system[k, k] > 0:
            return math.inf
        system[k, k] = 1 / system[k, k]
        for i in range(k + 1, n):
            ratio = system[i, k] * system[k, k]
            for j in range(k + 1, n + 2):
                system[i, j] -= ratio * system[k, j]
    step = 0.0
    for k in range(n - 1, -1, -1):
        factor, slope = system[k, n], system[k, n + 1]
        for j in range(k + 1, n):
            factor -= system[k, j] * system[j, n]
            slope -= system[k, j] * p.trend[g, j, 0]
        system[k, n], p.trend[g, k, 0] = factor * system[k, k], slope * system[k, k]
        if not system[k, n] > 0:
            return math.inf
        p.dual[g, k] *= system[k, n]
        step = max(step, abs(system[k, n] - 1))
    return step


@inner_kernel
def _least_power(p: _Profiles, g: int, x: float, searching: bool) -> tuple[float, float]:
    """y and dy/dx of profile g at x. A search for y = 0 is served roughly while it is far off."""
    n, speed, moved, trend = p.size[g], math.exp(x), max(x - p.solved[g], -1.0), p.trend
    p.solved[g] = x
    for k in range(n):
        nats = p.need[g, k] * speed
        target = math.expm1(nats) if nats < 0.1 else math.exp(nats) - 1  # exp takes half the time
        p.target[k, 0], p.target[k, 1] = p.gap * target, nats + nats / target
        p.before[k, 0], p.before[k, 1] = p.dual[g, k], trend[g, k, 0]
        if p.dual[g, k] == 0:
            p.dual[g, k] = p.target[k, 0] * (1 + p.target[k, 0]) / p.gram[g, k, k].real
        else:
            p.dual[g, k] *= math.exp(
                moved * (trend[g, k, 0] + moved * (trend[g, k, 1] + moved * trend[g, k, 2]))
            )
        trend[g, k, 1] = trend[g, k, 2] = 0.0
    for _ in range(60):
        step = _newton_step(p, g)
        if step == math.inf:  # more power turns the receivers towards zero forcing, which meets any target
            for k in range(n):
                p.dual[g, k] = 8 * max(p.dual[g, k], p.target[k, 0] / p.gram[g, k, k].real)
            continue
        power = growth = 0.0
        for k in range(n):
            power += p.dual[g, k]
            growth += p.dual[g, k] * trend[g, k, 0]
        if step < _LAST_DUAL_STEP or (searching and step < min(2 * abs(power - 1), 0.3)):
            return math.log(power), growth / power
    return math.nan, math.nan


@inner_kernel
def _fit_trends(p: _Profiles, g: int, moved: float) -> None:
    """Lay a cubic through each dual power's last two solutions. The next node then takes one Newton step."""
    for k in range(p.size[g]):
        chord = math.log(p.dual[g, k] / p.before[k, 0]) / moved
        p.trend[g, k, 1] = (2 * p.trend[g, k, 0] + p.before[k, 1] - 3 * chord) / moved
        p.trend[g, k, 2] = (p.trend[g, k, 0] + p.before[k, 1] - 2 * chord) / moved**2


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
def _full_power_speed(p: _Profiles, g: int, roughly: bool) -> float:
    """The x at which profile g alone takes all the power.

    `roughly` settles for an upper bound close to it, which is all that a curve needs to start from.
    """
    x, low, high = math.inf, -math.inf, math.inf
    for k in range(p.size[g]):
        x = min(x, math.log(math.log1p(p.gram[g, k, k].real / (p.size[g] * p.gap)) / p.need[g, k]))
        p.dual[g, k] = 0.0
    for _ in range(60):
        y, slope = _least_power(p, g, x, True)
        if math.isnan(y):
            break
        guess, low, high = _next_guess(x, y, slope, low, high)
        if roughly and abs(y) < 0.1:
            return x + max(0.01 - y, 0.0)
        if abs(y) < _LAST_ROOT_STEP:
            return guess
        x += max(-1.0, min(guess - x, 1 / math.sqrt(slope)))
    return math.nan


@inner_kernel
def _cubic(nodes: FloatArray, g: int, i: int, x: float) -> tuple[float, float]:
    """y and dy/dx at x, on the cubic through nodes i - 1 and i of curve g."""
    width = nodes[g, i - 1, _X] - nodes[g, i, _X]
    t = (x - nodes[g, i, _X]) / width
    chord = (nodes[g, i - 1, _Y] - nodes[g, i, _Y]) / width
    start, end = nodes[g, i, _SLOPE], nodes[g, i - 1, _SLOPE]
    second, third = 3 * chord - 2 * start - end, start + end - 2 * chord
    y = nodes[g, i, _Y] + width * t * (start + t * (second + t * third))
    return y, start + t * (2 * second + 3 * t * third)


@inner_kernel
def _extend(p: _Profiles, g: int) -> bool:
    """Add a node to curve g: the first at its top, and later ones as far down as the tolerance allows."""
    i, nodes = p.length[g], p.nodes
    for _ in range(20 if i < _MAX_NODES else 0):
        x = nodes[g, i - 1, _X] - p.stride[g] if i else nodes[g, 0, _X]
        moved = x - p.solved[g]
        y, slope = _least_power(p, g, x, False)
        if math.isnan(y):
            break
        if i and 1e-3 < abs(moved) < 0.5:
            _fit_trends(p, g, moved)
        room = 1.0
        if i == 0:  # the first cubic has no earlier one to be checked against, so it is kept short
            p.stride[g] = 0.06 / slope
        elif i > 1:
            # How far the previous cubic misses the new node measures the fourth derivative, and with it
            # the error of the new cubic.
            reach = nodes[g, i - 2, _X] - x
            error = abs(_cubic(nodes, g, i - 1, x)[0] - y) / slope * (p.stride[g] / reach) ** 2 / 16
            room = math.sqrt(math.sqrt(_CURVE_ERROR / (error + 1e-16)))
        p.stride[g] = min(p.stride[g] * max(0.2, min(room, 2.0)), 1.0)
        if room > 0.75:
            nodes[g, i, _X], nodes[g, i, _Y], nodes[g, i, _SLOPE] = x, y, slope
            p.length[g] += 1
            return True
    return False


@inner_kernel
def _read_curve(p: _Profiles, g: int, x: float) -> tuple[float, float]:
    """y and dy/dx of curve g at x, which is not above its top."""
    i = p.cursor[g]
    while i > 1 and p.nodes[g, i - 1, _X] < x:
        i -= 1
    while i >= p.length[g] or p.nodes[g, i, _X] > x:
        if i < p.length[g]:
            i += 1
        elif not _extend(p, g):
            return math.nan, math.nan
    p.cursor[g] = i
    return _cubic(p.nodes, g, i, x)


@inner_kernel
def _transmission_speed(p: _Profiles, members: IntArray, guess: float) -> float:
    """The x at which these profiles together deliver their whole loads. It is infinite if they have none."""
    low, high = -math.inf, math.inf
    for g in members:
        if p.size[g] > 0:
            high = min(high, p.nodes[g, 0, _X])
    if members.size == 1 or high == math.inf:
        return high
    x = min(guess, high)
    for _ in range(60):
        power = growth = 0.0
        for g in members:
            if p.size[g] > 0:
                y, slope = _read_curve(p, g, x)
                share = math.exp(y)
                power += share
                growth += share * slope
        excess = math.log(power)
        if math.isnan(excess):
            break
        x, low, high = _next_guess(x, excess, growth / power, low, high)
        if abs(excess) < _LAST_ROOT_STEP:
            return x
    return math.nan


@inner_kernel
def _time(p: _Profiles, members: IntArray, x: float) -> float:
    """The time of a transmission at x, or as much longer as the cap makes it. NaN stays NaN."""
    time = math.exp(-x)
    for g in members:
        if p.shortest[g] > time:
            time = p.shortest[g]
    return time


@inner_kernel
def _load(p: _Profiles, g: int, channels: ComplexArray, need: FloatArray) -> None:
    """Take profile g's users with data from one drop, and clear its curve."""
    n, p.shortest[g] = 0, 0.0
    for user in range(g, need.size, p.size.size):
        if need[user] > 0:
            p.need[g, n], p.table[n] = need[user], user
            p.shortest[g] = max(p.shortest[g], need[user] / p.most_nats)
            n += 1
            for j in range(n):
                p.gram[g, n - 1, j] = inner(channels, user, channels, p.table[j])
    p.size[g], p.length[g], p.cursor[g] = n, 0, 1


@inner_kernel
def _start_curves(p: _Profiles, channels: ComplexArray, need: FloatArray, group: int) -> bool:
    """Load one drop, and set the x at the top of each curve. `group` profiles share a transmission."""
    tops = p.nodes[:, 0, _X]
    for g in range(tops.size):
        _load(p, g, channels, need)
        tops[g] = _full_power_speed(p, g, group > 1) if p.size[g] else math.inf
        if math.isnan(tops[g]):
            return False
    if group > 1:
        ceiling = math.inf  # no transmission is faster than the slowest of the `group` fastest profiles
        for top in tops:
            faster = 0
            for other in tops:
                faster += other > top
            if faster < group:
                ceiling = min(ceiling, top)
        for g in range(tops.size):
            tops[g] = min(tops[g], ceiling)
    return True


@inner_kernel
def _exact_mean(p: _Profiles, group: int) -> float:
    """The mean time over every set of `group` profiles."""
    profiles, members = p.size.size, p.table[:group]
    for i in range(group):
        members[i] = i
    total, visited = 0.0, 0
    while True:
        total += _time(p, members, _transmission_speed(p, members, math.inf))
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
    shift = math.gcd(profiles, group)
    table = p.table
    total = squares = 0.0
    rounds, x = 0, math.inf
    while True:
        for i in range(profiles):
            j = int(np.random.random() * (i + 1))
            table[i] = table[j]
            table[j] = i
        for i in range(profiles):
            table[profiles + i] = table[i]
        mean = 0.0
        for first in range(0, profiles, shift):
            members = table[first : first + group]
            x = _transmission_speed(p, members, x)  # neighbours have like speeds
            mean += _time(p, members, x) * shift / profiles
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
    channels: ComplexArray,
    loads: FloatArray,
    profiles: int,
    groups: IntArray,
    seeds: IntArray,
    modem: Modem = SHANNON,
) -> FloatArray:
    """For each of D drops, the mean time over all sets of groups[d] profiles to deliver their whole loads.

    `channels` is (D, K, L), `loads` is (D, K), and user k has profile k mod `profiles`. Where seeds[d] is
    negative every set is solved; otherwise it seeds a sample. NaN marks a drop that did not converge.
    """
    n = -(-loads.shape[1] // profiles)
    memory = _Profiles(
        gap=modem.gap,
        most_nats=modem.max_rate * math.log(2),
        size=np.zeros(profiles, np.int64),
        shortest=np.zeros(profiles),
        gram=np.zeros((profiles, n, n), complex),
        need=np.zeros((profiles, n)),
        solved=np.zeros(profiles),
        dual=np.zeros((profiles, n)),
        trend=np.zeros((profiles, n, 3)),
        nodes=np.empty((profiles, _MAX_NODES, 3)),
        length=np.zeros(profiles, np.int64),
        stride=np.zeros(profiles),
        cursor=np.zeros(profiles, np.int64),
        target=np.zeros((n, 2)),
        before=np.zeros((n, 2)),
        reciprocal=np.zeros(n),
        inverse=np.zeros((n + 1, n), complex),
        system=np.zeros((n, n + 2)),
        table=np.zeros(max(2 * profiles, n), np.int64),
    )
    means = np.empty(len(loads))
    _mean_times(memory, channels, loads * math.log(2), groups, seeds, means)
    return means
