"""The time column of a tracking log, as seconds."""

from __future__ import annotations

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.readers.formats.tables import LayoutError, Table

CLOCK_WORDS = {"t", "time", "timestamp", "datetime", "seconds"}

_PER_SECOND = {
    "s|sec(ond)?s?": 1,
    "ms|msec|millis(econds?)?": 1e3,
    "[uµμ]s|microseconds?": 1e6,
    "ns|nanoseconds?": 1e9,
    "min(utes?)?": 1 / 60,
    "h|hours?": 1 / 3600,
    "days": 1 / 86400,
}
_FRAME_RATE = (
    r"(?<![a-z])(?:fps|frame[ _]?rate)[^\w\n]{0,4}(\d+[.,]?\d*)"
    r"|\b(\d+[.,]?\d*) ?(?:fps|frames per second)(?! ?[:=])"
)
_STOPWATCH = r"(\d+):([0-5]\d(?:[.,]\d+)?)"
_SINCE_1970_S = (9e8, 4e9)  # the years 1998 to 2096


class Clock(NamedTuple):
    """When each row was taken."""

    seconds: FloatArray  # since the first of the log, or NaN
    rate: float  # how far the column counts in a second
    counts_frames: bool  # at a rate for which we have only the user's word


def read_clock(table: Table, column: int, fps: float | None) -> Clock:
    """The times in a column, at the rate that the user gives, or else the file."""
    label = table.label(column)
    words = table.words(column)
    if table.cells[column].dtype.kind == "m":  # durations carry their own unit, whatever the name says
        counts = table.cells[column].dt.total_seconds().to_numpy()
        stated = {1.0}
    elif table.is_numeric(column):
        counts = table.numbers(column)
        stated = _rates_in_unit(words)
    else:
        counts = _written_seconds(table, column, fps)
        stated = {1.0}
    known = counts[np.isfinite(counts)]
    if not known.size:
        raise LayoutError(f"column {label} holds no time for any row with a position")

    has_fractions = bool((known % 1).any())
    is_frame = "frame" in words or not (CLOCK_WORDS.intersection(words) or has_fractions)
    if is_frame and not stated:
        stated = _frame_rates(table.about)
    if fps is None:
        rate = _own_rate(label, stated, known.min(), is_seconds=has_fractions and not is_frame)
    elif stated and not np.isclose(fps, list(stated), rtol=0.002).any():
        said = " or ".join(f"{rate:g}" for rate in stated)
        raise InputError(f"fps is {fps:g}, but by the file, column {label} counts {said} in a second")
    else:
        rate = fps
    return Clock((counts - known.min()) / rate, rate, is_frame and not stated)


def _rates_in_unit(words: list[str]) -> set[float]:
    """How far a column counts in a second, by the unit among its words."""
    return {rate for unit, rate in _PER_SECOND.items() if any(re.fullmatch(unit, word) for word in words)}


def _frame_rates(about: str) -> set[float]:
    """The frame rates that a file's comments or attributes state."""
    numbers = ["".join(groups) for groups in re.findall(_FRAME_RATE, about.lower())]
    return {float(number.replace(",", ".")) for number in numbers}


def _own_rate(label: str, stated: set[float], first: float, is_seconds: bool) -> float:
    """The rate that the file settles: by stating it, by counting from 1970, or by having fractions."""
    earliest, latest = _SINCE_1970_S
    rates = list(stated) or [rate for rate in (1, 1e3, 1e6, 1e9) if earliest < first / rate < latest]
    if not rates and is_seconds:
        return 1
    if len(rates) != 1 or not rates[0]:
        raise InputError(
            f"the file does not tell how far column {label} counts in a second; set fps to the frame rate, "
            "or to 1 for seconds, or to 1000 for milliseconds"
        )
    return rates[0]


def _written_seconds(table: Table, column: int, fps: float | None) -> FloatArray:
    """Dates, times of day, or a stopwatch's minutes and seconds, as seconds."""
    cells = table.filled(column)
    written = cells.dropna().astype(str)
    if written.empty or not written.str.fullmatch(_STOPWATCH).all():
        return _date_seconds(table, column, cells)
    parts = cells.str.replace(",", ".").str.extract(_STOPWATCH).astype(float)
    minutes, seconds = parts.to_numpy().T
    if fps is None and not written.str.contains("[.,]").any():
        raise InputError(
            f"column {table.label(column)} holds times such as {written.iloc[0]!r}, which could be minutes "
            "and seconds, or hours and minutes; set fps to 1 for minutes and seconds, or else write the "
            "seconds too, as in 14:05:00"
        )
    return np.asarray(60 * minutes + seconds)


def _date_seconds(table: Table, column: int, cells: pd.Series) -> FloatArray:
    """Dates or times of day as seconds. A date counts only if it is clear which part is the day."""
    is_written = cells.notna()
    written = cells[is_written].astype(str)
    if written.str.match(r"\d{4}[-/]").all():
        readings = [_parsed(cells, format="ISO8601")]
    else:
        readings = [_parsed(cells, dayfirst=True), _parsed(cells, dayfirst=False)]
    complete = [seconds for seconds in readings if not np.isnan(seconds[is_written]).any()]
    if complete and np.array_equal(complete[0], complete[-1], equal_nan=True):
        return complete[0]

    unclear = is_written if complete else is_written & np.isnan(readings[0])
    line = unclear.idxmax()
    raise LayoutError(
        f"{table.row_word} {line}, column {table.label(column)} holds {checks.shown(cells[line])}, which is "
        "no clear time; write times as numbers, or as in 2024-03-01 14:05:09.2"
    )


def _parsed(cells: pd.Series, **options: Any) -> FloatArray:
    """The seconds since the earliest date, with NaN for what pandas cannot read with these options."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        dates = pd.to_datetime(cells, utc=True, errors="coerce", **options)
    return np.asarray((dates - dates.min()).dt.total_seconds(), float)
