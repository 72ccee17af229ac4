"""The tuned schemes: a search over streams, levels and back-off, on training drops of its own."""

import dataclasses
import math
from collections.abc import Iterable, Iterator

import numpy as np

from cclib import checks
from cclib.running.chunks import Job
from cclib.running.execution import Tick, run_jobs
from cclib.running.progress import progress_bar
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import PAPER_SCHEMES, Scheme, delivery_of, least_fraction, streams_of

TUNED_NAMES = ("tuned_coded", "tuned_unicast", "tuned_uniform")

_BACKOFFS_DB = (0.0, 8.0, 16.0, 24.0, 36.0)
_FIRST_BACKOFF_DB = 16.0
_MOST_STREAM_COUNTS, _MOST_LEVELS = 8, 7

_found: dict[tuple[Scenario, str], Scheme] = {}


def tune(scenario: Scenario, name: str = "tuned_coded", *, workers: int | None = None) -> Scheme:
    """Search for the scheme with the least 95th percentile, within `scenario.max_subpacketization`.

    The search sees the scenario, and a radio map if there is one. Its rooms and drops share no random
    numbers with those that `simulate` reports. `simulate` calls this when it is given one of the names.

    Parameters
    ----------
    name
        "tuned_coded" searches freely. "tuned_unicast" keeps to unicast, and "tuned_uniform" to uniform
        placement.

    Returns
    -------
    The scheme, whose fields are the choices made.
    """
    checks.choice("name", name, TUNED_NAMES)
    with progress_bar(f"searching for {name}", None) as tick:
        return search(checked(scenario), name, workers, tick)


def search(scenario: Scenario, name: str, workers: int | None, tick: Tick | None) -> Scheme:
    """`tune`, in three rounds of fewer candidates on more drops. A result is remembered."""
    scenario = scenario.replace(drops=1, rooms=1, solver="duality")

    def best(candidates: Iterable[Scheme], keep: int, drops: int, tail: tuple[float, float]) -> list[Scheme]:
        schemes = tuple(dict.fromkeys(candidates))
        job = Job(scenario.replace(drops=drops, rooms=drops // 10), schemes, training=True)
        # A mean over neighbouring percentiles is steadier than one percentile of few drops.
        scores = np.percentile(run_jobs([job], workers, tick)[0].seconds, np.linspace(*tail, 11), axis=1)
        return [schemes[i] for i in np.argsort(scores.mean(axis=0), kind="stable")[:keep]]

    if (scenario, name) not in _found:
        candidates = [scheme for scheme in _candidates(scenario, name) if _within_limit(scheme, scenario)]
        shortlist = best(candidates, 5, 80, (75, 98))
        finalists = best((varied for scheme in shortlist for varied in _backoffs(scheme)), 3, 160, (85, 98))
        baselines = [scheme for scheme in PAPER_SCHEMES.values() if scheme in candidates]
        _found[scenario, name] = dataclasses.replace(
            best(finalists + baselines, 1, 600, (92.5, 97.5))[0], name=name
        )
    return _found[scenario, name]


def _spread(values: list[int], most: int) -> list[int]:
    """At most `most` of the values, evenly spaced, with both ends."""
    return [values[i] for i in np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _stream_counts(scenario: Scenario) -> list[int]:
    """One count for each number of profiles, since nothing else about it matters."""
    most = scenario.streams or scenario.antennas
    by_profiles = {math.ceil(scenario.users / streams): streams for streams in range(most, 0, -1)}
    return _spread(list(by_profiles.values()), _MOST_STREAM_COUNTS)


def _candidates(scenario: Scenario, name: str) -> Iterator[Scheme]:
    for scheme in PAPER_SCHEMES.values():
        if name == "tuned_coded" or name.removeprefix("tuned_") in (scheme.placement, scheme.delivery):
            yield scheme
    for streams in _stream_counts(scenario):
        adapted = Scheme(name, streams=streams, backoff_db=_FIRST_BACKOFF_DB)
        if name == "tuned_unicast":
            yield dataclasses.replace(adapted, placement="single_user", delivery="unicast")
            continue
        profiles = math.ceil(scenario.users / streams)
        affordable = min(math.floor(profiles * scenario.cache_fraction + 1e-9), profiles - 1)
        levels = [t for t in range(affordable + 1) if math.comb(profiles, t) < scenario.max_subpacketization]
        yield Scheme(name, "uniform", streams=streams)
        if name == "tuned_uniform":
            yield Scheme(name, "uniform", streams=streams, top_level=levels[-1])
            continue
        # The paper's own floor, with the two levels that its memory sharing can need.
        yield dataclasses.replace(adapted, top_level=affordable + 1)
        for level in _spread(levels, _MOST_LEVELS):
            yield dataclasses.replace(adapted, floor_level=level, top_level=level)


def _backoffs(scheme: Scheme) -> list[Scheme]:
    if scheme.placement == "uniform":
        return [scheme]
    return [dataclasses.replace(scheme, backoff_db=backoff) for backoff in _BACKOFFS_DB]


def _within_limit(scheme: Scheme, scenario: Scenario) -> bool:
    """Whether the limit holds in any room, and not only in the training rooms."""
    possible = np.array([scenario.cache_fraction])
    if scheme.placement != "uniform":
        profiles = math.ceil(scenario.users / streams_of(scheme, scenario))
        possible = np.maximum((np.arange(profiles) + 0.5) / profiles, least_fraction(scheme, scenario) or 0)
    return (
        delivery_of(scheme, scenario).price(possible[None])["subpacketization"]
        <= scenario.max_subpacketization
    )
