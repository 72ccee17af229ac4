"""Warnings of samples that are too weak for the statistics asked of them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.intervals import LEAST_ROOMS, Sample, is_walk
from cclib.analysis.tables import groups_of, swept_fields
from cclib.errors import warn

_LEAST_IN_THE_TAIL = 5
_MOST_UNDECIDED = 0.02
_FEW_ROOMS = 3
_LEAST_GATHERED = 10  # fewer late visits than this can share a few rooms by chance


def warn_if_few(drops: int, percentiles: list[float], word: str = "drops") -> bool:
    """Warn of each percentile that has too few drops beyond it, and say whether there was one."""
    few = False
    for percentile in percentiles:
        needed = math.ceil(round(100 * _LEAST_IN_THE_TAIL / min(percentile, 100 - percentile), 3))
        if drops < needed:
            warn(f"too few {word} for percentile {percentile:g}: got {drops:,}, and it needs {needed:,}")
            few = True
    return few


def warn_if_few_rooms(rooms: int, drops: int) -> bool:
    """Warn if the drops crowd into too few rooms that differ, and say whether they do."""
    few = rooms < min(LEAST_ROOMS, drops)
    if few:
        warn(
            f"too few rooms: got {rooms}, and the intervals need {LEAST_ROOMS}. They miss much of how the "
            "times vary from room to room, so they can be far too narrow; raise rooms"
        )
    return few


def warn_of_sample(times: pd.DataFrame, percentiles: list[float], deadline_s: float | None) -> None:
    """Warn of whatever weakens these percentiles or the late share, for any scheme and point."""
    keys = ["scheme", *swept_fields(times)]
    rooms = times.groupby(keys, dropna=False, observed=True)["room"]
    drops = int(rooms.size().min())
    warn_if_few(drops, percentiles, "visits" if is_walk(times) else "drops")
    if _rooms_differ(times):
        warn_if_few_rooms(int(rooms.nunique().min()), drops)
    if is_walk(times) and deadline_s is not None:
        _warn_if_gathered(times, keys, deadline_s)
    if is_walk(times) and "estimated" in times:
        for percentile in percentiles:
            _warn_if_cut_short(times, keys, percentile)
        if deadline_s is not None:
            _warn_if_undecided(times, keys, deadline_s)


def _rooms_differ(times: pd.DataFrame) -> bool:
    """Without shadowing the rooms of drops are all alike. A table without a record is taken to have it."""
    points = times.attrs.get("points", [])
    if is_walk(times) or not points:
        return True
    return any(point.get("scenario", {}).get("shadowing_db") for point in points)


def is_gathered(visits: pd.DataFrame, deadline_s: float) -> bool:
    """Whether a few of a walk's rooms hold most of its late visits."""
    in_each_room = (visits["delivery_time"] > deadline_s).groupby(visits["room"].to_numpy()).sum()
    if len(in_each_room) < LEAST_ROOMS:  # which has a warning of its own
        return False
    in_the_worst = in_each_room.nlargest(_FEW_ROOMS).sum()
    return bool(in_the_worst >= _LEAST_GATHERED and in_the_worst > in_each_room.sum() / 2)


def _warn_if_gathered(visits: pd.DataFrame, keys: list[str], deadline_s: float) -> None:
    gathered = [_named(key) for key, group in groups_of(visits, keys) if is_gathered(group, deadline_s)]
    if gathered:
        warn(
            f"{_FEW_ROOMS} rooms hold most of the late visits of {checks.listed(gathered, 4)}. "
            "Rare rooms that are worse still may be missing, so the truth may lie beyond the intervals; "
            "raise rooms"
        )


def _warn_if_cut_short(visits: pd.DataFrame, keys: list[str], percentile: float) -> None:
    cut = [_named(key) for key, group in groups_of(visits, keys) if _cut_short(group, percentile)]
    if cut:
        warn(
            f"waits that were cut off by the end of the walk or of a track reach percentile "
            f"{percentile:g} for {checks.listed(cut, 4)}, so the true value may be far higher. If "
            "longer walks and tracks do not help, the users ask for more than the link can carry"
        )


def _cut_short(visits: pd.DataFrame, percentile: float) -> bool:
    """Whether the percentile would rise by a fifth, and out of its interval, if those waits never ended."""
    estimate, _, high = Sample(visits).percentile_interval(percentile)
    at_worst = np.percentile(visits["delivery_time"].mask(visits["estimated"], 1e300), percentile)
    return bool(at_worst > max(high, 1.2 * estimate))


def _warn_if_undecided(visits: pd.DataFrame, keys: list[str], deadline_s: float) -> None:
    undecided = visits["estimated"] & (visits["delivery_time"] <= deadline_s)
    groups = undecided.groupby([visits[name] for name in keys], dropna=False, observed=True)
    share = groups.mean().max()
    if share > _MOST_UNDECIDED:
        warn(
            f"up to {100 * share:.0f} % of the waits were cut off before the deadline. They count as in "
            "time, so the late share may be that much higher; use longer walks or tracks"
        )


def _named(key: dict[str, Any]) -> str:
    return " at ".join(str(value) if name == "scheme" else f"{name} = {value}" for name, value in key.items())
