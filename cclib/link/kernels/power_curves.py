"""The speed of a shared-cache transmission, from one power curve per profile.

A stream disturbs only its own profile, so profiles are coupled by the power budget alone. Each has one smooth
curve of least power against speed (1 / time), and a transmission's speed is where its members' powers sum
to 1. Curves are held as log power against log speed: exact nodes from `least_power`, joined by cubics. A
curve starts at its top, the highest speed that can occur, and grows downwards on demand.

A function that cannot reach its tolerance returns NaN or False, as on parallel channels, and the caller
turns to the general solver.
"""

import math

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.compiled import inner_kernel, pasted_kernel, shared_kernel
from cclib.link.kernels.price import compiled_airtime
from cclib.link.kernels.profile_memory import LOG_POWER, LOG_SPEED, MAX_NODES, POWER_SLOPE, Profiles, load
from cclib.link.kernels.profile_power import fit_trends, least_power, undisturbed

TOP = 0  # a curve's first node

_CURVE_ERROR = 2e-7  # in log speed, and so relative to a time
_MAX_TRIES = 20  # at placing a node
_LEAST_KEPT = 1e-6  # of the power, by the leaks; below it, the dual powers have too few digits
_MAX_ROOT_STEPS = 60
_LAST_ROOT_STEP = 1e-4  # Newton's method leaves about the square of its last step
_ROUGH_DUAL_STEP = 0.3  # good enough while a search is far from full power


@inner_kernel
def _next_guess(
    log_speed: float, log_power: float, slope: float, low: float, high: float
) -> tuple[float, float, float]:
    """A Newton step towards full power, and the narrowed bounds between which it must stay.

    Power grows at least in proportion to speed, so the root is within |log_power| of `log_speed`.
    """
    if log_power > 0:
        low = max(low, log_speed - log_power)
        high = log_speed
    else:
        low = log_speed
        high = min(high, log_speed - log_power)
    guess = log_speed - log_power / slope
    if not low <= guess <= high:
        guess = (low + high) / 2
    return guess, low, high


@pasted_kernel
def _full_power_speed(profiles: Profiles, profile: int, roughly: bool) -> float:
    """The log speed at which one profile alone takes all the power.

    `roughly` settles for an upper bound close to it, which is all that a curve needs to start from.
    It does not where leaks might make the power infinite at that bound.
    """
    # The first guess shares the power equally, and leaves the interference out.
    users = profiles.users[profile]
    log_speed = math.inf
    for k in range(users):
        sinr = profiles.gain[profile, k] / (users * profiles.gap)
        speed = math.log1p(sinr) / profiles.need[profile, k]
        log_speed = min(log_speed, math.log(speed))
        profiles.dual[profile, k] = 0.0

    low, high = -math.inf, math.inf
    for _ in range(_MAX_ROOT_STEPS):
        power = least_power(profiles, profile, log_speed, _ROUGH_DUAL_STEP)
        # This sum is 1 at full power too. With leaks, the power itself has a pole just beyond that.
        total = power.dual_sum + power.leaked
        log_power = math.log(total)
        slope = (power.dual_growth + power.leaked_growth) / total
        if math.isnan(log_power):
            break
        guess, low, high = _next_guess(log_speed, log_power, slope, low, high)
        if roughly and abs(log_power) < 0.1 and power.leaked * math.exp(0.2 * slope) < 0.5:
            return log_speed + max(0.01 - log_power, 0.0)
        if abs(log_power) < _LAST_ROOT_STEP:
            return guess
        # Steps are kept short, so that the last dual powers are a good start for the next.
        step = min(guess - log_speed, 1 / math.sqrt(slope))
        log_speed += max(-1.0, step)
    return math.nan


@pasted_kernel
def start_curves(
    profiles: Profiles, channels: ComplexArray, leak: FloatArray, need: FloatArray, group: int
) -> bool:
    """Load one drop, and set the speed at the top of each curve. `group` profiles share a transmission."""
    tops = profiles.nodes[:, TOP, LOG_SPEED]
    for profile in range(tops.size):
        load(profiles, profile, channels, leak, need)
        if profiles.users[profile] == 0:
            tops[profile] = math.inf
        else:
            tops[profile] = _full_power_speed(profiles, profile, group > 1)
        if math.isnan(tops[profile]):
            return False
    if group > 1:
        _cap_tops(tops, group)
    return True


@inner_kernel
def _cap_tops(tops: FloatArray, group: int) -> None:
    """Spare the nodes that nobody reads: no transmission outruns the slowest of the `group` fastest."""
    ceiling = math.inf
    for top in tops:
        faster = 0
        for other in tops:
            if other > top:
                faster += 1
        if faster < group:
            ceiling = min(ceiling, top)
    for profile in range(tops.size):
        tops[profile] = min(tops[profile], ceiling)


@inner_kernel
def hermite(share: float, chord: float, start: float, end: float) -> tuple[float, float]:
    """A cubic's mean slope up to a share of its width, and its slope there.

    `chord` is its mean slope over the whole width, and `start` and `end` are its slopes at the two ends.
    """
    quadratic = 3 * chord - 2 * start - end
    cubic = start + end - 2 * chord
    mean_slope = start + share * (quadratic + share * cubic)
    slope = start + share * (2 * quadratic + 3 * share * cubic)
    return mean_slope, slope


@inner_kernel
def _interpolate(nodes: FloatArray, profile: int, lower: int, log_speed: float) -> tuple[float, float]:
    """Log power and its slope, on the cubic through node `lower` of a curve and the node above it."""
    upper = lower - 1
    width = nodes[profile, upper, LOG_SPEED] - nodes[profile, lower, LOG_SPEED]
    share = (log_speed - nodes[profile, lower, LOG_SPEED]) / width
    chord = (nodes[profile, upper, LOG_POWER] - nodes[profile, lower, LOG_POWER]) / width
    start, end = nodes[profile, lower, POWER_SLOPE], nodes[profile, upper, POWER_SLOPE]
    mean_slope, slope = hermite(share, chord, start, end)
    return nodes[profile, lower, LOG_POWER] + width * share * mean_slope, slope


@shared_kernel
def _extend(profiles: Profiles, profile: int) -> bool:
    """Add a node to a curve: the first at its top, and later ones as far down as the tolerance allows."""
    nodes, stride = profiles.nodes, profiles.stride
    new = profiles.node_count[profile]
    if new == MAX_NODES:
        return False
    for _ in range(_MAX_TRIES):
        if new == TOP:
            log_speed = nodes[profile, TOP, LOG_SPEED]
        else:
            log_speed = nodes[profile, new - 1, LOG_SPEED] - stride[profile]
        moved = log_speed - profiles.solved[profile]
        power = least_power(profiles, profile, log_speed, 0.0)
        kept = 1 - power.leaked
        if not kept > _LEAST_KEPT:
            return False
        log_power = math.log(power.dual_sum / kept)
        slope = power.dual_growth / power.dual_sum + power.leaked_growth / kept
        if new != TOP and 1e-3 < abs(moved) < 0.5 and not undisturbed(profiles, profile):
            fit_trends(profiles, profile, moved)

        stretch = 1.0  # the factor on the stride that would just use up the tolerance
        if new == TOP:  # the first cubic has no earlier one to be checked against, so it is kept short
            stride[profile] = 0.06 / slope
        elif new > 1:
            # How far the previous cubic misses the new node measures the fourth derivative, and with it
            # the error of the new cubic.
            predicted, _slope = _interpolate(nodes, profile, new - 1, log_speed)
            miss = abs(predicted - log_power) / slope
            reach = nodes[profile, new - 2, LOG_SPEED] - log_speed
            error = miss * (stride[profile] / reach) ** 2 / 16
            stretch = math.sqrt(math.sqrt(_CURVE_ERROR / (error + 1e-16)))
        change = max(0.2, min(stretch, 2.0))
        stride[profile] = min(stride[profile] * change, 1.0)

        if stretch > 0.75:
            nodes[profile, new, LOG_SPEED] = log_speed
            nodes[profile, new, LOG_POWER] = log_power
            nodes[profile, new, POWER_SLOPE] = slope
            profiles.node_count[profile] += 1
            return True
    return False


@pasted_kernel
def read_curve(profiles: Profiles, profile: int, log_speed: float) -> tuple[float, float]:
    """A profile's log power and its slope, at a speed that is not above the top of its curve."""
    nodes = profiles.nodes
    lower = profiles.cursor[profile]
    while lower > 1 and nodes[profile, lower - 1, LOG_SPEED] < log_speed:
        lower -= 1
    while lower >= profiles.node_count[profile] or nodes[profile, lower, LOG_SPEED] > log_speed:
        if lower < profiles.node_count[profile]:
            lower += 1
        elif not _extend(profiles, profile):
            return math.nan, math.nan
    profiles.cursor[profile] = lower
    return _interpolate(nodes, profile, lower, log_speed)


@inner_kernel
def transmission_speed(profiles: Profiles, members: IntArray, guess: float) -> float:
    """The log speed at which these profiles together deliver their whole loads. Infinite without any."""
    low, high = -math.inf, math.inf
    for profile in members:
        if profiles.users[profile] > 0:
            high = min(high, profiles.nodes[profile, TOP, LOG_SPEED])
    if members.size == 1 or high == math.inf:
        return high

    log_speed = min(guess, high)
    for _ in range(_MAX_ROOT_STEPS):
        power = growth = 0.0
        for profile in members:
            if profiles.users[profile] > 0:
                log_power, slope = read_curve(profiles, profile, log_speed)
                share = math.exp(log_power)
                power += share
                growth += share * slope
        excess = math.log(power)
        if math.isnan(excess):
            break
        log_speed, low, high = _next_guess(log_speed, excess, growth / power, low, high)
        if abs(excess) < _LAST_ROOT_STEP:
            return log_speed
    return math.nan


@inner_kernel
def time_on_air(profiles: Profiles, members: IntArray, log_speed: float) -> float:
    """A transmission's time at this speed, made longer by the rate cap and the pilots. NaN stays NaN."""
    largest = 0.0
    streams = 0
    for profile in members:
        largest = max(largest, profiles.largest[profile])
        streams += profiles.users[profile]
    time = math.exp(-log_speed)
    return compiled_airtime(time, largest, streams, profiles.max_rate, profiles.pilot_share)
