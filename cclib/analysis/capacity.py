"""The most users that a scheme serves within a deadline."""

from __future__ import annotations

import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from cclib import checks
from cclib.analysis.capacity_search import CapacitySearch
from cclib.analysis.summary import summarize, summary_table
from cclib.errors import InputError, PilotError, blaming, warn
from cclib.running.execution import Tick, run_jobs
from cclib.running.progress import progress_bar
from cclib.running.resolving import Schemes, listed_schemes, name_of, resolved
from cclib.running.simulation import announce
from cclib.running.stateless import minding_schedulers
from cclib.running.study import Study
from cclib.running.tuning import Searcher
from cclib.running.walk_study import WalkStudy, study_of
from cclib.study.assembly import fixed_profiles, least_memory
from cclib.study.built_in import WALK_SCHEMES, split_name
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme
from cclib.walks.ground import ticks_in
from cclib.walks.paths import Walks
from cclib.walks.predictors import PredictorChoice

_ENOUGH_TO_MOVE = 50  # if so many users make no visit, more will not either


def most_users(
    scenario: Scenario,
    deadline_s: float,
    schemes: Schemes = None,
    *,
    walks: Walks | None = None,
    lookahead_s: float = 0,
    kept_files: int = 1,
    step: int = 1,
    checkpoint: str | Path | None = None,
    client: Any = None,
    warm_up_s: float = 0,
    predictor: PredictorChoice = "straight",
    workers: int | None = None,
) -> pd.DataFrame:
    """Each scheme's capacity: the last K before the first whose 95th percentile is over `deadline_s` seconds.

    One more user can shorten the time, since cache profiles come whole. So every K whose time is near the
    deadline is tried. From 200 users on that would take too long, and the K tried may be 6 % apart. A paced
    scheme's profiles are fixed, so its capacity is found by bisection.

    `scenario.users` is not used. A tuned scheme is searched anew at each K, and a paced one only once, for
    this deadline. The search starts at the fewest users that a scheme fits. A `ResultWarning` says if even
    those are late, or if the limit on users is reached.

    Parameters
    ----------
    walks, lookahead_s, kept_files, warm_up_s, predictor
        With `walks`, the times are the waits of `simulate_walks`. Without, they are those of `simulate`.
    step
        Only multiples of this are tried, which is quicker. users_high allows for the counts between them.
    workers, checkpoint, client
        As for `simulate`.

    Returns
    -------
    A table of scheme, users, users_low and users_high. The last two are the range that the sample leaves
    open: the same search on the upper and on the lower end of the percentile's 95 % interval.
    """
    deadline_s = checks.positive("deadline_s", deadline_s)
    listed = listed_schemes(schemes)
    study = study_of(scenario, deadline_s, walks, lookahead_s, kept_files, warm_up_s, predictor)
    limit = study.most_users()
    step = checks.count("step", step, high=limit)
    study.check_total(study.varied(users=step).size())
    if isinstance(study, WalkStudy) and study.ticks < ticks_in(2 * deadline_s + study.settings.warm_up_s):
        raise InputError(f"the walk is too short to miss a deadline of {deadline_s:g} s; lengthen it")
    study.doubt()
    announce([(study, [scheme for scheme in listed if isinstance(scheme, Scheme)])])

    rows = []
    for scheme in listed:
        runs = _Runs(study, scheme, deadline_s, workers, checkpoint, client)
        with minding_schedulers([scheme]):
            rows.append({"scheme": name_of(scheme)} | runs.capacity(step, limit))
    return pd.DataFrame(rows)


class _Runs:
    """One scheme in a study, at whatever K the search asks for."""

    def __init__(
        self,
        study: Study,
        scheme: str | Scheme,
        deadline_s: float,
        workers: int | None,
        checkpoint: str | Path | None,
        client: Any,
    ) -> None:
        self._study = study
        self._scheme = scheme
        self._name = name_of(scheme)
        self._deadline_s = deadline_s
        self._workers = workers
        self._checkpoint = checkpoint
        self._client = client
        self._users = 0  # that are being tried
        self._searcher = Searcher(workers, tick=self._tell)
        self._bar: Tick | None = None
        self._times = lru_cache(maxsize=4)(self._run)  # the K that decides is among the last few

    def capacity(self, step: int, limit: int) -> dict[str, int]:
        """The scheme's row of the table, with any warning that it needs."""
        fewest = self._fewest_users(step, limit)
        antennas = self._study.scenario.antennas
        ripple = None if self._is_paced() else antennas
        search = CapacitySearch(self._summary, self._deadline_s, range(fewest, limit + 1, step), ripple)
        with progress_bar(self._label, None, self._study.unit) as self._bar:
            users = search.last_in_time("p95")
            self._warn_of_sample(max(users, fewest))
            low = search.last_in_time("p95_high")
            high = search.last_in_time("p95_low")

        if users == 0:
            count = "one user" if fewest == 1 else f"{fewest} users"
            why = ", the fewest that it fits" if fewest > step else ""
            warn(f"{self._name} misses the deadline even with {count}{why}")
        elif high + step > limit:
            warn(
                f"{self._name} reaches the limit of {limit:,} users, so it may carry more than the table says"
            )
        not_tried = step - 1
        return {"users": users, "users_low": low, "users_high": min(high + not_tried, limit)}

    def _is_paced(self) -> bool:
        if isinstance(self._scheme, str):
            return split_name(self._scheme)[0] in WALK_SCHEMES
        return self._scheme.scheduler is not None and fixed_profiles(self._scheme) is not None

    def _fewest_users(self, step: int, limit: int) -> int:
        """A floor of floor_level / P overspends the memory until there are users for enough profiles."""
        scheme = self._scheme
        if isinstance(scheme, Scheme) and scheme.floor_level and fixed_profiles(scheme) is None:
            for users in range(step, limit + 1, step):
                placed = self._study.varied(users=users).placed
                if least_memory(scheme, placed) <= placed.cache_fraction + 1e-9:
                    return users
        return step

    def _label(self) -> str:
        return f"most users for {self._name}, trying {self._users:,}"

    def _tell(self, places: int, from_disk: bool) -> None:
        if self._bar is not None:
            self._bar(places, from_disk)

    def _run(self, users: int) -> pd.DataFrame:
        self._users = users
        with blaming(lambda: f"most_users, at K = {users:,}"):
            point = self._study.varied(users=users)
            schemes = resolved(point, self._scheme, self._searcher)
            results = run_jobs(point.jobs(schemes), self._workers, self._tell, self._checkpoint, self._client)
        return point.table(schemes, results, {})

    def _summary(self, users: int) -> dict[Any, Any] | None:
        """The row of `summarize` at this K, or None if the few users of a walk made no visit."""
        try:
            times = self._times(users)
        except PilotError:  # so many users cannot be served at all
            return dict.fromkeys(["p95", "p95_low", "p95_high"], math.inf)
        if not times.empty:
            return summary_table(times, [95], self._deadline_s).iloc[0].to_dict()
        if users >= _ENOUGH_TO_MOVE:
            raise _no_visits(users)
        return None

    def _warn_of_sample(self, users: int) -> None:
        times = self._times(users)
        if times.empty:
            raise _no_visits(users)
        summarize(times, deadline_s=self._deadline_s)


def _no_visits(users: int) -> InputError:
    return InputError(
        f"nobody entered another cell at K = {users:,}, so there are no waits to judge; lengthen the walk"
    )
