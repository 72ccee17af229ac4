"""The schemes among which each tuned scheme is sought."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cclib.deliveries.constructions import partition_classes
from cclib.paper.shared_cache import profile_count
from cclib.study.assembly import assemble, least_fraction, profiles_of
from cclib.study.built_in import Search
from cclib.study.scenario import Scenario
from cclib.study.scheme import PAPER_SCHEMES, Scheme

_BACKOFFS_DB = (0.0, 8.0, 16.0, 24.0, 36.0)
_FIRST_BACKOFF_DB = 16.0
_MOST_STREAM_COUNTS, _MOST_LEVELS, _MOST_LAYER_COUNTS = 8, 7, 4
_MOST_FIXED_LEVEL, _MOST_FIXED_PROFILES = 8, 64


def candidates(scenario: Scenario, search: Search) -> list[Scheme]:
    """The first stage: every array worth trying within the limit on subfiles, at one back-off."""
    start = Scheme("candidate", backoff_db=_FIRST_BACKOFF_DB, occupancy=scenario.occupancy)
    schemes = [PAPER_SCHEMES[name] for name in search.rivals]
    for layers in [1] if search.kind == "multicast" else layer_counts(scenario):
        schemes += _KINDS[search.kind](scenario, start.replace(layers=layers))
    return [scheme for scheme in schemes if _within_limit(scheme, scenario)]


def layer_counts(scenario: Scenario) -> list[int]:
    """The numbers of layers that a search tries."""
    most = min(scenario.receive_antennas, scenario.antennas)
    return _spread(list(range(1, most + 1)), _MOST_LAYER_COUNTS)


def most_streams(scenario: Scenario, layers: int) -> int:
    """The most users in a profile that a search may try, if each has so many layers."""
    return min(scenario.streams or scenario.antennas, scenario.antennas // layers)


def backoffs(scheme: Scheme) -> list[Scheme]:
    """The second stage: one candidate at every back-off."""
    if scheme.placement == "uniform":
        return [scheme]
    return [scheme.replace(name="candidate", backoff_db=backoff) for backoff in _BACKOFFS_DB]


def _coded(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    for streams in _stream_counts(scenario, start.layers):
        affordable, levels = _levels(scenario, profile_count(scenario.users, streams))
        yield Scheme(start.name, "uniform", streams=streams, layers=start.layers)
        # The paper's own floor, with the two levels that its memory sharing can need.
        yield start.replace(streams=streams, top_level=affordable + 1)
        for level in _spread(levels, _MOST_LEVELS):
            yield start.replace(streams=streams, floor_level=level, top_level=level)


def _uniform(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    for streams in _stream_counts(scenario, start.layers):
        _, levels = _levels(scenario, profile_count(scenario.users, streams))
        top_levels = _spread(levels, _MOST_LEVELS) if _size_has_a_price(scenario) else levels[-1:]
        for top_level in (None, *top_levels):
            yield Scheme(start.name, "uniform", streams=streams, top_level=top_level, layers=start.layers)


def _uncoded(delivery: str, scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    for streams in _stream_counts(scenario, start.layers):
        yield start.replace(placement="single_user", delivery=delivery, streams=streams)


def _multicast(scenario: Scenario, start: Scheme) -> Iterator[Scheme]:
    """The arrays of each kind that serve the most users at once, and some that leave more memory free."""
    some = partial(_spread, most=_MOST_LEVELS) if _size_has_a_price(scenario) else _highest
    start = start.replace(multicast=True)
    _, levels = _levels(scenario, scenario.users)
    for level in some(levels):
        yield start.replace(floor_level=level, top_level=level)
    fewest_parts = {}  # for each number of classes
    for parts in range(scenario.users // 2, 1, -1):
        classes = partition_classes(scenario.users, parts)
        affordable = parts * scenario.cache_fraction >= 1
        if affordable and parts ** (classes - 1) < scenario.max_subpacketization:
            fewest_parts[classes] = parts
    for classes in some(list(fewest_parts)):
        yield start.replace(parts=fewest_parts[classes])
    if _size_has_a_price(scenario):
        # With a profile for each user, even the first level has many transmissions. Waves need far fewer.
        for profiles, level in fullest_arrays(scenario):
            if profiles < scenario.users:
                yield start.replace(profiles=profiles, floor_level=level, top_level=level)


def _size_has_a_price(scenario: Scenario) -> bool:
    """Whether small arrays may pay. Without overhead or pilots, the largest are nearly always the best."""
    return scenario.overhead_s > 0 or scenario.pilot_share > 0 or scenario.pilot_s > 0


def fullest_arrays(scenario: Scenario) -> list[tuple[int, int]]:
    """For each level from 1, the profiles that put it just under the cache fraction, and that level."""
    arrays = []
    for level in range(1, _MOST_FIXED_LEVEL + 1):
        if level > scenario.cache_fraction * _MOST_FIXED_PROFILES:
            break
        profiles = max(math.ceil(level / scenario.cache_fraction - 1e-9), level + 1)
        if math.comb(profiles, level) >= scenario.max_subpacketization:
            break
        arrays.append((profiles, level))
    return arrays


_KINDS: dict[str, Callable[[Scenario, Scheme], Iterator[Scheme]]] = {
    "coded": _coded,
    "uniform": _uniform,
    "unicast": partial(_uncoded, "unicast"),
    "scheduled": partial(_uncoded, "scheduled"),
    "multicast": _multicast,
}


def _levels(scenario: Scenario, profiles: int) -> tuple[int, list[int]]:
    """The highest level that the memory holds in every cell, and those up to it with few enough subfiles."""
    affordable = min(math.floor(profiles * scenario.cache_fraction + 1e-9), profiles - 1)
    limit = scenario.max_subpacketization
    return affordable, [level for level in range(affordable + 1) if math.comb(profiles, level) < limit]


def _highest(values: list[int]) -> list[int]:
    """The last two of rising values, and one from two thirds of the way up."""
    top_third = values[len(values) * 2 // 3 :]
    return sorted({*values[-2:], *top_third[:1]})


def _spread(values: list[int], most: int) -> list[int]:
    """At most `most` of the values, evenly spaced, with both ends."""
    if len(values) <= most:
        return values
    places = np.linspace(0, len(values) - 1, most).round().astype(int)
    return [values[i] for i in np.unique(places)]


def _stream_counts(scenario: Scenario, layers: int) -> list[int]:
    """One count for each number of profiles, since nothing else about it matters."""
    most = most_streams(scenario, layers)
    by_profiles = {profile_count(scenario.users, streams): streams for streams in range(most, 0, -1)}
    return _spread(list(by_profiles.values()), _MOST_STREAM_COUNTS)


def _within_limit(scheme: Scheme, scenario: Scenario) -> bool:
    """Whether the limit holds in any room, and not only in the training rooms."""
    possible = np.array([scenario.cache_fraction])
    if scheme.placement != "uniform":
        profiles = profiles_of(scheme, scenario)
        between_levels = (np.arange(profiles) + 0.5) / profiles
        possible = np.maximum(between_levels, least_fraction(scheme, scenario) or 0)
    described = assemble(scheme, scenario).delivery.description(possible[None])
    return described["subpacketization"] <= scenario.max_subpacketization
