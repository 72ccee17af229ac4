"""Running a study: `simulate`, `sweep` and `simulate_walks`."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.deliveries.interface import OnlyATime
from cclib.errors import InputError, warn
from cclib.running.chunks import Job
from cclib.running.drop_study import DropStudy
from cclib.running.execution import run_jobs
from cclib.running.progress import progress_bar
from cclib.running.resolving import Schemes, listed_schemes, resolved
from cclib.running.stateless import minding_schedulers
from cclib.running.study import Study, point_record
from cclib.running.sweeping import is_list, sweep_points
from cclib.running.tuning import Searcher
from cclib.running.walk_study import WalkStudy
from cclib.study.scenario import Scenario, checked
from cclib.study.scenario_fields import changed_in
from cclib.study.scheme import Scheme
from cclib.walks.paths import Walks
from cclib.walks.predictors import PredictorChoice
from cclib.walks.settings import WalkSettings

_CVXPY_IS_SLOW = (
    "solver: cvxpy takes tens of thousands of times as long as the default, duality: hours for the default "
    "study. The progress bar shows the time left."
)


def announce(points: Sequence[tuple[Study, Sequence[Scheme]]]) -> None:
    """Say before the work starts if CVXPY will be slow, or if some fields cannot reach a rule."""
    if any(study.scenario.solver == "cvxpy" for study, _ in points):
        print(_CVXPY_IS_SLOW, file=sys.stderr, flush=True)
    to_try: dict[str, tuple[Scheme, Scenario]] = {}
    for study, schemes in points:
        if changed_in(study.scenario, "link"):
            to_try |= {scheme.name: (scheme, study.placed) for scheme in schemes if callable(scheme.delivery)}
    for scheme, scenario in to_try.values():
        [drawn] = Job(scenario, (scheme,)).draw(np.array([0]))
        try:
            drawn.scheme.delivery.transmissions(drawn.drops, 0)
        except OnlyATime:
            fields = " and ".join(changed_in(scenario, "link"))
            warn(
                f"scheme {scheme.name!r} returns only a time, so the library cannot apply {fields} to it in "
                "full. Unless its rule does that itself, have it yield its transmissions"
            )


def run_sweep(
    study: Study,
    schemes: Schemes,
    fields: Mapping[str, Any],
    workers: int | None,
    checkpoint: str | Path | None,
    client: Any,
) -> pd.DataFrame:
    """The table of a study of either kind, at every combination of the values in `fields`."""
    listed = listed_schemes(schemes)
    searcher = Searcher(workers)
    points = []
    for point in sweep_points(study, fields, len(listed)):
        point.doubt()
        points.append((point, resolved(point, listed, searcher)))
    announce(points)

    jobs_of_points = [point.jobs(own) for point, own in points]
    jobs = list(itertools.chain.from_iterable(jobs_of_points))
    places = sum(point.places(len(listed)) for point, _ in points)
    with progress_bar("simulating", places, study.unit) as tick, minding_schedulers(listed):
        results = iter(run_jobs(jobs, workers, tick, checkpoint, client))

    frames, empty_points = [], []
    for (point, own), own_jobs in zip(points, jobs_of_points, strict=True):
        swept = {name: point.value(name) for name in fields}
        frames.append(point.table(own, [next(results) for _ in own_jobs], swept))
        if frames[-1].empty:
            empty_points.append(" and ".join(f"{name} = {value}" for name, value in swept.items()))
    _mind_empty_points(empty_points, len(points))
    table = pd.concat(frames, ignore_index=True)
    if "round_estimated" in table and not table["round_estimated"].any():
        del table["round_estimated"]
    table.attrs["points"] = [point_record(point, own) for point, own in points]
    return table


def _mind_empty_points(empty_points: list[str], points: int) -> None:
    """A walk in which nobody enters another cell has no rows, and must not vanish from a sweep unseen."""
    if len(empty_points) == points:
        raise InputError("nobody entered another cell, so there are no waits; lengthen the walk")
    if empty_points:
        warn(
            f"nobody entered another cell at {checks.listed(empty_points, 4)}, so the table has no rows "
            "there; lengthen the walk"
        )


def simulate(
    scenario: Scenario,
    schemes: Schemes = None,
    workers: int | None = None,
    *,
    checkpoint: str | Path | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """The delivery time of every drop under every scheme. All schemes see the same drops.

    Parameters
    ----------
    schemes
        Names and `Scheme` objects; None means the paper's four. A name with "_floor" or "_bound" added
        gives the time of `delivery_floor` or `delivery_bound` under that scheme's placement.
    workers
        Threads; None means one for each core, which in a walk take turns where that is faster. The result
        does not depend on it.
    checkpoint
        A folder for finished chunks, from which the same call carries on after an interruption. Without
        it, nothing is written.
    client
        A `distributed.Client`, to run the drops on a Dask cluster.

    Returns
    -------
    A table with the columns scheme, room, drop, delivery_time (seconds) and estimated. A time is
    estimated, to a standard error of 0.5 %, where a sub-phase has over 1,000 transmissions. One that
    lasts over 32 blocks of `coherence_s` is estimated from those, less closely.
    """
    return sweep(scenario, schemes, workers, checkpoint=checkpoint, client=client)


def sweep(
    scenario: Scenario,
    schemes: Schemes = None,
    workers: int | None = None,
    *,
    checkpoint: str | Path | None = None,
    client: Any = None,
    **fields: Iterable[Any],
) -> pd.DataFrame:
    """`simulate` at every combination of values of some `Scenario` fields, with a column for each field.

    All points share their random numbers, and a tuned scheme is tuned anew at each. When `antennas` is
    swept, the scenario's `streams` is an upper limit.
    """
    return run_sweep(DropStudy(checked(scenario)), schemes, fields, workers, checkpoint, client)


def simulate_walks(
    scenario: Scenario,
    schemes: Schemes = None,
    walks: Walks | None = None,
    *,
    lookahead_s: float | Iterable[float] = 0,
    kept_files: int | Iterable[int] = 1,
    workers: int | None = None,
    checkpoint: str | Path | None = None,
    client: Any = None,
    warm_up_s: float = 0,
    predictor: PredictorChoice = "straight",
    **fields: Any,
) -> pd.DataFrame:
    """How long users who walk wait for the file of each cell that they enter. All schemes see the same walks.

    Everyone who lacks a file asks for it, and one round serves them all as a drop, or those whom the scheme's
    scheduler chooses. The next round starts as that one ends. Each of `scenario.rooms` has one walk, and
    `scenario.drops` is not used.

    Parameters
    ----------
    schemes, workers, checkpoint, client
        As for `simulate`. Walks also take "paced_coded" and "paced_unicast".
    walks
        `RandomWalks`, which is the default, or what `read_walks` gives. Or a function `(scenario, rng)` that
        returns (ticks, K, 2) positions in metres, one for every 10 ms, with NaN for a user who is away.
    lookahead_s
        A user also fetches the files of the cells that the predictor has it reach in this time.
    kept_files
        The whole files that a user holds. All but one of them are taken from its cache.
    warm_up_s
        Visits that begin before this are left out. Users start with nothing fetched ahead, so those are slow.
    predictor
        "straight" keeps the velocity of the last 0.2 s, and "perfect" is the true future. Or a function
        `(past, ahead_s, scenario)`: from the (ticks, K, 2) positions so far, it returns (K, len(ahead_s), 2)
        positions at the times `ahead_s` from now.
    fields
        Lists of values to sweep, as for `sweep`. `lookahead_s`, `kept_files` and the `speed_m_s` of random
        walks may be lists too.

    Returns
    -------
    A table with a row for each visit to a cell: scheme, any swept fields, room, user, entered_s, cell,
    delivery_time (the wait in seconds), estimated (the wait was cut off, as the walk ended or the user left)
    and round_users (how many shared the round that completed the file, or 0 if no round did). If the time
    of any such round was only estimated, the column round_estimated says of which.
    """
    given = {"lookahead_s": lookahead_s, "kept_files": kept_files}
    if "speed_m_s" in fields and not is_list(fields["speed_m_s"]):
        given["speed_m_s"] = fields.pop("speed_m_s")
    fields |= {name: values for name, values in given.items() if is_list(values)}
    fixed = {name: value for name, value in given.items() if name not in fields}
    settings = WalkSettings(walks, warm_up_s=warm_up_s, predictor=predictor).replace(**fixed)
    return run_sweep(WalkStudy(checked(scenario), settings), schemes, fields, workers, checkpoint, client)
