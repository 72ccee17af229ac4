"""Tables as plain text."""

from __future__ import annotations

import sys
from typing import Any

import pandas as pd

from cclib.analysis.intervals import is_walk


def three_digits(time: float) -> str:
    """A time or a ratio to three significant digits, with trailing zeros, or whole if it is longer."""
    return f"{time:,.0f}" if time >= 99.95 else f"{time:#.3g}"


def four_digits(number: float) -> str:
    """A number to four significant digits, or whole if it is longer."""
    return f"{number:.0f}" if abs(number) >= 9999.5 else f"{number:.4g}"


def _printable(cell: Any) -> Any:
    """Text with an escape, such as \\u03c3, for each letter that the output's encoding lacks."""
    if not isinstance(cell, str):
        return cell
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return cell.encode(encoding, errors="backslashreplace").decode(encoding)


def show(table: pd.DataFrame) -> None:
    """Print every row and column of a table, to four significant digits. That lets nbval check them all.

    A blank line follows, to part it from the next table.
    """
    text = table.to_string(index=False, float_format=four_digits)
    if _printable(text) != text:
        # Escapes are wider than their letters, so the columns are laid out again.
        escaped = table.map(_printable).rename(columns=_printable)
        text = escaped.to_string(index=False, float_format=four_digits)
    print(_printable(text), end="\n\n")


def note_estimates(times: pd.DataFrame) -> None:
    """Say how many of these times come from a sample, or were cut off in a walk."""
    estimated = int(times["estimated"].sum())
    if not estimated:
        return
    scenarios = [point["scenario"] for point in times.attrs.get("points", [])]
    if is_walk(times):
        what = "waits were cut off"
    elif any(scenario.get("coherence_s") for scenario in scenarios):
        what = "times are estimates, from their first 32 blocks or a sample of their transmissions"
    else:
        what = "times are estimates, to a standard error of 0.5 %"
    print(f"{estimated:,} of {len(times):,} {what}.")
