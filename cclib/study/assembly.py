"""What a scheme comes to in a scenario: its placement, its profiles and its delivery."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray
from cclib.deliveries.by_arrays import ByProfiles
from cclib.deliveries.interface import Delivery, Drops
from cclib.deliveries.limits import Bound, WithoutInterference
from cclib.deliveries.own_arrays import ByFamily
from cclib.deliveries.partitions import PartitionCaches
from cclib.deliveries.profiles import SharedCaches
from cclib.deliveries.rules import ByRule
from cclib.deliveries.scheduled import Scheduled
from cclib.deliveries.waves import InWaves
from cclib.errors import InputError, PilotError
from cclib.link.timing import Link
from cclib.paper.shared_cache import profile_count
from cclib.study.allocator import Placement
from cclib.study.scenario import Scenario, chances, price_of
from cclib.study.scheme_fields import LIMITS, SchemeFields


class Assembled(NamedTuple):
    """A scheme in one scenario."""

    name: str
    told: Scenario  # what the scheme's own functions are given: the scenario, with the scheme's streams
    placement: Placement
    profiles: int  # among which a scheduler chooses
    delivery: Delivery

    def seconds(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        """What the delivery takes for some drops, and which of those times are estimates."""
        try:
            timing = self.delivery.times(drops)
            return self.delivery.link.price.seconds(timing.times, timing.transmissions), timing.estimated
        except PilotError as error:
            raise PilotError(f"under scheme {self.name!r}, {error}") from None


def assemble(scheme: SchemeFields, scenario: Scenario) -> Assembled:
    """The scheme's parts. A lower limit has those of its scheme, and only another delivery."""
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
    return Assembled(scheme.name, told, placement, profiles, _delivery(scheme, told))


def _made_for(scheme: SchemeFields) -> object:
    """The delivery that the scheme's profiles are made for. For a lower limit, it is that of its scheme."""
    if scheme.delivery in LIMITS:
        return scheme._limit_of
    return scheme.delivery


def _as_told(scheme: SchemeFields, scenario: Scenario) -> Scenario:
    if scheme.streams or scheme.multicast or scheme.scheduler is not None:
        scenario = copy.copy(scenario)
        vars(scenario)["streams"] = streams_of(scheme, scenario)
    return scenario


def streams_of(scheme: SchemeFields, scenario: Scenario) -> int:
    """The users in one of the scheme's cache profiles."""
    return 1 if scheme.multicast else scheme.streams or scenario.streams or scenario.antennas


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


def _link(scheme: SchemeFields, scenario: Scenario) -> Link:
    price = price_of(scenario)
    if scheme.delivery in LIMITS:
        price = price.of_a_limit()
    name = f"the beamformer of scheme {scheme.name!r}"
    return Link(scenario.solver, scheme.beamformer, scheme.multicast, name, price)


def _delivery(scheme: SchemeFields, scenario: Scenario) -> Delivery:
    """This is the one place that asks which kind of delivery to make."""
    users, antennas = scenario.users, scenario.antennas
    link = _link(scheme, scenario)
    match scheme.delivery:
        case "coded" | "unicast":
            return _by_profiles(scheme, scenario, link)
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
    return ByFamily(family, link)


def _by_profiles(scheme: SchemeFields, scenario: Scenario, link: Link) -> Delivery:
    seats, streams = seats_of(scheme, scenario), streams_of(scheme, scenario)
    if scheme.delivery == "unicast":
        caches = SharedCaches(seats, streams, top_level=0)
    elif scheme.parts:
        caches = PartitionCaches(seats, streams, parts=scheme.parts)
    else:
        caches = SharedCaches(seats, streams, scheme.top_level)
    delivery = ByProfiles(caches, scenario.antennas, link)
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
    if least_memory(scheme, scenario) > scenario.cache_fraction + 1e-9:
        raise InputError(
            f"scheme {scheme.name!r} overspends the memory: its floor is "
            f"{least_fraction(scheme, scenario):.4g} of a file, "
            f"but cache_fraction is {scenario.cache_fraction:g}"
        )
    assemble(scheme, scenario)
