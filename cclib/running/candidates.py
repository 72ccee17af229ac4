"""The schemes among which each tuned scheme is sought."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cclib.placement.constructions import partition_classes, profile_count
from cclib.study.scenario import Scenario
from cclib.study.scheme import PAPER_SCHEMES, Scheme, delivery_of, least_fraction, streams_of

_BACKOFFS_DB = (0.0, 8.0, 16.0, 24.0, 36.0)
_FIRST_BACKOFF_DB = 16.0
_MOST_STREAM_COUNTS, _MOST_LEVELS = 8, 7


def candidates(scenario: Scenario, name: str) -> list[Scheme]:
    """The first round: every array worth trying within the limit on subfiles, at one back-off."""
    start = Scheme(name, backoff_db=_FIRST_BACKOFF_DB, occupancy=scenario.occupancy)
    kind = {"scheduled_unicast": _scheduled, "tuned_multicast": _multicast}.get(name, _linear)
    return [scheme for scheme in kind(scenario, start) if _within_limit(scheme, scenario)]


def backoffs(scheme: Scheme) -> list[Scheme]:
    """The second round: one candidate at every back-off."""
    if scheme.placement == "uniform":
        return [scheme]
    return [replace(scheme, backoff_db=backoff) for backoff in _BACKOFFS_DB]


def _linear(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    name = start.name
    for scheme in PAPER_SCHEMES.values():
        if name == "tuned_coded" or name.removeprefix("tuned_") in (scheme.placement, scheme.delivery):
            yield scheme
    for streams in _stream_counts(scenario):
        adapted = replace(start, streams=streams)
        if name == "tuned_unicast":
            yield replace(adapted, placement="single_user", delivery="unicast")
            continue
        affordable, levels = _levels(scenario, profile_count(scenario.users, streams))
        yield Scheme(name, "uniform", streams=streams)
        if name == "tuned_uniform":
            yield Scheme(name, "uniform", streams=streams, top_level=levels[-1])
            continue
        # The paper's own floor, with the two levels that its memory sharing can need.
        yield replace(adapted, top_level=affordable + 1)
        for level in _spread(levels, _MOST_LEVELS):
            yield replace(adapted, floor_level=level, top_level=level)


def _scheduled(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    for streams in _stream_counts(scenario):
        yield replace(start, placement="single_user", delivery="scheduled", streams=streams)


def _multicast(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    """The arrays of each kind that serve the most users at once, and some that leave more memory free."""
    users, start = scenario.users, replace(start, multicast=True)
    for level in _highest(_levels(scenario, users)[1]):
        yield replace(start, floor_level=level, top_level=level)
    by_classes = {
        classes: parts
        for parts in range(users // 2, 1, -1)
        if parts * scenario.cache_fraction >= 1
        and parts ** ((classes := partition_classes(users, parts)) - 1) < scenario.max_subpacketization
    }
    for classes in _highest(list(by_classes)):
        yield replace(start, parts=by_classes[classes])


def _levels(scenario: Scenario, profiles: int) -> tuple[int, list[int]]:
    """The highest level that the memory holds in every cell, and those up to it with few enough subfiles."""
    affordable = min(math.floor(profiles * scenario.cache_fraction + 1e-9), profiles - 1)
    limit = scenario.max_subpacketization
    return affordable, [level for level in range(affordable + 1) if math.comb(profiles, level) < limit]


def _highest(values: list[int]) -> list[int]:
    """The last two of rising values, and one from two thirds of the way up."""
    return sorted({*values[-2:], *values[len(values) * 2 // 3 :][:1]})


def _spread(values: list[int], most: int) -> list[int]:
    """At most `most` of the values, evenly spaced, with both ends."""
    return [values[i] for i in np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _stream_counts(scenario: Scenario) -> list[int]:
    """One count for each number of profiles, since nothing else about it matters."""
    most = scenario.streams or scenario.antennas
    by_profiles = {profile_count(scenario.users, streams): streams for streams in range(most, 0, -1)}
    return _spread(list(by_profiles.values()), _MOST_STREAM_COUNTS)


def _within_limit(scheme: Scheme, scenario: Scenario) -> bool:
    """Whether the limit holds in any room, and not only in the training rooms."""
    possible = np.array([scenario.cache_fraction])
    if scheme.placement != "uniform":
        profiles = profile_count(scenario.users, streams_of(scheme, scenario))
        possible = np.maximum((np.arange(profiles) + 0.5) / profiles, least_fraction(scheme, scenario) or 0)
    return (
        delivery_of(scheme, scenario).price(possible[None])["subpacketization"]
        <= scenario.max_subpacketization
    )
