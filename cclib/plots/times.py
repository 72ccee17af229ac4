"""Plots of delivery times, sized for an IEEE column.

Each scheme is one labelled line, so `ax.legend([...])` names the schemes in order. In a figure of several
panels, `ax.get_legend().remove()` drops a legend, and `share_legend(figure)` makes one for all.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, StrMethodFormatter

from cclib import checks
from cclib.analysis.intervals import is_walk, one_run
from cclib.analysis.summary import summarize, swept_fields
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.plots import style
from cclib.plots.heatmap import plot_heatmap
from cclib.plots.looks import CDF_TICKS, TIME_LABEL, Look, looks, percentile_label, time_words
from cclib.plots.swept import Swept, varying_fields
from cclib.walks.bookkeeping import TICK_S

_MEAN: dict[str, Any] = {"linestyle": ":", "linewidth": 0.7, "markersize": 2.6, "mfc": "white", "mew": 0.5}
_UNLABELLED = "_nolegend_"
_GUIDE: dict[str, Any] = {"color": "#888888", "linewidth": 0.5, "zorder": 1, "label": _UNLABELLED}


def time_axis(ax: Axes, name: str, label: str = TIME_LABEL, waits: bool = False) -> None:
    """Fit axis "x" or "y" to the times on all axes that share it: logarithmic, unless one of them is 0.

    `waits` run from 0 to many seconds, so their axis is linear up to one tick and logarithmic beyond.
    """
    style.grid(ax)
    shared = ax.get_shared_x_axes() if name == "x" else ax.get_shared_y_axes()
    ends = np.array([getattr(other.dataLim, f"interval{name}") for other in shared.get_siblings(ax)])
    least, most = ends[:, 0].min(), ends[:, 1].max()
    if waits and least < TICK_S and most > 10 * TICK_S:
        getattr(ax, f"set_{name}scale")("symlog", linthresh=TICK_S, linscale=0.4, subs=range(2, 10))
        ax.set(**{f"{name}lim": (-0.15 * TICK_S, 1.2 * most)})
        getattr(ax, f"{name}axis").set_major_formatter(StrMethodFormatter("{x:g}"))
    elif least > 0:
        margin = max(most / least, 1.5) ** 0.04
        low, high = least / margin, most * margin
        ax.set(**{f"{name}scale": "log", f"{name}lim": (low, high)})
        style.readable_log_ticks(ax.xaxis if name == "x" else ax.yaxis, low, high)
    else:
        ax.set(**{f"{name}scale": "linear", f"{name}lim": (-0.04 * (most or 1), 1.04 * (most or 1))})
    ax.set(**{f"{name}label": label})


def cdf_points(seconds: FloatArray, most: int = 2_000) -> tuple[FloatArray, FloatArray]:
    """The corners of an empirical CDF, for drawstyle "steps-post". A long one is thinned but for its tail."""
    ordered = np.sort(seconds)
    count = len(seconds)
    even = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    tail = np.arange(max(count - most // 10, 0), count)
    ranks = np.union1d(even, tail)
    return np.append(ordered[0], ordered[ranks]), np.append(0, (ranks + 1) / count)


def draw_cdf(ax: Axes, seconds: FloatArray, look: Look, **stroke: Any) -> Line2D:
    """One scheme's curve. `stroke` has arguments for `plot`, which win over the scheme's look."""
    x, y = cdf_points(seconds)
    marks = np.searchsorted(y, [0.1, 0.3, 0.5, 0.7, 0.9]).tolist()
    [line] = ax.step(x, y, where="post", markevery=marks, **(look.line | stroke))
    return line


def share_axis(ax: Axes, counted: str = "drops") -> None:
    """The upright axis of a CDF, with a line at the 95th percentile."""
    ax.axhline(0.95, **_GUIDE)
    ax.set(ylabel=f"Share of {counted} (CDF)", ylim=(0, 1.01), yticks=CDF_TICKS)


def plot_cdf(
    times: pd.DataFrame,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    deadline_s: float | None = None,
) -> Figure:
    """The distribution of the delivery time under each scheme, for a table from `simulate` or a walk's.

    `labels` maps schemes' names to the legend's text. `deadline_s` is marked by an upright line: a scheme
    meets it if its curve reaches 0.95 to the left of that line.
    """
    varying = varying_fields(times)
    if varying:
        raise InputError(f"times holds several values of {varying[0]}; select one, or use plot_sweep")
    deadline_s = None if deadline_s is None else checks.positive("deadline_s", deadline_s)
    quantity, rows = time_words(times)
    curves = []
    for name, look in looks(times["scheme"].unique(), labels).items():
        seconds = one_run(times[times["scheme"] == name])
        curves.append((seconds, look))
    with style.styled_axes(ax) as axes:
        lines = [draw_cdf(axes, seconds, look) for seconds, look in curves]
        share_axis(axes, rows)
        if deadline_s is not None:
            mark: dict[str, Any] = {"color": "black", "linewidth": 0.7, "linestyle": "--"}
            axes.axvline(deadline_s, label=_UNLABELLED, **mark)
            lines.append(Line2D([], [], label=f"Deadline, {deadline_s:g} s", **mark))
        time_axis(axes, "x", f"{quantity} (s)", is_walk(times))
        style.legend_above(axes, lines)
    return style.figure_of(axes)


def plot_sweep(
    times: pd.DataFrame,
    ax: Axes | None = None,
    *,
    percentile: float = 95,
    mean: bool = False,
    band: bool = True,
    labels: Mapping[str, str] | None = None,
    deadline_s: float | None = None,
) -> Figure:
    """A percentile of each scheme's time, against the field that `sweep` varied.

    `band` shades the percentile's 95 % interval, `mean` adds the means as dotted lines, and `labels` maps
    schemes' names to the legend's text. Two swept fields give `plot_heatmap`. With `deadline_s`, it shows the
    share that is late instead, and a grey line at the share that the percentile allows.
    """
    mean = checks.truth("mean", mean)
    band = checks.truth("band", band)
    if mean and deadline_s is not None:
        raise InputError("mean draws times and deadline_s draws shares, so give only one of them")
    fields = varying_fields(times) or swept_fields(times)[:1]
    if len(fields) == 2 and not mean and deadline_s is None:
        return plot_heatmap(times, ax=ax, percentile=percentile, labels=labels)
    if len(fields) != 1:
        raise InputError(
            f"plot_sweep needs one swept field, or two for a heat map without means or a deadline, "
            f"got {checks.listed(fields) or 'none'}"
        )
    summary = summarize(times, percentile, deadline_s)
    quantity, counted = time_words(times)
    tail = f"p{percentile:g}" if deadline_s is None else "late"
    statistic = percentile_label(percentile)
    schemes = looks(summary["scheme"].unique(), labels)
    with style.styled_axes(ax, 3.2 if mean else 2.9) as axes:
        places = Swept(summary[fields[0]]).lay_out(axes)
        summary = summary.iloc[np.argsort(places)]
        places = np.sort(places)
        keys = []
        for name, look in schemes.items():
            here = (summary["scheme"] == name).to_numpy()
            x, rows = places[here], summary[here]
            keys += axes.plot(x, rows[tail], zorder=3, **look.line)
            if band:
                ends = rows[f"{tail}_low"], rows[f"{tail}_high"]
                axes.fill_between(x, *ends, fc=look.color, alpha=0.2, lw=0, label=_UNLABELLED)
            if mean:
                [line] = axes.plot(x, rows["mean"], **(look.line | _MEAN))
                line.set_label(_UNLABELLED)
        if mean:
            keys.append(Line2D([], [], color="#666666", marker="o", label=statistic))
            keys.append(Line2D([], [], color="#666666", marker="o", label="Mean", **_MEAN))
        if deadline_s is None:
            label = f"{quantity} (s)" if mean else f"{quantity}, {statistic} (s)"
            time_axis(axes, "y", label, is_walk(times))
        else:
            style.grid(axes)
            axes.axhline(1 - percentile / 100, **_GUIDE)
            axes.set_ylabel(f"Share of {counted} over {deadline_s:g} s")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g} %"))
        style.legend_above(axes, keys)
    return style.figure_of(axes)
