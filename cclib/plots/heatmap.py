"""A scheme's delivery time over two swept fields."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from cclib import checks
from cclib.analysis.printing import three_digits
from cclib.analysis.summary import compare, summarize
from cclib.errors import InputError
from cclib.plots import style
from cclib.plots.looks import field_label, looks, percentile_label, time_words
from cclib.plots.swept import Swept, varying_fields
from cclib.study.built_in import PROPOSED
from cclib.study.scheme import Scheme

_MOST_ANNOTATED = 10  # cells along a side


def _colours(values: pd.Series, is_ratio: bool) -> dict[str, Any]:
    """Seaborn's colour map and scale. Ratios centre on 1, and times that differ widely get a log scale."""
    if is_ratio:
        logs = np.log(values[values > 0].to_numpy())
        reach = np.exp(np.abs(logs).max(initial=0.05))
        return {"cmap": "vlag", "norm": LogNorm(1 / reach, reach)}
    if values.min() > 0 and values.max() > 3 * values.min():
        return {"cmap": "rocket_r", "norm": LogNorm(values.min(), values.max())}
    return {"cmap": "rocket_r"}


def _chosen(names: list[str], scheme: str | Scheme | None, baseline: str | None) -> str:
    """The name of the scheme that the map shows."""
    others = [name for name in names if name != baseline]
    if scheme is None:
        if PROPOSED in others:
            return PROPOSED
        if len(others) == 1:
            return others[0]
        if others:
            raise InputError(
                "a heat map shows one scheme: name it, as in plot_heatmap(times, scheme); "
                f"times holds {checks.listed(others)}"
            )
    name = scheme.name if isinstance(scheme, Scheme) else scheme
    if name == baseline or not others:
        raise InputError(f"a ratio needs a scheme other than the baseline, {baseline}")
    return checks.choice("scheme", name, others)


def plot_heatmap(
    times: pd.DataFrame,
    scheme: str | Scheme | None = None,
    ax: Axes | None = None,
    *,
    baseline: str | Scheme | None = None,
    percentile: float = 95,
    labels: Mapping[str, str] | None = None,
) -> Figure:
    """A percentile of one scheme's time over two swept fields, the first along x.

    `scheme` defaults to the table's only one, or else the paper's. With a `baseline`, the map shows the
    ratio of the scheme's time to the baseline's: blue where the scheme is faster, and red where it is slower.
    """
    import seaborn as sns  # only here, since it takes a second to import

    fields = varying_fields(times)
    if len(fields) != 2:
        raise InputError(f"plot_heatmap needs two swept fields, got {checks.listed(fields) or 'none'}")
    names = list(times["scheme"].unique())
    if isinstance(baseline, Scheme):
        baseline = baseline.name
    if baseline is not None:
        baseline = checks.choice("baseline", baseline, names)
    name = _chosen(names, scheme, baseline)
    look = looks(names, labels)
    times = times[times["scheme"].isin([name, baseline])]
    if baseline is None:
        table = summarize(times, percentile)
        values = table[f"p{percentile:g}"]
        title = style.literal(look[name].label)
        key = f"{time_words(times)[0]}, {percentile_label(percentile)} (s)"
    else:
        table = compare(times, baseline, percentile)
        values = table[f"p{percentile:g}_ratio"]
        title = f"{style.literal(look[name].label)}\nover {style.literal(look[baseline].label)}"
        key = f"Ratio of {percentile_label(percentile)}s"

    across, up = (Swept(table[field]) for field in fields)
    cells = np.full((len(up.labels), len(across.labels)), np.nan)
    cells[up.index, across.index] = values
    colours = _colours(values, is_ratio=baseline is not None)
    words = [[three_digits(cell) for cell in row] for row in cells]
    with style.styled_axes(ax) as axes:
        sns.heatmap(
            pd.DataFrame(cells, up.labels, across.labels),
            ax=axes,
            annot=np.array(words) if max(cells.shape) <= _MOST_ANNOTATED else False,
            fmt="",
            annot_kws={"size": "small" if cells.shape[1] <= 6 else "xx-small"},
            cbar_kws={"label": key},
            **colours,
        )
        if "norm" in colours:
            norm = colours["norm"]
            style.readable_log_ticks(axes.collections[-1].colorbar.ax.yaxis, norm.vmin, norm.vmax)  # type: ignore[union-attr]
        axes.invert_yaxis()
        axes.tick_params(axis="y", labelrotation=0)
        axes.set(xlabel=field_label(fields[0]), ylabel=field_label(fields[1]), title=title)
    return style.figure_of(axes)
