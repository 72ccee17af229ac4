"""The columns of a table of times, and its schemes and points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cclib import checks
from cclib.analysis.intervals import identity, is_walk
from cclib.errors import InputError

COLUMNS = ("scheme", "room", "drop", "delivery_time", "estimated")
WALK_COLUMNS = (
    "scheme",
    "room",
    "user",
    "entered_s",
    "cell",
    "delivery_time",
    "estimated",
    "round_users",
    "round_estimated",
)


def swept_fields(times: pd.DataFrame) -> list[str]:
    """The columns that tell a table's points apart: all but those that every such table has."""
    if not _is_table_of_times(times):
        raise InputError(
            "times must be a table from simulate, sweep or simulate_walks, with rows of "
            f"{checks.listed(COLUMNS[:4])}"
        )
    checks.finite_array("delivery_time", times["delivery_time"].to_numpy())
    usual = WALK_COLUMNS if is_walk(times) else COLUMNS
    return [name for name in times.columns if name not in usual]


def _is_table_of_times(times: object) -> bool:
    if not isinstance(times, pd.DataFrame) or times.empty:
        return False
    return {"scheme", "room", "delivery_time", *identity(times)} <= set(times)


def groups_of(times: pd.DataFrame, names: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each combination of these columns' values, with its rows."""
    times = times.copy(deep=False)
    times.attrs = {}  # or pandas copies every point's record into every group
    if not names:
        yield {}, times
        return
    for key, rows in times.groupby(names, sort=False, dropna=False, observed=True):
        yield dict(zip(names, key, strict=True)), rows
