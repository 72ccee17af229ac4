"""What a scheme comes to in a scenario: its placement, its profiles and its delivery."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.blocks import BLOCKS_IN_A_SEARCH, MOST_BLOCKS, Clock
from cclib.deliveries.by_arrays import ByProfiles
from cclib.deliveries.interface import Delivery, Drops, Timing
from cclib.deliveries.limits import Bound, WithoutInterference
from cclib.deliveries.own_arrays import ByFamily
from cclib.deliveries.partitions import PartitionCaches
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.rules import ByRule
from cclib.deliveries.scheduled import Scheduled
from cclib.deliveries.waves import InWaves
from cclib.errors import InputError, PilotError, blaming
from cclib.link.kernels.price import Price
from cclib.link.receivers import Channels, require_antennas_for
from cclib.link.timing import Link
from cclib.paper.shared_cache import profile_count
from cclib.study.allocator import Placement
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import chances, errors_of, price_of
from cclib.study.scheme_fields import LIMITS, SchemeFields
from cclib.venues.knowledge import Errors

# Gives the channels of some of the drops, each in its own block.
Redraw = Callable[[IntArray, IntArray], Channels]


class Assembled(NamedTuple):
    """A scheme in one scenario."""

    name: str
    told: Scenario  # what the scheme's own functions are given: the scenario, with the scheme's streams
    placement: Placement
    profiles: int  # among which a scheduler chooses
    delivery: Delivery
    errors: Errors
    clock: Clock | None  # None if the channels stand still

    def seconds(self, drops: Drops, redraw: Redraw, start_s: FloatArray) -> tuple[FloatArray, BoolArray]:
        """What the delivery takes for drops that start at these times, and which of those are estimates."""
        if self.clock is None:
            return self._in_one_block(drops)
        estimated = np.zeros(len(start_s), bool)
        first_blocks = self.clock.block_at(start_s)

        def whole_s(some: IntArray, step: int) -> FloatArray:
            blocks = first_blocks[some] + step
            channels = redraw(some, blocks) if step else drops.channels
            seconds, sampled = self._in_one_block(drops.in_blocks(some, blocks, channels))
            estimated[some] |= sampled
            return seconds

        progress = self.clock.follow(start_s, whole_s)
        return progress.seconds, estimated | progress.estimated

    def _in_one_block(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        price = self.delivery.link.price
        with self.naming_pilots():
            timing = self.delivery.times(drops)
            airtimes = timing.times * self.sounding_stretch(drops, timing)
        return price.seconds(airtimes, timing.transmissions), timing.estimated

    def sounding_stretch(self, drops: Drops, timing: Timing) -> FloatArray | float:
        """The factor by which sounding makes the airtime of these drops longer."""
        if self.clock is None or self.clock.user_pilot_s == 0:
            return 1.0
        users = np.count_nonzero(drops.sizes, axis=1)
        airtime_s = timing.times * self.delivery.link.price.file_s
        return 1 / (1 - self.clock.sounding_share(users, timing, airtime_s))

    @contextmanager
    def naming_pilots(self) -> Iterator[None]:
        """Make an error about pilots name the scheme."""
        try:
            yield
        except PilotError as error:
            raise PilotError(f"under scheme {self.name!r}, {error}") from None


def assemble(scheme: SchemeFields, scenario: Scenario, training: bool = False) -> Assembled:
    """The scheme's parts. A lower limit has those of its scheme, and only another delivery.

    For `training`, in a search, the times may be rougher.
    """
    told = _as_told(scheme, scenario)
    placement = Placement(
        policy=scheme.placement,
        scheme=scheme.name,
        scenario=told,
        users=seats_of(scheme, scenario),
        streams=streams_of(scheme, scenario),
        floor=least_fraction(scheme, scenario),
        backoff_db=scheme.backoff_db,
        occupancy=scheme.occupancy,
    )
    # Scheduled unicast can put any users into a group, as if they all had one profile.
    profiles = 1 if _made_for(scheme) == "scheduled" else profiles_of(scheme, scenario)
    price, errors, clock = _radio(scheme, scenario, training)
    delivery = _delivery(scheme, told, _link(scheme, scenario, price), training)
    return Assembled(scheme.name, told, placement, profiles, delivery, errors, clock)


def _radio(scheme: SchemeFields, scenario: Scenario, training: bool) -> tuple[Price, Errors, Clock | None]:
    """What the scheme pays for sending, and what it knows. A lower limit pays only for its data."""
    price, errors = price_of(scenario), errors_of(scenario)
    user_pilot_s = scenario.receive_antennas * scenario.pilot_s
    if scheme.delivery in LIMITS:
        price = price.of_a_limit()
        errors = errors._replace(at_transmitter=0.0)
        user_pilot_s = 0.0
    if scenario.coherence_s is None:
        return price, errors, None
    most_blocks = BLOCKS_IN_A_SEARCH if training else MOST_BLOCKS
    return price, errors, Clock(scenario.coherence_s, scenario.sounding_s, user_pilot_s, most_blocks)


def _made_for(scheme: SchemeFields) -> object:
    """The delivery that the scheme's profiles are made for. For a lower limit, it is that of its scheme."""
    if scheme.delivery in LIMITS:
        return scheme._limit_of
    return scheme.delivery


def _as_told(scheme: SchemeFields, scenario: Scenario) -> Scenario:
    if scheme.streams or scheme.multicast or scheme.layers > 1 or scheme.scheduler is not None:
        scenario = copy.copy(scenario)
        vars(scenario)["streams"] = streams_of(scheme, scenario)
    return scenario


def streams_of(scheme: SchemeFields, scenario: Scenario) -> int:
    """The users in one of the scheme's cache profiles."""
    if scheme.multicast:
        return 1
    return scheme.streams or scenario.streams or max(scenario.antennas // scheme.layers, 1)


def fixed_profiles(scheme: SchemeFields) -> int | None:
    """P, if it does not depend on K.

    Unicast cancels nothing, so any users can share a transmission. Its fixed groups would undo a scheduler's
    choice, and so under a scheduler it has one profile.
    """
    if scheme.profiles is None and scheme.scheduler is not None and _made_for(scheme) == "unicast":
        return 1
    return scheme.profiles


def profiles_of(scheme: SchemeFields, scenario: Scenario) -> int:
    """P, the scheme's cache profiles."""
    return fixed_profiles(scheme) or profile_count(scenario.users, streams_of(scheme, scenario))


def seats_of(scheme: SchemeFields, scenario: Scenario) -> int:
    """The users that the scheme's placement and arrays are made for: K, or all that fixed profiles seat."""
    profiles = fixed_profiles(scheme)
    if profiles is None:
        return scenario.users
    return profiles * streams_of(scheme, scenario)


def least_fraction(scheme: SchemeFields, scenario: Scenario) -> float | None:
    """The floor that the scheme fixes, or None if it leaves that to the placement."""
    if scheme.parts and scheme.placement == "multi_user":
        return 1 / scheme.parts
    if scheme.floor_level is None:
        return None
    return scheme.floor_level / profiles_of(scheme, scenario)


def least_memory(scheme: SchemeFields, scenario: Scenario) -> float:
    """The M / S that the scheme's floor takes, in the cells where it expects anyone."""
    expected = chances(scheme.occupancy, scenario)
    visited = 1 if expected is None else np.count_nonzero(expected) / expected.size
    return (least_fraction(scheme, scenario) or 0) * visited


def _link(scheme: SchemeFields, scenario: Scenario, price: Price) -> Link:
    # With one antenna there is nothing to combine, so the two receivers are the same.
    has_a_choice = scenario.receive_antennas > 1 and not scheme.multicast
    receiver = scenario.receiver if has_a_choice else "strongest"
    name = f"the beamformer of scheme {scheme.name!r}"
    return Link(scenario.solver, scheme.beamformer, scheme.multicast, name, price, scheme.layers, receiver)


def _delivery(scheme: SchemeFields, scenario: Scenario, link: Link, training: bool) -> Delivery:
    """This is the one place that asks which kind of delivery to make."""
    users, antennas = scenario.users, scenario.antennas
    match scheme.delivery:
        case "coded" | "unicast":
            return _by_profiles(scheme, scenario, link, training)
        case "scheduled":
            return Scheduled(users, streams_of(scheme, scenario), link)
        case "floor":
            return WithoutInterference(link)
        case "bound":
            return Bound(link)
        case rule if callable(rule):
            return ByRule(rule, scenario, scheme.name, link)
    family = scheme._family
    if family.users != users or family.antennas > antennas:
        raise InputError(
            f"scheme {scheme.name!r} has arrays for {family.users} users and {family.antennas} antennas, "
            f"but the scenario has {users} and {antennas}"
        )
    with blaming(lambda: f"the arrays of scheme {scheme.name!r}, whose antennas count as streams"):
        require_antennas_for(family.antennas, scheme.layers, antennas)
    return ByFamily(family, link)


def _by_profiles(scheme: SchemeFields, scenario: Scenario, link: Link, training: bool) -> Delivery:
    seats, streams = seats_of(scheme, scenario), streams_of(scheme, scenario)
    if scheme.delivery == "unicast":
        caches = SharedCaches(seats, streams, top_level=0)
    elif scheme.parts:
        caches = PartitionCaches(seats, streams, parts=scheme.parts)
    else:
        caches = SharedCaches(seats, streams, scheme.top_level)
    roughly = training and link.receiver == "mmse"  # which solves every transmission on its own
    delivery = ByProfiles(caches, scenario.antennas, link, roughly)
    profiles = fixed_profiles(scheme)
    if profiles is None:
        return delivery
    return InWaves(delivery, scenario.users, profiles, streams)


def check_fits(scheme: SchemeFields, scenario: Scenario) -> None:
    """Refuse a scheme that needs other users, more antennas or more memory than the scenario has."""
    streams = streams_of(scheme, scenario)
    if streams > scenario.antennas:
        raise InputError(
            f"scheme {scheme.name!r} has {streams} streams, but the scenario has {scenario.antennas} antennas"
        )
    _check_receivers(scheme, scenario)
    if least_memory(scheme, scenario) > scenario.cache_fraction + 1e-9:
        raise InputError(
            f"scheme {scheme.name!r} overspends the memory: its floor is "
            f"{least_fraction(scheme, scenario):.4g} of a file, "
            f"but cache_fraction is {scenario.cache_fraction:g}"
        )
    assemble(scheme, scenario)


def _check_receivers(scheme: SchemeFields, scenario: Scenario) -> None:
    ports = scenario.receive_antennas
    with blaming(lambda: f"scheme {scheme.name!r}"):
        if scheme.layers > ports:
            raise InputError(f"layers must be at most receive_antennas, got {scheme.layers} and {ports}")
        require_antennas_for(streams_of(scheme, scenario), scheme.layers, scenario.antennas)
        if scheme.delivery == "bound" and ports > 1:
            raise InputError(
                f"the bound holds only for one receive antenna, and receive_antennas is {ports}; use _floor"
            )
