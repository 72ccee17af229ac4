"""The explorer's table, which is also the legend of its curves."""

import html
import math
from decimal import Decimal

from cclib.explorer.engine import Snapshot
from cclib.plots.looks import looks as looks_of

CSS = """<style>
.cclib-explorer .widget-html-content {line-height: 1.3}
.cclib-explorer img {background: white}
.cclib-table {width: 100%; border-collapse: collapse; table-layout: fixed; font-size: 12px;
  font-variant-numeric: tabular-nums; white-space: nowrap}
.cclib-table th {font-weight: 600; font-size: 11px; line-height: 1.1; white-space: normal;
  vertical-align: bottom; border-bottom: 1px solid var(--jp-border-color1, #bbb)}
.cclib-table th, .cclib-table td {text-align: right; padding: 1px 3px}
.cclib-table th:first-child, .cclib-table td:first-child {text-align: left}
.cclib-table small {opacity: 0.7}
.cclib-preview td {opacity: 0.65}
</style>"""

_COLUMNS = {
    "Scheme": 25,
    "95th percentile (s) and its interval": 21,
    "Mean (s)": 8,
    "Gain over uniform": 12,
    "DoF": 7,
    "Subpacketization": 19,
}


def _digits(value: float) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def as_html(snapshot: Snapshot, pinned: Snapshot | None) -> str:
    """One row for each scheme. With a pinned setting, a column shows its 95th percentiles."""
    columns = _COLUMNS | ({"Pinned 95th (s)": 10} if pinned else {})
    before = dict(zip(pinned.table["scheme"], pinned.table["p95"], strict=True)) if pinned else {}
    looks = looks_of(snapshot.table["scheme"])
    rows = []
    for row in snapshot.table.to_dict("records"):
        look, subfiles = looks[row["scheme"]], row["subpacketization"]
        dashes = (
            "none" if look.linestyle == "-" else " ".join(str(2 * length) for length in look.linestyle[1])
        )
        line = f'<path d="M0 4h26" stroke="{look.color}" stroke-width="2.5" stroke-dasharray="{dashes}"/>'
        # A preview has too few drops for an honest interval.
        interval = "preview" if snapshot.preview else f"{_digits(row['p95_low'])}–{_digits(row['p95_high'])}"
        cells = [
            f'<svg width="30" height="8">{line}</svg>{html.escape(look.label)}',
            f"<b>{_digits(row['p95'])}</b> <small>({interval})</small>",
            _digits(row["mean"]),
            _digits(row["gain"]) + "×" * (not math.isnan(row["gain"])),
            f"{row['dof']:.1f}",
            f"{subfiles:,}" if subfiles < 10**9 else f"{Decimal(subfiles):.1e}",
            _digits(before.get(row["scheme"], math.nan)),
        ]
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells[: len(columns)]) + "</tr>")
    total = sum(columns.values())
    head = "".join(
        f'<th style="width:{100 * width / total:.1f}%">{name}</th>' for name, width in columns.items()
    )
    classes = "cclib-table cclib-preview" if snapshot.preview else "cclib-table"
    return f'<table class="{classes}"><tr>{head}</tr>{"".join(rows)}</table>'
