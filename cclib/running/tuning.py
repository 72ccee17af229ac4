"""The tuned schemes: a search over streams, arrays and back-off, on training drops of its own."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from cclib import checks
from cclib.running.candidates import backoffs, candidates
from cclib.running.chunks import Job
from cclib.running.execution import Tick, run_jobs
from cclib.running.progress import progress_bar
from cclib.study.built_in import SEARCHES
from cclib.study.scenario import Scenario, as_record, checked
from cclib.study.scheme import PAPER_SCHEMES, Scheme, check_fits, renamed

TUNED_NAMES = tuple(SEARCHES)

# What each search found, and whether that knows the crowd. It holds digests, so it keeps no map alive.
_found: dict[tuple[str, str], tuple[Scheme, bool]] = {}


def tune(scenario: Scenario, name: str = "tuned_coded", *, workers: int | None = None) -> Scheme:
    """Search for the scheme with the least 95th percentile, within `scenario.max_subpacketization`.

    The search sees the whole scenario, with its map and its crowd. Its rooms and drops share no random
    numbers with those that `simulate` reports. `simulate` calls this when it is given one of the names.

    Parameters
    ----------
    name
        "tuned_coded" searches the paper's kind of delivery. "tuned_unicast" keeps to unicast in fixed groups,
        and "tuned_uniform" to uniform placement. "scheduled_unicast" groups users by their channels, and
        "tuned_multicast" sends XOR codewords.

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
        for scheme in schemes:
            check_fits(scheme, scenario)
        job = Job(scenario.replace(drops=drops, rooms=drops // 10), schemes, training=True)
        # A mean over neighbouring percentiles is steadier than one percentile of few drops.
        scores = np.percentile(run_jobs([job], workers, tick)[0].seconds, np.linspace(*tail, 11), axis=1)
        return [schemes[i] for i in np.argsort(scores.mean(axis=0), kind="stable")[:keep]]

    if (key := (repr(as_record(scenario)), name)) not in _found:
        first, (second, third) = candidates(scenario, SEARCHES[name]), SEARCHES[name].kept
        shortlist = best(first, second, 80, (75, 98))
        finalists = best(
            (varied for scheme in shortlist for varied in backoffs(scheme)), third, 160, (85, 98)
        )
        finalists += [finalists[0].replace(occupancy=None)]
        finalists += [scheme for scheme in PAPER_SCHEMES.values() if scheme in first]
        [winner] = best(finalists, 1, 600, (92.5, 97.5))
        _found[key] = winner.replace(occupancy=None), winner.occupancy is not None
    blind, knows_crowd = _found[key]
    return renamed(blind.replace(occupancy=scenario.occupancy) if knows_crowd else blind, name)
