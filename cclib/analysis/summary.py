"""Tables that sum up delivery times."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.doubts import warn_of_sample
from cclib.analysis.intervals import Sample, identity, interval, is_walk, one_run, ratio
from cclib.analysis.tables import groups_of, swept_fields
from cclib.errors import InputError, warn
from cclib.study.scheme import Scheme

_LEAST_WALKED_ROOMS = 3  # for any interval at all


class _Unset(str):
    """A default that can be told from the same name given on purpose."""


_PAPERS = _Unset("multi_user_coded")


def checked_percentiles(percentiles: float | Iterable[float]) -> list[float]:
    """One percentile or several, as a list."""
    wanted = list(percentiles) if isinstance(percentiles, Iterable) else [percentiles]
    for percentile in wanted:
        if not 1 <= checks.number("a percentile", percentile) < 100:
            hint = f" (did you mean {100 * percentile:g}?)" if 0.01 <= percentile < 1 else ""
            raise InputError(f"a percentile must be at least 1 and below 100, got {percentile:g}{hint}")
    return [float(percentile) for percentile in wanted]


def _has_no_interval(times: pd.DataFrame) -> bool:
    """One or two rooms of a walk cannot show how much rooms differ, and its visits are not independent."""
    return is_walk(times) and times["room"].nunique() < _LEAST_WALKED_ROOMS


def _blank_intervals(table: pd.DataFrame, rows: list[bool], swept: list[str]) -> None:
    ends = [name for name in table.columns if name not in swept and name.endswith(("_low", "_high"))]
    if any(rows):
        table.loc[rows, ends] = np.nan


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
    too_few_rooms = [_has_no_interval(group) for _, group in groups_of(times, ["scheme", *swept])]
    _blank_intervals(table, too_few_rooms, swept)
    warn_of_sample(times, percentiles, deadline_s)
    return table


def summary_table(
    times: pd.DataFrame, percentiles: list[float], deadline_s: float | None = None
) -> pd.DataFrame:
    """`summarize` for previews and searches: without warnings, and with intervals however few the rooms."""
    rows = []
    for key, group in groups_of(times, ["scheme", *swept_fields(times)]):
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
    for point, group in groups_of(times, swept):
        schemes = {key["scheme"]: part for key, part in groups_of(group, ["scheme"])}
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

    warn_of_sample(times, [percentile], deadline_s)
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
