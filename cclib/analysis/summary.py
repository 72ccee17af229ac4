"""Tables that sum up delivery times."""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.intervals import LEAST_ROOMS, Sample, interval, ratio
from cclib.errors import InputError, ResultWarning
from cclib.study.scheme import Scheme

COLUMNS = ("scheme", "room", "drop", "delivery_time", "estimated")
_LEAST_IN_THE_TAIL = 5


class _Unset(str):
    """A default that can be told from the same name given on purpose."""


_PAPERS = _Unset("multi_user_coded")


def swept_fields(times: pd.DataFrame) -> list[str]:
    """The columns that tell a table's points apart: all but the standard five."""
    if not isinstance(times, pd.DataFrame) or not set(COLUMNS[:4]) <= set(times.columns) or times.empty:
        raise InputError(
            f"times must be a table from simulate or sweep, with rows of {checks.listed(COLUMNS[:4])}"
        )
    checks.finite_array("delivery_time", times["delivery_time"].to_numpy())
    return [name for name in times.columns if name not in COLUMNS]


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


def warn_if_few(drops: int, percentiles: list[float]) -> bool:
    """Warn of each percentile that has too few drops beyond it, and say whether there was one."""
    few = False
    for percentile in percentiles:
        needed = math.ceil(round(100 * _LEAST_IN_THE_TAIL / min(percentile, 100 - percentile), 3))
        if drops < needed:
            message = f"too few drops for percentile {percentile:g}: got {drops:,}, and it needs {needed:,}"
            warnings.warn(message, ResultWarning, stacklevel=3)
            few = True
    return few


def warn_if_few_rooms(rooms: int, drops: int) -> bool:
    """Warn if the drops crowd into too few rooms of a generated hall, and say whether they do."""
    if few := rooms < min(LEAST_ROOMS, drops):
        message = (
            f"too few rooms: got {rooms}, and the intervals need {LEAST_ROOMS}. They leave out how the "
            "hall's shadowing varies from room to room, so they are far too narrow; raise rooms"
        )
        warnings.warn(message, ResultWarning, stacklevel=3)
    return few


def _least_sample(times: pd.DataFrame) -> tuple[int, int]:
    """The fewest rooms and drops of any scheme and point. Where rooms are alike, each drop is a room."""
    rooms = times.groupby(["scheme", *swept_fields(times)], dropna=False, observed=True)["room"]
    drops = int(rooms.size().min())
    scenarios = [point.get("scenario", {}) for point in times.attrs.get("points", [])]
    alike = scenarios and not any(scenario.get("shadowing_db") for scenario in scenarios)
    return drops if alike else int(rooms.nunique().min()), drops


def _with_interval(name: str, values: tuple[float, float, float]) -> dict[str, float]:
    return dict(zip([name, f"{name}_low", f"{name}_high"], values, strict=True))


def summarize(times: pd.DataFrame, percentiles: float | Iterable[float] = 95) -> pd.DataFrame:
    """A row for each scheme and point: scheme, the swept fields, mean, p95, p95_low and p95_high.

    The 95 % interval is Woodruff's, with rooms as the independent units. Other `percentiles` give columns
    such as p99.9. A `ResultWarning` says if under five drops lie beyond one, or if a generated hall has
    under ten rooms.
    """
    percentiles = checked_percentiles(percentiles)
    table = summary_table(times, percentiles)
    rooms, drops = _least_sample(times)
    warn_if_few(drops, percentiles)
    warn_if_few_rooms(rooms, drops)
    return table


def summary_table(times: pd.DataFrame, percentiles: list[float]) -> pd.DataFrame:
    """`summarize` without the warnings, for previews that say how few drops they have."""
    rows = []
    for key, group in _groups(times, ["scheme", *swept_fields(times)]):
        sample = Sample(group)
        row = key | {"mean": group["delivery_time"].mean()}
        for percentile in percentiles:
            row |= _with_interval(f"p{percentile:g}", sample.percentile_interval(percentile))
        rows.append(row)
    return pd.DataFrame(rows)


def compare(times: pd.DataFrame, baseline: str | Scheme = _PAPERS, percentile: float = 95) -> pd.DataFrame:
    """Each other scheme's times as a ratio to those of `baseline`. Below 1, the scheme is faster.

    The columns are scheme, the swept fields, and mean_ratio and p95_ratio, each with the ends of its 95 %
    interval (_low, _high). The schemes are paired room by room, so what they share cancels.

    If no baseline is given and the table lacks the paper's scheme, the baseline is its first scheme, and a
    last column, baseline, names it.
    """
    [percentile] = checked_percentiles([percentile])
    rooms, drops = _least_sample(times)
    baseline, named = baseline.name if isinstance(baseline, Scheme) else baseline, {}
    if baseline is _PAPERS and not (times["scheme"] == baseline).any():
        baseline = times["scheme"].iloc[0]
        named = {"baseline": baseline}
    rows = []
    for point, group in _groups(times, swept_fields(times)):
        schemes = {key["scheme"]: part for key, part in _groups(group, ["scheme"])}
        reference = schemes.pop(checks.choice("baseline", baseline, schemes))
        base = Sample(reference)
        base_mean, base_tail = base.mean(), base.percentile(percentile)
        for name, part in schemes.items():
            if not np.array_equal(_drops(part), _drops(reference)):
                raise InputError(
                    f"{name} and {baseline} were not run on the same drops, so they cannot be paired"
                )
            sample = Sample(part)
            tails = ratio(sample.percentile(percentile), base_tail)
            rows.append(
                {"scheme": name}
                | point
                | _with_interval("mean_ratio", interval(ratio(sample.mean(), base_mean)))
                | _with_interval(f"p{percentile:g}_ratio", interval(tails))
                | named
            )
    if named and not rows:
        raise InputError(f"compare needs two schemes or more, and times holds only {baseline!r}")
    warn_if_few(drops, [percentile])
    warn_if_few_rooms(rooms, drops)
    return pd.DataFrame(rows)


def _drops(times: pd.DataFrame) -> checks.IntArray:
    """(2, D) rooms and drops, in the order of the drops."""
    pairs = np.array([times["room"], times["drop"]])
    return pairs[:, np.argsort(pairs[1])]
