"""The explorer's table, which is also the legend of its curves."""

import html
import math
from decimal import Decimal

import pandas as pd

from cclib.analysis.printing import three_digits
from cclib.explorer.drawing import stroke
from cclib.explorer.snapshots import Snapshot
from cclib.plots.looks import looks

# Heading: relative width, tooltip.
_COLUMNS = {
    "Scheme": (34, "The line of each curve"),
    "95th percentile (s) and its interval": (20, "19 drops in 20 are faster. The interval is at 95 %."),
    "Mean (s)": (8, "The mean delivery time"),
    "Gain over uniform": (11, "Uniform placement's 95th percentile, divided by this scheme's"),
    "DoF": (7, "Degrees of freedom: how many users one transmission serves"),
    "Subfiles": (12, "The subpacketization: the most pieces that any file is cut into"),
}
_PINNED = {"Pinned 95th (s)": (10, "The 95th percentile in the pinned setting")}
_MISSING = "–"


def digits(value: float) -> str:
    """Three significant digits, or a dash for NaN."""
    return _MISSING if math.isnan(value) else three_digits(value)


def _subfiles(count: int | None) -> str:
    if count is None or pd.isna(count):
        return _MISSING
    return f"{count:,}" if count < 1e9 else f"{Decimal(count):.1e}"


def as_html(snapshot: Snapshot, pinned: Snapshot | None) -> str:
    """One row for each scheme. With a pinned setting, a column shows its 95th percentiles."""
    columns = _COLUMNS | (_PINNED if pinned else {})
    before = {name: curve.row["p95"] for name, curve in pinned.curves.items()} if pinned else {}
    rows = []
    for name, look in looks(snapshot.curves).items():
        row = snapshot.curves[name].row
        line = f'<path d="M0 4h30" stroke-width="2.5" {stroke(look)}/>'
        interval = "preview" if snapshot.preview else f"{digits(row['p95_low'])}–{digits(row['p95_high'])}"
        cells = [
            f'<svg width="34" height="8">{line}</svg>{html.escape(look.label)}',
            f"<b>{digits(row['p95'])}</b> <small>({interval})</small>",
            digits(row["mean"]),
            f"{digits(snapshot.baseline_p95 / row['p95'])}×" if row["p95"] else _MISSING,
            _MISSING if pd.isna(row["dof"]) else f"{row['dof']:.1f}",
            _subfiles(row["subpacketization"]),
            digits(before.get(name, math.nan)),
        ]
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells[: len(columns)]) + "</tr>")
    total = sum(width for width, _ in columns.values())
    head = "".join(
        f'<th style="width:{width / total:.1%}" title="{tooltip}">{name}</th>'
        for name, (width, tooltip) in columns.items()
    )
    classes = "cclib-table cclib-preview" if snapshot.preview else "cclib-table"
    return f'<table class="{classes}"><tr>{head}</tr>{"".join(rows)}</table>'
