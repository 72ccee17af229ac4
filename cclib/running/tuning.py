"""The tuned schemes, and a user's own: searches on training drops or walks, which no report shares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cclib import checks
from cclib.errors import InputError, warn
from cclib.running.candidates import backoffs
from cclib.running.candidates import candidates as first_candidates
from cclib.running.drop_study import DropStudy
from cclib.running.execution import Tick
from cclib.running.paced_search import search_paced
from cclib.running.progress import progress_bar
from cclib.running.stateless import minding_schedulers
from cclib.running.study import Study
from cclib.running.trials import Trials
from cclib.running.walk_study import WalkStudy, study_of
from cclib.study.built_in import BUILT_IN, SEARCHES, WALK_SCHEMES, Search, split_name
from cclib.study.records import as_record
from cclib.study.scenario import Scenario
from cclib.study.scheme import PAPER_SCHEMES, Scheme, renamed
from cclib.walks.paths import Walks
from cclib.walks.predictors import PredictorChoice

_KEPT = 5, 3  # of a user's candidates, in the second and the third stage

# What each search found, and whether that knows the crowd. The keys hold digests, so no map is kept alive.
Found = dict[str, tuple[Scheme, bool]]
_found: Found = {}


def tune(
    scenario: Scenario,
    name: str = "tuned_coded",
    *,
    workers: int | None = None,
    candidates: Iterable[Scheme] | None = None,
    walks: Walks | None = None,
    lookahead_s: float = 0,
    kept_files: int = 1,
    warm_up_s: float = 0,
    predictor: PredictorChoice = "straight",
    deadline_s: float | None = None,
) -> Scheme:
    """Search for the scheme with the least 95th percentile on drops, or the least late share on walks.

    The search sees the whole scenario, with its map and its crowd. Its rooms, drops and walks share no random
    numbers with those that a study reports. A study runs it when it is given the name of a tuned scheme.

    Parameters
    ----------
    name
        "tuned_coded" searches the paper's kind of delivery. "tuned_unicast" keeps to unicast in fixed groups,
        and "tuned_uniform" to uniform placement. "scheduled_unicast" groups users by their channels, and
        "tuned_multicast" sends XOR codewords. "paced_coded" and "paced_unicast" are for walks, and are
        searched with as many users as the hall carries. All keep within `scenario.max_subpacketization`.
    candidates
        Your own schemes. The best of them is returned under `name`, which is then any name of yours. They
        are not held to the limit on subfiles.
    walks, lookahead_s, kept_files, warm_up_s, predictor
        With `walks`, the search runs on short walks of that kind, as for `simulate_walks`. They have their
        own warm-up, so `warm_up_s` is taken only to let one set of arguments serve both functions.
    deadline_s
        On walks, a longer wait is late. The default is `scenario.seconds / 2`, or 0.1 s for files of 20 Mbit.

    Returns
    -------
    The scheme, whose fields are the choices made.
    """
    study = study_of(scenario, deadline_s, walks, lookahead_s, kept_files, warm_up_s, predictor)
    if deadline_s is not None and walks is None:
        raise InputError("deadline_s needs walks; on drops, the search makes the 95th percentile least")
    if candidates is None:
        checks.choice("name", name, SEARCHES)
        study.doubt()
        return Searcher(workers).search(study, name)

    schemes = _checked_candidates(name, candidates)
    study.doubt()
    with progress_bar(f"searching for {name}", None, study.unit) as tick, minding_schedulers(schemes):
        winners = Trials(workers, tick).winners(study, schemes, _KEPT)
    if len(winners) > 1:
        warn(
            f"{len(winners)} candidates did equally well in training, so {name!r} is just the first of "
            "them. If nobody had to wait, tune with more users"
        )
    return renamed(winners[0], name)


def _checked_candidates(name: str, candidates: Any) -> list[Scheme]:
    schemes = list(candidates) if isinstance(candidates, Iterable) else []
    if not schemes or not all(isinstance(scheme, Scheme) for scheme in schemes):
        raise InputError(
            f"candidates must be a list of one or more Schemes, got {checks.shown(candidates)}; "
            "Scheme.named gives a built-in one"
        )
    if isinstance(name, str) and split_name(name)[0] in BUILT_IN:
        raise InputError(
            f"{name!r} is the name of a built-in scheme, so give the best candidate another, as in "
            "tune(scenario, 'mine', candidates=...)"
        )
    Scheme(name)  # which checks the name
    return schemes


class Searcher:
    """Finds the built-in tuned schemes for the points of one call. With a `tick`, it shows no bar."""

    def __init__(self, workers: int | None = None, tick: Tick | None = None) -> None:
        self._workers = workers
        self._tick = tick
        self._found_here: Found = {}

    def named(self, study: Study, name: str) -> Scheme:
        """The scheme that a name stands for in a study. Only the paced ones are searched on walks."""
        if isinstance(study, WalkStudy) and name not in WALK_SCHEMES:
            warn(
                f"the search for {name} ran on drops, in which all users ask at once, so its choices may "
                f"suit walkers badly. tune(scenario, {name!r}, walks=...) searches on walks"
            )
            study = DropStudy(study.placed)
        return self.search(study, name)

    def search(self, study: Study, name: str) -> Scheme:
        """The result of a built-in search. It is remembered, as it takes seconds."""
        if name in WALK_SCHEMES and not isinstance(study, WalkStudy):
            raise InputError(
                f"{name} is for users who walk. Name it in simulate_walks, or in most_users with walks; "
                f"tune(scenario, {name!r}, walks=...) gives its fields"
            )
        key = _key(study, name)
        # A user's function may do something else by the next call, so what depends on one is not kept.
        has_function = isinstance(study, WalkStudy) and study.settings.has_function
        found = self._found_here if has_function else _found
        if key not in found:
            with self._progress(name, study.unit) as tick:
                winner = _search(study, SEARCHES[name], Trials(self._workers, tick))
            found[key] = winner.replace(name="candidate", occupancy=None), winner.occupancy is not None
        scheme, knows_crowd = found[key]
        if knows_crowd:
            scheme = scheme.replace(occupancy=study.scenario.occupancy)
        return renamed(scheme, name)

    @contextmanager
    def _progress(self, name: str, unit: str) -> Iterator[Tick]:
        if self._tick is not None:
            yield self._tick
        else:
            with progress_bar(f"searching for {name}", None, unit) as tick:
                yield tick


def _key(study: Study, name: str) -> str:
    """All that decides the result of a search."""
    training = study.for_training(0)
    scenario = as_record(training.scenario)
    if name in WALK_SCHEMES:
        del scenario["users"]
    return repr([name, scenario, training.record(), getattr(study, "late_s", None)])


def _search(study: Study, search: Search, trials: Trials) -> Scheme:
    if isinstance(study, WalkStudy) and search.for_walks:
        return search_paced(study, search.kind, trials)
    first = first_candidates(study.placed, search)

    def at_every_backoff(shortlist: Sequence[Scheme]) -> list[Scheme]:
        return [other for scheme in shortlist for other in backoffs(scheme)]

    def with_plain_rivals(finalists: Sequence[Scheme]) -> list[Scheme]:
        papers = [scheme for scheme in PAPER_SCHEMES.values() if scheme in first]
        return [*finalists, finalists[0].replace(occupancy=None), *papers]

    return trials.winners(study, first, search.kept, (at_every_backoff, with_plain_rivals))[0]
