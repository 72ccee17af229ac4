"""The explorer's table, which is also the legend of its curves."""

import html
import math
from decimal import Decimal

import pandas as pd

from cclib.analysis.printing import three_digits
from cclib.errors import InputError
from cclib.explorer.drawing import stroke
from cclib.explorer.snapshots import Snapshot

_TOOLTIPS = {
    "95th percentile (s)": "19 drops in 20 are faster. In brackets is its 95 % interval.",
    "Mean (s)": "The mean delivery time",
    "Gain over uniform": "The 95th percentile of “Uniform coded”, divided by this scheme's",
    "DoF": "Degrees of freedom: how many users one transmission serves, times the layers of each",
    "Subfiles": "The subpacketization: the most pieces that placement cuts any file into",
    "Knows crowd": "Whether the caches are filled for the crowd that stands here, which is an advantage. "
    "The paper's schemes never do that, and a search does where it helps.",
    "Pinned 95th (s)": "The 95th percentile in the pinned setting",
}
_MISSING = "–"


def digits(value: float) -> str:
    """Three significant digits, or a dash for NaN."""
    return _MISSING if math.isnan(value) else three_digits(value)


def _subfiles(count: int | None) -> str:
    if count is None or pd.isna(count):
        return _MISSING
    if count < 1e9:
        return f"{count:,}"
    return f"{Decimal(count):.1e}"  # it can be too large for a float


def cause(error: Exception) -> str:
    """An error as a sentence in HTML. One that is not about the input is named by its kind too."""
    words = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return html.escape(words.rstrip(".: ")) + "."


def _cells(snapshot: Snapshot, name: str, pinned: Snapshot | None) -> dict[str, str]:
    """A scheme's cells, by their column's heading."""
    row = snapshot.curves[name].row
    interval = "preview" if snapshot.preview else f"{digits(row['p95_low'])}–{digits(row['p95_high'])}"
    pinned_p95 = math.nan
    if pinned and name in pinned.curves:
        pinned_p95 = pinned.curves[name].row["p95"]
    return {
        "95th percentile (s)": f"<b>{digits(row['p95'])}</b> <small>({interval})</small>",
        "Mean (s)": digits(row["mean"]),
        "Gain over uniform": f"{digits(snapshot.baseline_p95 / row['p95'])}×" if row["p95"] else _MISSING,
        "DoF": _MISSING if pd.isna(row["dof"]) else f"{row['dof']:.1f}",
        "Subfiles": _subfiles(row["subpacketization"]),
        "Knows crowd": row.get("knows_crowd", "no"),
        "Pinned 95th (s)": digits(pinned_p95),
    }


def _headings(snapshot: Snapshot, pinned: Snapshot | None) -> list[str]:
    """The columns that have something to show."""
    headings = list(_TOOLTIPS)
    if not any("knows_crowd" in curve.row for curve in snapshot.curves.values()):
        headings.remove("Knows crowd")
    if pinned is None:
        headings.remove("Pinned 95th (s)")
    return headings


def _row(snapshot: Snapshot, name: str, pinned: Snapshot | None, headings: list[str]) -> str:
    look = snapshot.looks[name]
    key = f'<svg width="25" height="8"><path d="M0 4h22" stroke-width="2.5" {stroke(look)}/></svg>'
    if name in snapshot.curves:
        cells = _cells(snapshot, name, pinned)
        rest = "".join(f"<td>{cells[heading]}</td>" for heading in headings)
    elif name in snapshot.failures:
        rest = f'<td colspan="{len(headings)}"><span>Left out: {cause(snapshot.failures[name])}</span></td>'
    else:
        rest = f'<td colspan="{len(headings)}">to come…</td>'
    return f"<tr><td>{key}{html.escape(look.label)}</td>{rest}</tr>"


def as_html(snapshot: Snapshot, pinned: Snapshot | None) -> str:
    """A row for each scheme that is switched on: its numbers, or why it has none."""
    headings = _headings(snapshot, pinned)
    head = "".join(f'<th title="{_TOOLTIPS[heading]}">{heading}</th>' for heading in headings)
    body = "".join(_row(snapshot, name, pinned, headings) for name in snapshot.looks)
    classes = "cclib-table cclib-preview" if snapshot.preview else "cclib-table"
    without_interval = len(headings) - 1
    return (
        f'<div class="cclib-table-box" style="--numbers:{without_interval}">'
        f'<table class="{classes}"><tr><th>Scheme</th>{head}</tr>{body}</table></div>'
    )
