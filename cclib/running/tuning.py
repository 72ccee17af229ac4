"""The tuned schemes: a search over streams, arrays and back-off, on training drops of its own."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cclib import checks
from cclib.running.candidates import backoffs, candidates
from cclib.running.chunks import Job
from cclib.running.execution import Tick, run_jobs
from cclib.running.progress import progress_bar
from cclib.study.scenario import Scenario, checked
from cclib.study.scheme import PAPER_SCHEMES, Scheme, check_fits

# How many candidates enter the second and the third round. The last two schemes cost far more for each drop.
_KEPT = {
    "tuned_coded": (5, 3),
    "tuned_unicast": (5, 3),
    "tuned_uniform": (5, 3),
    "scheduled_unicast": (2, 2),
    "tuned_multicast": (2, 2),
}
TUNED_NAMES = tuple(_KEPT)

_found: dict[tuple[Scenario, str], Scheme] = {}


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

    if (scenario, name) not in _found:
        first, (second, third) = candidates(scenario, name), _KEPT[name]
        shortlist = best(first, second, 80, (75, 98))
        finalists = best(
            (varied for scheme in shortlist for varied in backoffs(scheme)), third, 160, (85, 98)
        )
        finalists += [replace(finalists[0], occupancy=None)]
        finalists += [scheme for scheme in PAPER_SCHEMES.values() if scheme in first]
        _found[scenario, name] = replace(best(finalists, 1, 600, (92.5, 97.5))[0], name=name)
    return _found[scenario, name]
