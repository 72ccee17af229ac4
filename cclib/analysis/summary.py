"""Tables that sum up delivery times."""

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.analysis.intervals import Bootstrap, interval, ratio
from cclib.errors import InputError, ResultWarning
from cclib.study.scheme import Scheme

COLUMNS = ("scheme", "room", "drop", "delivery_time", "estimated")
_LEAST_IN_THE_TAIL = 5


def swept_fields(times: pd.DataFrame) -> list[str]:
    """The columns that tell a table's points apart: all but the standard five."""
    if not isinstance(times, pd.DataFrame) or not set(COLUMNS[:4]) <= set(times.columns) or times.empty:
        raise InputError(
            f"times must be a table from simulate or sweep, with rows of {checks.listed(COLUMNS[:4])}"
        )
    checks.finite_array("delivery_time", times["delivery_time"].to_numpy())
    return [name for name in times.columns if name not in COLUMNS]


def _groups(times: pd.DataFrame, names: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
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


def _with_interval(name: str, resampled: checks.FloatArray) -> dict[str, float]:
    return dict(zip([name, f"{name}_low", f"{name}_high"], interval(resampled), strict=True))


def summarize(times: pd.DataFrame, percentiles: float | Iterable[float] = 95) -> pd.DataFrame:
    """A row for each scheme and point: scheme, the swept fields, mean, p95, p95_low and p95_high.

    The 95 % interval is a bootstrap over rooms, or over drops where there are under ten rooms. Other
    `percentiles` give columns such as p99.9, and a `ResultWarning` if under five drops lie beyond one.
    """
    percentiles = checked_percentiles(percentiles)
    table = summary_table(times, percentiles)
    warn_if_few(
        times.groupby(["scheme", *swept_fields(times)], dropna=False, observed=True).size().min(), percentiles
    )
    return table


def summary_table(times: pd.DataFrame, percentiles: list[float]) -> pd.DataFrame:
    """`summarize` without the warning, for previews that say how few drops they have."""
    rows = []
    for key, group in _groups(times, ["scheme", *swept_fields(times)]):
        sample = Bootstrap(group)
        row = key | {"mean": sample.mean()[0]}
        for percentile in percentiles:
            row |= _with_interval(f"p{percentile:g}", sample.percentile(percentile))
        rows.append(row)
    return pd.DataFrame(rows)


def compare(
    times: pd.DataFrame, baseline: str | Scheme = "multi_user_coded", percentile: float = 95
) -> pd.DataFrame:
    """Each other scheme's times as a ratio to those of `baseline`. Below 1, the scheme is faster.

    The columns are scheme, the swept fields, and mean_ratio and p95_ratio, each with the ends of its 95 %
    interval (_low, _high). Both schemes are resampled together, so what they share cancels.
    """
    [percentile] = checked_percentiles([percentile])
    baseline = baseline.name if isinstance(baseline, Scheme) else baseline
    rows = []
    for point, group in _groups(times, swept_fields(times)):
        schemes = {key["scheme"]: part for key, part in _groups(group, ["scheme"])}
        reference = schemes.pop(checks.choice("baseline", baseline, schemes))
        warn_if_few(len(reference), [percentile])
        base = Bootstrap(reference)
        for name, part in schemes.items():
            if not np.array_equal(np.sort(part["drop"]), np.sort(reference["drop"])):
                raise InputError(
                    f"{name} and {baseline} were not run on the same drops, so they cannot be paired"
                )
            sample = Bootstrap(part)
            tails = ratio(sample.percentile(percentile), base.percentile(percentile))
            rows.append(
                {"scheme": name}
                | point
                | _with_interval("mean_ratio", ratio(sample.mean(), base.mean()))
                | _with_interval(f"p{percentile:g}_ratio", tails)
            )
    return pd.DataFrame(rows)
