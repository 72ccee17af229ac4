"""The Monte Carlo study: `simulate` and `sweep`."""

from __future__ import annotations

import itertools
import math
import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.deliveries.interface import OnlyATime
from cclib.errors import InputError, warn
from cclib.link.modem import SHANNON
from cclib.running.chunks import Job, Times
from cclib.running.execution import run_jobs
from cclib.running.progress import progress_bar
from cclib.running.tuning import tune
from cclib.study import scenario as scenarios
from cclib.study import scheme as schemes_module
from cclib.study.built_in import BUILT_IN, SEARCHES, split_name
from cclib.study.scenario import Scenario, modem_of
from cclib.study.scheme import PAPER_SCHEMES, Scheme, check_fits, delivery_of, with_suffix

Schemes = Iterable[str | Scheme] | str | Scheme | None

SCHEME_NAMES = tuple(BUILT_IN)
MAX_ROWS = 200_000_000
MAX_POINTS = 1_000_000
NEVER_SWEPT = ("radio_map", "transmitters", "occupancy")
_CVXPY_IS_SLOW = (
    "solver: cvxpy takes tens of thousands of times as long as the default, duality: hours for the default "
    "study. The progress bar shows the time left."
)


def listed_schemes(schemes: Schemes) -> list[str | Scheme]:
    """`schemes` as a list of `Scheme`s and known names, with no name twice."""
    if schemes is None:
        return list(PAPER_SCHEMES)
    items = list(schemes) if isinstance(schemes, Iterable) and not isinstance(schemes, str) else [schemes]
    if not items:
        raise InputError("schemes must name at least one scheme")
    for item in items:
        if not isinstance(item, Scheme):
            checks.choice(
                "a name in schemes", split_name(item)[0] if isinstance(item, str) else item, BUILT_IN
            )
    names = [item.name if isinstance(item, Scheme) else item for item in items]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"schemes has two named {twice[0]!r}")
    return items


def resolve(scenario: Scenario, schemes: Schemes, tuner: Callable[[Scenario, str], Scheme] = tune) -> Job:
    """The job for a scenario, with every name turned into a scheme that fits it."""
    resolved = []
    for item in listed_schemes(schemes):
        if isinstance(item, str):
            base, suffix = split_name(item)
            item = with_suffix(tuner(scenario, base) if base in SEARCHES else Scheme.named(base), suffix)
        check_fits(item, scenario)
        resolved.append(item)
    return Job(scenario, tuple(resolved))


def announce(jobs: Sequence[Job]) -> None:
    """Say before the work starts if CVXPY will be slow, or if a gap or a cap cannot reach some rule."""
    if any(job.scenario.solver == "cvxpy" for job in jobs):
        print(_CVXPY_IS_SLOW, file=sys.stderr, flush=True)
    ruled = {
        scheme.name: Job(job.scenario, (scheme,))
        for job in jobs
        for scheme in job.schemes
        if callable(scheme.delivery) and modem_of(job.scenario) != SHANNON
    }
    for name, job in ruled.items():
        try:
            delivery_of(job.schemes[0], job.scenario).transmissions(job.draw(np.array([0]))[0], 0)
        except OnlyATime:
            warn(
                f"scheme {name!r} returns only a time, so snr_gap_db and max_rate reach it only if its rule "
                "applies them itself; have it yield its transmissions"
            )


def sweep_points(scenario: Scenario, fields: Mapping[str, Any], schemes: int = 1) -> list[Scenario]:
    """The scenario at every combination of the swept values, unless the study would be too large."""
    columns = {}
    for name, values in fields.items():
        if name in NEVER_SWEPT:
            raise InputError(f"{name} cannot be swept: call simulate once for each, and join the tables")
        listable = isinstance(values, Iterable) and not isinstance(values, str)
        columns[name] = list(itertools.islice(values, MAX_POINTS + 1)) if listable else []
        if not columns[name]:
            raise InputError(f"sweep needs a list of values for {name}, got {checks.shown(values)}")
    if (count := math.prod(map(len, columns.values()))) > MAX_POINTS:
        raise InputError(f"this sweep has {count:,} points or more, and the limit is {MAX_POINTS:,}")
    drops = [checks.count("drops", value) for value in columns.get("drops", [scenario.drops])]
    if (rows := count // len(drops) * sum(drops) * schemes) > MAX_ROWS:
        raise InputError(f"this study would give {rows:,} times, and the limit is {MAX_ROWS:,}")
    for name, values in columns.items():
        if twice := [v for v, n in Counter(v for v in values if isinstance(v, Hashable)).items() if n > 1]:
            raise InputError(f"the values of {name} hold {checks.shown(twice[0])} twice")
    points = []
    for values in itertools.product(*columns.values()):
        changes = dict(zip(columns, values, strict=True))
        if "antennas" in changes and "streams" not in changes and scenario.streams:
            changes["streams"] = min(scenario.streams, checks.count("antennas", changes["antennas"]))
        points.append(scenario.replace(**changes))
    return points


def swept_value(scenario: Scenario, name: str) -> Any:
    """A field as its column shows it. None becomes the number that it stands for, or else NaN."""
    implied = {"streams": scenario.antennas, "room_depth_m": scenario.room_size_m}
    value = getattr(scenario, name)
    return implied.get(name, math.nan) if value is None else value


def point_record(scenario: Scenario, schemes: Iterable[Scheme]) -> dict[str, Any]:
    """What a table's `attrs` keep of one point."""
    return {
        "scenario": scenarios.as_record(scenario),
        "schemes": list(map(schemes_module.as_record, schemes)),
    }


def as_frame(jobs: Sequence[Job], results: Sequence[Times], swept: Sequence[str] = ()) -> pd.DataFrame:
    """The table that `simulate` and `sweep` return."""
    frames = []
    for job, times in zip(jobs, results, strict=True):
        drops = np.tile(np.arange(job.scenario.drops), len(job.schemes))
        columns = {
            "scheme": pd.Index([scheme.name for scheme in job.schemes]).repeat(job.scenario.drops),
            **{name: swept_value(job.scenario, name) for name in swept},
            "room": drops % job.scenario.rooms,
            "drop": drops,
            "delivery_time": times.seconds.ravel(),
            "estimated": times.estimated.ravel(),
        }
        frames.append(pd.DataFrame(columns, copy=False))
    frame = pd.concat(frames, ignore_index=True)
    frame.attrs["points"] = [point_record(job.scenario, job.schemes) for job in jobs]
    return frame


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
        Threads; None means one for each core. The result does not depend on it.
    checkpoint
        A folder for finished chunks, from which the same call carries on after an interruption. Without
        it, nothing is written.
    client
        A `distributed.Client`, to run the drops on a Dask cluster.

    Returns
    -------
    A table with the columns scheme, room, drop, delivery_time (seconds) and estimated. A time is
    estimated, to a standard error of 0.5 %, where a sub-phase has over 1,000 transmissions.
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
    schemes = listed_schemes(schemes)
    points = sweep_points(scenarios.checked(scenario), fields, len(schemes))
    jobs = [resolve(point, schemes, lambda at, name: tune(at, name, workers=workers)) for point in points]
    announce(jobs)
    with progress_bar("simulating", sum(point.drops for point in points)) as tick:
        results = run_jobs(jobs, workers, tick, checkpoint, client)
    return as_frame(jobs, results, list(fields))
