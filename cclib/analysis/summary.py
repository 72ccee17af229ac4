"""Tables that sum up delivery times."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.intervals import LEAST_ROOMS, Sample, identity, interval, is_walk, one_run, ratio
from cclib.errors import InputError, warn
from cclib.study.scheme import Scheme

COLUMNS = ("scheme", "room", "drop", "delivery_time", "estimated")
WALK_COLUMNS = ("scheme", "room", "user", "entered_s", "cell", "delivery_time", "estimated", "round_users")
_LEAST_IN_THE_TAIL = 5
_MOST_UNDECIDED = 0.02
_LEAST_WALKED_ROOMS = 3  # for any interval at all
_FEW_ROOMS = 3
_LEAST_GATHERED = 10  # fewer late visits than this can share a few rooms by chance


class _Unset(str):
    """A default that can be told from the same name given on purpose."""


_PAPERS = _Unset("multi_user_coded")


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


def _groups(times: pd.DataFrame, names: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    times = times.copy(deep=False)
    times.attrs = {}  # or pandas copies every point's record into every group
    if not names:
        yield {}, times
        return
    for key, rows in times.groupby(names, sort=False, dropna=False, observed=True):
        yield dict(zip(names, key, strict=True)), rows


def checked_percentiles(percentiles: float | Iterable[float]) -> list[float]:
    """One percentile or several, as a list."""
    wanted = list(percentiles) if isinstance(percentiles, Iterable) else [percentiles]
    for percentile in wanted:
        if not 1 <= checks.number("a percentile", percentile) < 100:
            hint = f" (did you mean {100 * percentile:g}?)" if 0.01 <= percentile < 1 else ""
            raise InputError(f"a percentile must be at least 1 and below 100, got {percentile:g}{hint}")
    return [float(percentile) for percentile in wanted]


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


def _warn_of_sample(times: pd.DataFrame, percentiles: list[float], deadline_s: float | None) -> None:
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
    gathered = [_named(key) for key, group in _groups(visits, keys) if is_gathered(group, deadline_s)]
    if gathered:
        warn(
            f"{_FEW_ROOMS} rooms hold most of the late visits of {checks.listed(gathered, 4)}. "
            "Rare rooms that are worse still may be missing, so the truth may lie beyond the intervals; "
            "raise rooms"
        )


def _has_no_interval(times: pd.DataFrame) -> bool:
    """One or two rooms of a walk cannot show how much rooms differ, and its visits are not independent."""
    return is_walk(times) and times["room"].nunique() < _LEAST_WALKED_ROOMS


def _blank_intervals(table: pd.DataFrame, rows: list[bool], swept: list[str]) -> None:
    ends = [name for name in table.columns if name not in swept and name.endswith(("_low", "_high"))]
    if any(rows):
        table.loc[rows, ends] = np.nan


def _warn_if_cut_short(visits: pd.DataFrame, keys: list[str], percentile: float) -> None:
    cut = [_named(key) for key, group in _groups(visits, keys) if _cut_short(group, percentile)]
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


def _with_interval(name: str, values: tuple[float, float, float]) -> dict[str, float]:
    return dict(zip([name, f"{name}_low", f"{name}_high"], values, strict=True))


def summarize(
    times: pd.DataFrame, percentiles: float | Iterable[float] = 95, deadline_s: float | None = None
) -> pd.DataFrame:
    """A row for each scheme and point: scheme, the swept fields, mean, p95, p95_low and p95_high.

    The last two are the ends of a 95 % interval, with rooms as the independent units. Other `percentiles`
    give columns such as p99.9. With `deadline_s`, the columns late, late_low and late_high give the share of
    drops, or of a walk's visits, that take longer than that.

    A `ResultWarning` says if under five drops lie beyond a percentile, if there are under ten rooms that
    differ, if three rooms of a walk hold most of its late visits, or if waits that were cut off
    reach a percentile or blur the late share. A walk in one or two rooms has NaN for its intervals.
    """
    percentiles = checked_percentiles(percentiles)
    deadline_s = None if deadline_s is None else checks.positive("deadline_s", deadline_s)
    table = summary_table(times, percentiles, deadline_s)
    swept = swept_fields(times)
    too_few_rooms = [_has_no_interval(group) for _, group in _groups(times, ["scheme", *swept])]
    _blank_intervals(table, too_few_rooms, swept)
    _warn_of_sample(times, percentiles, deadline_s)
    return table


def summary_table(
    times: pd.DataFrame, percentiles: list[float], deadline_s: float | None = None
) -> pd.DataFrame:
    """`summarize` for previews and searches: without warnings, and with intervals however few the rooms."""
    rows = []
    for key, group in _groups(times, ["scheme", *swept_fields(times)]):
        sample = Sample(group)
        row = key | {"mean": group["delivery_time"].mean()}
        for percentile in percentiles:
            row |= _with_interval(f"p{percentile:g}", sample.percentile_interval(percentile))
        if deadline_s is not None:
            row |= _with_interval("late", sample.late(deadline_s))
        rows.append(row)
    return pd.DataFrame(rows)


def compare(
    times: pd.DataFrame,
    baseline: str | Scheme = _PAPERS,
    percentile: float = 95,
    deadline_s: float | None = None,
) -> pd.DataFrame:
    """Each other scheme's times as a ratio to those of `baseline`. Below 1, the scheme is faster.

    The columns are scheme, the swept fields, and mean_ratio and p95_ratio, each with the ends of its 95 %
    interval (_low, _high). The schemes are paired room by room, so what they share cancels.

    With `deadline_s`, the column late_difference and its interval give each scheme's late share less that of
    the baseline. Below 0, the scheme is late less often.

    If no baseline is given and the table lacks the paper's scheme, the baseline is its first scheme, and a
    last column, baseline, names it. Where the baseline's time is 0, as many waits of a walk are, the ratio is
    NaN, and without `deadline_s` a `ResultWarning` says so.
    """
    [percentile] = checked_percentiles([percentile])
    deadline_s = None if deadline_s is None else checks.positive("deadline_s", deadline_s)
    swept = swept_fields(times)
    if isinstance(baseline, Scheme):
        baseline = baseline.name
    takes_the_first = baseline is _PAPERS and not (times["scheme"] == baseline).any()
    if takes_the_first:
        baseline = times["scheme"].iloc[0]

    rows = []
    too_few_rooms = []
    for point, group in _groups(times, swept):
        schemes = {key["scheme"]: part for key, part in _groups(group, ["scheme"])}
        reference = schemes.pop(checks.choice("baseline", baseline, schemes))
        one_run(reference)  # which refuses a table that joins several runs
        for name, part in schemes.items():
            rows.append({"scheme": name} | point | _comparison(part, reference, percentile, deadline_s))
            too_few_rooms.append(_has_no_interval(part))
    table = pd.DataFrame(rows)
    if takes_the_first:
        if table.empty:
            raise InputError(f"compare needs two schemes or more, and times holds only {baseline!r}")
        table["baseline"] = baseline

    _warn_of_sample(times, [percentile], deadline_s)
    if deadline_s is None and table.filter(like="_ratio").isna().any(axis=None):
        warn(
            f"some ratios or their intervals are NaN: the time of the baseline, {baseline}, is 0 there, "
            "or may be, so a ratio has no meaning. Compare the late shares instead, which "
            "compare(times, deadline_s=...) does"
        )
    _blank_intervals(table, too_few_rooms, swept)
    return table


def _comparison(
    times: pd.DataFrame, reference: pd.DataFrame, percentile: float, deadline_s: float | None
) -> dict[str, float]:
    """One scheme against the baseline, at one point."""
    keys, order = _identities(times)
    base_keys, base_order = _identities(reference)
    if not np.array_equal(keys, base_keys):
        name, baseline = (table["scheme"].iloc[0] for table in (times, reference))
        raise InputError(
            f"{name} and {baseline} were not run on the same drops or walks, so they cannot be paired"
        )
    sample, base = Sample(times), Sample(reference)
    means = ratio(sample.mean(), base.mean())
    tails = ratio(sample.percentile(percentile), base.percentile(percentile))
    row = _with_interval("mean_ratio", interval(means))
    row |= _with_interval(f"p{percentile:g}_ratio", interval(tails))
    if deadline_s is not None:
        times, reference = times.iloc[order], reference.iloc[base_order]
        is_late = times["delivery_time"].to_numpy() > deadline_s
        base_is_late = reference["delivery_time"].to_numpy() > deadline_s
        differences = times.assign(delivery_time=is_late.astype(float) - base_is_late)
        row |= _with_interval("late_difference", Sample(differences).paired_difference())
    return row


def _identities(times: pd.DataFrame) -> tuple[checks.FloatArray, checks.IntArray]:
    """What identifies each drop or visit, in a fixed order, and the rows in that order."""
    names = identity(times)
    keys = times[names if "room" in names else ["room", *names]].to_numpy(float)
    order = np.lexsort(keys.T)
    return keys[order], order
