"""The fast path: the mean time of a shared-cache sub-phase's transmissions, summed or sampled.

The sum and the sample are separate kernels, so that a study compiles only the one that it uses.
"""

import math
from typing import Any

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.compiled import in_place_kernel, inner_kernel, pasted_kernel
from cclib.link.kernels.power_curves import start_curves, time_on_air, transmission_speed
from cclib.link.kernels.price import Price
from cclib.link.kernels.profile_memory import Profiles, new_profiles
from cclib.link.kernels.shared_grid import SharedGrid, new_grid, speed_on_grid, start_grid

# A sampled sub-phase stops at this relative standard error, judged from at least this many rounds.
STANDARD_ERROR = 0.005
MIN_ROUNDS = 24

_FEW_PROFILES = 72  # a sample of more profiles than this reads their curves on a shared grid
_ORDER, _CHOSEN, _MEMBERS = range(3)  # the rows of the exact mean's `lists`


def mean_transmission_times(
    channels: ComplexArray,
    leak: FloatArray,
    loads: FloatArray,
    profiles: int,
    groups: IntArray,
    seeds: IntArray,
    price: Price,
    zero_forcing: bool = False,
    layers: int = 1,
) -> FloatArray:
    """For each of D drops, the mean time over all sets of groups[d] profiles to deliver their whole loads.

    `channels` is (D, K * layers, L), with a row for each layer of each user, and so are `leak` and `loads`
    without the last axis. User k has profile k mod `profiles`. Where seeds[d] is negative every set is
    solved; otherwise it seeds a sample. NaN marks a drop that did not converge, or whose channels are too
    near to dependent for `zero_forcing`.

    The times are airtimes at this `price`. The caller makes sure that its pilots leave some of the air.
    """
    drops = len(loads)
    users = loads.shape[1] // layers
    # Numba takes a plain tuple from Python far faster than a named one.
    memory = tuple(new_profiles(profiles, users, price, zero_forcing, layers))
    need = loads * math.log(2)
    means = np.full(drops, np.nan)

    sampled = np.count_nonzero(seeds >= 0)
    if sampled < drops:
        lists = np.empty((3, profiles), np.int64)
        _exact_means(memory, lists, channels, leak, need, groups, seeds, means)
    if sampled > 0:
        seats = np.zeros(2 * profiles, np.int64)
        grid = new_grid(profiles) if profiles > _FEW_PROFILES else None
        _sampled_means(memory, seats, grid, channels, leak, need, groups, seeds, means)
    return means


@in_place_kernel
def _exact_means(
    memory: tuple[Any, ...],
    lists: IntArray,
    channels: ComplexArray,
    leak: FloatArray,
    need: FloatArray,
    groups: IntArray,
    seeds: IntArray,
    means: FloatArray,
) -> None:
    """Fill in the means of the drops without a seed."""
    profiles = Profiles(*memory)
    for drop in range(means.size):
        if seeds[drop] >= 0:
            continue
        if start_curves(profiles, channels[drop], leak[drop], need[drop], groups[drop]):
            means[drop] = _exact_mean(profiles, lists, groups[drop])


@pasted_kernel
def _exact_mean(profiles: Profiles, lists: IntArray, group: int) -> float:
    """The mean time over every set of `group` profiles. `lists` is (3, P) scratch.

    Sets that differ only in idle profiles, those without data, take the same time, and are solved once. In
    a walk, most profiles are idle.
    """
    busy = _busy_first(profiles.users, lists[_ORDER])
    idle = len(profiles.users) - busy
    fewest = max(group - idle, 1)
    most = min(group, busy)
    mean = 0.0
    for served in range(fewest, most + 1):
        log_sets = _log_choose(busy, served) + _log_choose(idle, group - served)
        chance = math.exp(log_sets - _log_choose(busy + idle, group))
        mean += chance * _mean_over_sets(profiles, lists, busy, served, group)
    return mean


@inner_kernel
def _busy_first(users: IntArray, order: IntArray) -> int:
    """Set `order` to the profiles that have users and then the others. Return how many have users."""
    busy = idle = 0
    for profile in range(users.size):
        if users[profile] > 0:
            order[busy] = profile
            busy += 1
        else:
            idle += 1
            order[users.size - idle] = profile
    return busy


@inner_kernel
def _log_choose(n: int, k: int) -> float:
    """The logarithm of the binomial coefficient, which itself can overflow."""
    return math.lgamma(n + 1) - (math.lgamma(k + 1) + math.lgamma(n - k + 1))


@pasted_kernel
def _mean_over_sets(profiles: Profiles, lists: IntArray, busy: int, served: int, group: int) -> float:
    """The mean time over every set of `served` of the `busy` profiles, filled up with idle ones."""
    order = lists[_ORDER]
    chosen = lists[_CHOSEN, :served]  # places in the order
    members = lists[_MEMBERS, :group]
    for i in range(served):
        chosen[i] = i
    for i in range(served, group):
        members[i] = order[busy + i - served]

    total = 0.0
    sets = 0
    while True:
        for i in range(served):
            members[i] = order[chosen[i]]
        log_speed = transmission_speed(profiles, members, math.inf)
        total += time_on_air(profiles, members, log_speed)
        sets += 1
        if math.isnan(total) or not _next_combination(chosen, busy):
            return total / sets


@inner_kernel
def _next_combination(chosen: IntArray, choices: int) -> bool:
    """Move rising numbers below `choices` on, in the order of `itertools.combinations`. False at the end."""
    last = chosen.size - 1  # the last one that can still rise
    while last >= 0 and chosen[last] == choices - chosen.size + last:
        last -= 1
    if last < 0:
        return False
    chosen[last] += 1
    for i in range(last + 1, chosen.size):
        chosen[i] = chosen[i - 1] + 1
    return True


@in_place_kernel
def _sampled_means(
    memory: tuple[Any, ...],
    seats: IntArray,
    grid: SharedGrid | None,
    channels: ComplexArray,
    leak: FloatArray,
    need: FloatArray,
    groups: IntArray,
    seeds: IntArray,
    means: FloatArray,
) -> None:
    """Fill in the means of the drops with a seed. If `grid` is None, Numba leaves out its code."""
    profiles = Profiles(*memory)
    for drop in range(means.size):
        if seeds[drop] < 0:
            continue
        if start_curves(profiles, channels[drop], leak[drop], need[drop], groups[drop]):
            np.random.seed(seeds[drop])
            means[drop] = _sampled_mean(profiles, seats, grid, groups[drop])


@pasted_kernel
def _sampled_mean(profiles: Profiles, seats: IntArray, grid: SharedGrid | None, group: int) -> float:
    """An estimate of `_exact_mean`. `seats` is (2P,) scratch.

    A round seats the profiles round a table at random, and takes runs of neighbours as transmissions. All
    profiles then take part equally often, which removes most of the variance. Rounds are independent.
    """
    profile_count = len(profiles.users)
    shift = math.gcd(profile_count, group)
    if grid is not None and group > 1:
        start_grid(profiles, grid, group)

    total = squares = 0.0
    rounds = 0
    guess = math.inf
    while True:
        _seat_at_random(seats)
        mean = 0.0
        for first in range(0, profile_count, shift):
            members = seats[first : first + group]
            log_speed = math.nan
            if grid is not None and group > 1:
                log_speed = speed_on_grid(profiles, grid, members, guess)
            if math.isnan(log_speed):
                log_speed = transmission_speed(profiles, members, guess)
            mean += time_on_air(profiles, members, log_speed) * shift / profile_count
            guess = log_speed  # the next run has mostly the same members
        total += mean
        squares += mean**2
        rounds += 1

        variance = (squares - total**2 / rounds) / max(rounds - 1, 1)
        too_rough = variance * rounds > (STANDARD_ERROR * total) ** 2
        if rounds >= MIN_ROUNDS and not too_rough:
            return total / rounds


@inner_kernel
def _seat_at_random(seats: IntArray) -> None:
    """Set `seats` to the profiles in a random order, twice over, so that a run can go round the table."""
    profile_count = seats.size // 2
    for profile in range(profile_count):
        seat = int(np.random.random() * (profile + 1))
        seats[profile] = seats[seat]
        seats[seat] = profile
    for seat in range(profile_count):
        seats[profile_count + seat] = seats[seat]
