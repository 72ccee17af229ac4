"""The explorer's view as a Matplotlib figure, for its exports and for a notebook that is read unrun."""

import base64
import io
import math
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

from cclib.explorer.drawing import layers
from cclib.explorer.scales import Scales
from cclib.explorer.snapshots import Snapshot
from cclib.explorer.table import digits
from cclib.plots import maps, style
from cclib.plots.looks import TIME_LABEL
from cclib.plots.times import draw_cdf, share_axis

_FONT_PT = 7
_PLOTS_IN = 4.1  # their height; the figure grows with the lines of text around them
_LINE_IN = 0.14

# The letters that fit on a line.
_MAP_TITLE_LETTERS = 32
_PAGE_LETTERS = 105

_PINNED: dict[str, Any] = {"alpha": 0.3, "linewidth": 3.5, "linestyle": "-", "marker": ""}
_CURRENT: dict[str, Any] = {"linewidth": 1.4, "marker": ""}
_INVITATION = "Run this cell to open the explorer."
# Without its kernel, JupyterLab writes "model not found" where a widget was. This hides that output.
_HIDE_DEAD_PANEL = (
    ".jp-OutputArea-child:has(+ * .cclib-still) > .jupyter-widgets:not(:has(*)) {display: none}"
)


def figure(snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> Figure:
    """The two maps and the curves, with a legend in place of the table.

    It uses no pyplot and sets no rcParams, because it may be drawn on a thread beside the user's own plots.
    """
    view = Figure(facecolor="white", layout="constrained")
    axes = view.subplot_mosaic([["rates", "chart"], ["cached", "chart"]], width_ratios=[1, 2.6])
    _draw_maps([axes["rates"], axes["cached"]], snapshot, scales)
    curves = _draw_chart(axes["chart"], snapshot, pinned, scales)
    for ax in view.axes:
        ax.tick_params(labelsize=_FONT_PT, length=2, pad=1.5)

    title = _wrapped(f"{snapshot.setting}, {snapshot.scenario.drops:,} drops")
    if pinned:
        title += _wrapped(f"Pinned (faint): {pinned.setting}")
    view.suptitle("\n".join(title))
    legend_lines = _add_legend(view, snapshot, curves) if curves else 0
    for text in view.findobj(Text):
        text.set_fontsize(_FONT_PT)
    view.set_size_inches(style.PAGE_IN, _PLOTS_IN + _LINE_IN * (len(title) + legend_lines))
    return view


def _wrapped(setting: str) -> list[str]:
    """A setting in lines that break only after a comma, so that each number keeps its name and unit."""
    parts = [part.replace(" ", "\N{NO-BREAK SPACE}") for part in setting.split(", ")]
    return textwrap.wrap(", ".join(parts), _PAGE_LETTERS, break_on_hyphens=False)


def _draw_maps(axes: list[Axes], snapshot: Snapshot, scales: Scales) -> None:
    room = snapshot.maps
    transmitters = maps.transmitters_of(snapshot.scenario)
    for ax, layer in zip(axes, layers(room, scales.top_rate), strict=True):
        if len(layer.title) > _MAP_TITLE_LETTERS:  # the legend has the whole name
            layer = layer._replace(title=layer.title[: _MAP_TITLE_LETTERS - 1] + "…")
        maps.draw_layer(ax, room.venue, layer, room.users, transmitters)


def _draw_chart(ax: Axes, snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> list[Line2D]:
    """Draw the curves on the panel's scales, and give those of the present setting."""
    ax.set(xscale="log", xlim=(scales.fastest, scales.slowest), xlabel=TIME_LABEL, axisbelow=True)
    style.readable_log_ticks(ax.xaxis, scales.fastest, scales.slowest)
    share_axis(ax)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.text(0.5, 0.55, snapshot.remark, ha="center", transform=ax.transAxes)
    if pinned:
        _draw_curves(ax, pinned, _PINNED)
    return _draw_curves(ax, snapshot, _CURRENT)


def _draw_curves(ax: Axes, snapshot: Snapshot, stroke: dict[str, Any]) -> list[Line2D]:
    curves = snapshot.curves.items()
    return [draw_cdf(ax, curve.seconds, snapshot.looks[name], **stroke) for name, curve in curves]


def _legend_entry(snapshot: Snapshot, name: str) -> str:
    """A scheme's label, with its 95th percentile."""
    row = snapshot.curves[name].row
    label = snapshot.looks[name].label
    if row.get("knows_crowd") == "yes":
        label += ", knows the crowd"
    entry = textwrap.fill(f"{label}: {digits(row['p95'])} s", _PAGE_LETTERS)
    return style.literal(entry)


def _add_legend(view: Figure, snapshot: Snapshot, curves: list[Line2D]) -> int:
    """Add a legend in as many columns as fit the page, and give its height in lines of text."""
    entries = [_legend_entry(snapshot, name) for name in snapshot.curves]
    columns = style.legend_columns(entries, style.PAGE_IN, _FONT_PT)
    view.legend(
        curves,
        entries,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        columnspacing=1,
        fontsize=_FONT_PT,
        title="95th percentiles",
    )
    lines = sum(len(entry.splitlines()) for entry in entries)
    return 1 + math.ceil(lines / columns)


def _small_png(view: Figure) -> str:
    """A figure as a PNG in base 64. It has few colours, to keep the notebook small."""
    full, small = io.BytesIO(), io.BytesIO()
    view.savefig(full, format="png", dpi=125)
    image = Image.open(full).convert("RGB")
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return base64.b64encode(small.getvalue()).decode()


def stand_in(view: Figure | None) -> dict[str, str]:
    """The output that a saved notebook shows in the panel's place. A live panel hides it."""
    bundle = {"text/plain": _INVITATION}
    content = f"<style>{_HIDE_DEAD_PANEL}</style><p>{_INVITATION}</p>"
    if view is not None:
        png = _small_png(view)
        bundle["image/png"] = png
        content += f'<img alt="Maps and delivery times" src="data:image/png;base64,{png}">'
    bundle["text/html"] = f'<div class="cclib-still">{content}</div>'
    return bundle
