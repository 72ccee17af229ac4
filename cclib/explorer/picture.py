"""The explorer's view as a Matplotlib figure, for its exports and for a notebook that is read unrun."""

import base64
import io
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from cclib.explorer.scales import Scales
from cclib.explorer.snapshots import Snapshot
from cclib.explorer.table import digits
from cclib.plots import maps, style
from cclib.plots.looks import CDF_LABEL, CDF_TICKS, TIME_LABEL
from cclib.plots.times import cdf_points

_PINNED: dict[str, Any] = {"alpha": 0.3, "linewidth": 3.5, "linestyle": "-"}
_INVITATION = "Run this cell to open the explorer."
# Without its kernel, JupyterLab writes "model not found" where a widget was. This hides that output.
_HIDE_DEAD_PANEL = (
    ".jp-OutputArea-child:has(+ * .cclib-still) > .jupyter-widgets:not(:has(*)) {display: none}"
)


def _draw_curves(ax: Axes, snapshot: Snapshot, stroke: dict[str, Any]) -> list[Line2D]:
    lines = []
    for name, curve in snapshot.curves.items():
        look, knows = snapshot.looks[name], ", knows the crowd" * (curve.row.get("knows_crowd") == "yes")
        look = look._replace(marker="", label=f"{look.label}{knows}: {digits(curve.row['p95'])} s")
        lines += ax.step(*cdf_points(curve.seconds), where="post", **(look.line | stroke))
    return lines


def figure(snapshot: Snapshot, pinned: Snapshot | None, scales: Scales) -> Figure:
    """The two maps and the curves, with a legend in place of the table.

    It uses no pyplot and sets no rcParams, because it may be drawn on a thread beside the user's own plots.
    """
    view, room = Figure(figsize=(style.PAGE_IN, 3.9), facecolor="white"), snapshot.maps
    for bottom, title, values, colours, top in [
        (0.59, "Expected rate (bit/s/Hz)", room.rates, maps.RATE_COLOURS, scales.top_rate),
        (0.1, f"Cached: {style.literal(room.placement)}", room.cached, maps.MEMORY_COLOURS, 1),
    ]:
        ax = view.add_axes((0.065, bottom, 0.2, 0.345))
        image = maps.draw_cells(ax, room.venue, values, cmap=colours, vmin=0, vmax=top)
        maps.draw_marks(ax, room.users, maps.transmitters_of(snapshot.scenario))
        view.colorbar(image, cax=view.add_axes((0.275, bottom, 0.011, 0.345)))
        view.text(0.175, bottom + 0.362, title, size=7.5, ha="center")
        ax.set_xlabel("x (m)", size=7, labelpad=1)
        ax.set_ylabel("y (m)", size=7, labelpad=1)

    cdf = view.add_axes((0.42, 0.3, 0.555, 0.615), xscale="log", xlim=scales[:2], ylim=(0, 1.01))
    if pinned:
        _draw_curves(cdf, pinned, _PINNED)
        view.text(0.975, 0.012, f"Pinned (faint): {pinned.setting}", size=6, ha="right")
    keys = _draw_curves(cdf, snapshot, {"linewidth": 1.4})
    cdf.set_title(
        textwrap.fill(f"{snapshot.setting}, {snapshot.scenario.drops:,} drops", 72), size=7.5, pad=3
    )
    cdf.set_xlabel(TIME_LABEL, size=8, labelpad=2)
    cdf.set_ylabel(CDF_LABEL, size=8, labelpad=2)
    cdf.set_yticks(CDF_TICKS)
    cdf.grid(color="#e6e6e6", linewidth=0.6)
    cdf.axhline(0.95, color="#888888", linewidth=0.6)
    cdf.text(0.5, 0.55, snapshot.remark, ha="center", size=9, transform=cdf.transAxes)
    style.readable_log_ticks(cdf.xaxis, scales.fastest, scales.slowest)
    for ax in view.axes:
        ax.tick_params(labelsize=7, length=2, pad=1.5)
    if keys:
        legend: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.68, 0.225), "frameon": False}
        legend |= {"ncols": 2, "fontsize": 6.5, "title": "95th percentiles", "title_fontsize": 6.5}
        view.legend(keys, [str(key.get_label()) for key in keys], **legend)
    return view


def stand_in(view: Figure | None) -> dict[str, str]:
    """The output that a saved notebook shows in the panel's place. A live panel hides it."""
    bundle, image = {"text/plain": _INVITATION}, ""
    if view is not None:
        full, small = io.BytesIO(), io.BytesIO()
        view.savefig(full, format="png", dpi=125)
        Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(small, "png")
        bundle["image/png"] = base64.b64encode(small.getvalue()).decode()
        image = f'<img alt="Maps and delivery times" src="data:image/png;base64,{bundle["image/png"]}">'
    page = f'<div class="cclib-still"><style>{_HIDE_DEAD_PANEL}</style><p>{_INVITATION}</p>{image}</div>'
    return bundle | {"text/html": page}
