"""What a scheme needs: its memory in each cell, its subpacketization, and the cache that meets a deadline."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.summary import summarize
from cclib.running.drop_study import DropStudy
from cclib.running.resolving import Schemes, listed_schemes, name_of, resolved
from cclib.running.simulation import simulate
from cclib.running.tuning import Searcher
from cclib.study.allocator import Allocator
from cclib.study.assembly import assemble, fixed_profiles, least_memory, seats_of
from cclib.study.scenario import Scenario, checked
from cclib.study.scenario_parts import chances, room_of, venue_of
from cclib.study.scheme import Scheme

_MOST_ROOMS = 25
_GRID, _STRIDE = 200, 10  # the least cache is found in steps of 1/200, after a scan in steps of 10/200


def allocation_table(scenario: Scenario, schemes: Schemes = None, room: int = 0) -> pd.DataFrame:
    """A row for each cell of one room: x_m, y_m, snr_db, rate, and each scheme's cached fraction.

    With an occupancy, the column probability gives the chance that a user stands in the cell.
    """
    venue = checked(scenario).venue(room)
    table = pd.DataFrame(venue.positions, columns=["x_m", "y_m"])
    table["snr_db"] = venue.snr_db
    table["rate"] = Allocator(scenario, room_of(scenario, room)).rates()
    if scenario.occupancy is not None:
        table["probability"] = scenario.occupancy.probabilities(venue)
    for scheme in resolved(DropStudy(scenario), schemes, Searcher()):
        table[f"cached_{scheme.name}"] = scheme.allocate(scenario, room)
    return table


def describe(scenario: Scenario, schemes: Schemes = None) -> pd.DataFrame:
    """A row for each scheme, with its choices and their price, over the first 25 rooms.

    Columns
    -------
    streams, backoff_db
        As in `Scheme`.
    layers
        As in `Scheme`. Only if some scheme has several, and `dof` then counts layers.
    floor, dof
        The least m(s), and the paper's K m + L at that m, as means over the rooms. Between two levels it is
        interpolated, so it leaves out the loss from memory sharing.
    subpacketization
        The most subfiles that placement cuts any file into. It is missing for a delivery without arrays.
        Delivery can cut these subfiles finer, to fit them into another array's transmissions.
    transmissions
        The most in a drop that has a user at the floor. Under a scheduler, those of a round of one wave.
    profiles
        As in `Scheme`. Only if some scheme fixes them.
    knows_crowd
        Whether the placement is made for the crowd that stands in the scenario. Only with a crowd.
    """
    scenario = checked(scenario).replace(solver="duality")
    found = resolved(DropStudy(scenario), schemes, Searcher())
    rooms = min(scenario.rooms, scenario.drops, _MOST_ROOMS) if venue_of(scenario).rooms_differ else 1
    allocators = [Allocator(scenario, room_of(scenario, room)) for room in range(rooms)]
    rows = [_description(scheme, scenario, allocators) for scheme in found]

    table = pd.DataFrame(rows)
    for name in ("streams", "subpacketization", "transmissions", "profiles"):
        table[name] = pd.Series([row[name] for row in rows], dtype=object)  # they may be missing, or huge
    if (table["layers"] == 1).all():
        del table["layers"]
    if table["profiles"].isna().all():
        del table["profiles"]
    if scenario.occupancy is not None or any(scheme.occupancy is not None for scheme in found):
        table["knows_crowd"] = [_knows_crowd(scheme, scenario) for scheme in found]
    return table


def _description(scheme: Scheme, scenario: Scenario, allocators: list[Allocator]) -> dict[str, Any]:
    assembled = assemble(scheme, scenario)
    cached = np.array([allocator.cached(assembled.placement) for allocator in allocators])
    expected = chances(scheme.occupancy, scenario)
    if expected is not None:
        cached = cached[:, expected > 0]
    row = {
        "scheme": scheme.name,
        "streams": None,
        "layers": scheme.layers,
        "backoff_db": scheme.backoff_db,
        "floor": cached.min(axis=1).mean(),
        "dof": math.nan,
        "subpacketization": None,
        "transmissions": None,
        "profiles": fixed_profiles(scheme),
    }
    row |= assembled.delivery.description(cached)
    row["dof"] *= scheme.layers
    if scheme.scheduler is not None and row["profiles"] and row["transmissions"]:
        row["transmissions"] //= math.ceil(scenario.users / seats_of(scheme, scenario))
    return row


def _knows_crowd(scheme: Scheme, scenario: Scenario) -> str:
    if callable(scheme.placement):
        return "up to its rule"
    if scheme.occupancy is None:
        return "no"
    return "yes" if scheme.occupancy == scenario.occupancy else "another"


def least_cache(
    scenario: Scenario,
    deadline_s: float,
    schemes: Schemes = None,
    *,
    checkpoint: str | Path | None = None,
    client: Any = None,
) -> pd.DataFrame:
    """For each scheme, the least M / S at which the 95th percentile is within `deadline_s` seconds.

    It scans upwards in steps of 0.05, since more memory need not shorten every tail, and then bisects to
    0.005. The columns are scheme, cache_fraction, and those of `summarize` at that fraction.
    """
    deadline_s = checks.positive("deadline_s", deadline_s)
    checked(scenario)

    def summary(scheme: str | Scheme, step: int) -> dict[Any, Any]:
        point = scenario.replace(cache_fraction=step / _GRID)
        row = summarize(simulate(point, scheme, checkpoint=checkpoint, client=client)).iloc[0].to_dict()
        return {"scheme": row["scheme"], "cache_fraction": point.cache_fraction} | row

    rows = []
    for scheme in listed_schemes(schemes):
        floor = least_memory(scheme, scenario) if isinstance(scheme, Scheme) else 0
        at_step = cache(partial(summary, scheme))  # by the step alone, since a scheme need not be hashable
        step = _first_step_within(at_step, deadline_s, math.ceil(_GRID * floor - 1e-9))
        if step is None:
            rows.append({"scheme": name_of(scheme), "cache_fraction": math.nan})
        else:
            rows.append(at_step(step))
    return pd.DataFrame(rows)


def _first_step_within(summary: Callable[[int], dict[Any, Any]], deadline_s: float, least: int) -> int | None:
    """The first step of the grid, from `least` on, whose 95th percentile is within the deadline."""
    misses = least - 1
    for meets in [*range(least, _GRID, _STRIDE), _GRID]:
        if summary(meets)["p95"] <= deadline_s:
            break
        misses = meets
    else:
        return None
    while meets - misses > 1:
        middle = (meets + misses) // 2
        if summary(middle)["p95"] <= deadline_s:
            meets = middle
        else:
            misses = middle
    return meets
