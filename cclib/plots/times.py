"""Plots of delivery times, sized for an IEEE column."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cclib import checks
from cclib.analysis.intervals import one_run
from cclib.analysis.summary import summarize, swept_fields
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.plots import style

_CDF_POINTS = 2_000
_MEAN: dict[str, Any] = {"linestyle": ":", "linewidth": 0.7, "markersize": 2.6, "mfc": "white", "mew": 0.5}


@contextmanager
def styled_axes(ax: Axes | None, height_in: float = 2.9) -> Iterator[Axes]:
    """The caller's axes, or new ones in a column-wide figure, with the house style in force."""
    with plt.rc_context(style.RC):
        yield ax if ax is not None else plt.subplots(figsize=(style.COLUMN_IN, height_in))[1]


def figure_of(ax: Axes) -> Figure:
    """The figure that holds `ax`."""
    return cast(Figure, ax.get_figure(root=True))


def legend_above(ax: Axes, handles: Sequence[Any], columns: int = 2) -> None:
    """A legend that covers no data."""
    labels = [handle.get_label() for handle in handles]
    if max(map(len, labels)) > 26:
        columns = 1
    options: dict[str, Any] = {
        "handlelength": 2.6,
        "columnspacing": 1.0,
        "borderaxespad": 0.2,
        "borderpad": 0,
    }
    ax.legend(handles, labels, loc="lower right", bbox_to_anchor=(1, 1.02), ncols=columns, **options)


def time_axis(ax: Axes, name: str, values: FloatArray) -> None:
    """Make axis "x" or "y" logarithmic, unless a time of 0 has to be shown."""
    ax.grid(color="#e6e6e6", linewidth=0.5)
    if values.min() > 0:
        margin = max(values.max() / values.min(), 1.5) ** 0.04
        low, high = values.min() / margin, values.max() * margin
        ax.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
        style.readable_log_ticks(ax.xaxis if name == "x" else ax.yaxis, low, high)
    ax.set(**{f"{name}label": style.TIME_LABEL})


def cdf_points(seconds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The corners of an empirical CDF, for drawstyle "steps-post". A long one is thinned but for its tail."""
    ordered, count = np.sort(seconds), len(seconds)
    even = np.linspace(0, count - 1, min(count, _CDF_POINTS)).round().astype(int)
    ranks = np.union1d(even, np.arange(max(count - 200, 0), count))
    return np.append(ordered[0], ordered[ranks]), np.append(0, (ranks + 1) / count)


def plot_cdf(times: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """The distribution of the delivery time under each scheme, for a table from `simulate`."""
    for name in swept_fields(times):
        if times[name].nunique() > 1:
            raise InputError(f"times holds several values of {name}; select one, or use plot_sweep")
    with styled_axes(ax) as axes:
        lines = []
        for name, look in style.looks(times["scheme"].unique()).items():
            x, y = cdf_points(one_run(times[times["scheme"] == name]))
            marks = np.searchsorted(y, [0.1, 0.3, 0.5, 0.7, 0.9]).tolist()
            lines += axes.step(x, y, where="post", markevery=marks, **look.line)
        axes.axhline(0.95, color="#888888", linewidth=0.5, zorder=1)
        axes.set(ylabel="Share of drops (CDF)", ylim=(0, 1.01), yticks=[0, 0.25, 0.5, 0.75, 0.95])
        time_axis(axes, "x", times["delivery_time"].to_numpy())
        legend_above(axes, lines)
    return figure_of(axes)


def plot_sweep(times: pd.DataFrame, ax: Axes | None = None, *, percentile: float = 95) -> Figure:
    """A percentile with its 95 % band, and the mean, against the field that `sweep` varied."""
    fields = swept_fields(times)
    fields = [name for name in fields if times[name].nunique() > 1] or fields[:1]
    if len(fields) != 1:
        raise InputError(f"plot_sweep needs exactly one swept field, got {checks.listed(fields) or 'none'}")
    field, summary = fields[0], summarize(times, percentile)
    tail = f"p{percentile:g}"
    with styled_axes(ax, 3.2) as axes:
        lines = []
        for name, look in style.looks(summary["scheme"].unique()).items():
            rows = summary[summary["scheme"] == name].sort_values(field)
            axes.fill_between(
                rows[field], rows[f"{tail}_low"], rows[f"{tail}_high"], fc=look.color, alpha=0.2, lw=0
            )
            axes.plot(rows[field], rows["mean"], **(look.line | _MEAN))
            lines += axes.plot(rows[field], rows[tail], zorder=3, **look.line)
        keys = [
            Line2D([], [], color="#666666", marker="o", label=f"Percentile {percentile:g}, 95% band"),
            Line2D([], [], color="#666666", marker="o", label="Mean", **_MEAN),
        ]
        half = (len(lines) + 1) // 2
        axes.set_xlabel(style.FIELD_LABELS.get(field, style.literal(field)))
        points = summary[field].drop_duplicates()
        if points.dtype.kind in "if" and not (points % 1).any() and len(points) <= 10:
            axes.set_xticks(points.to_numpy())
        time_axis(axes, "y", summary[["mean", f"{tail}_low", f"{tail}_high"]].to_numpy())
        legend_above(axes, [*lines[:half], keys[0], *lines[half:], keys[1]])
    return figure_of(axes)
