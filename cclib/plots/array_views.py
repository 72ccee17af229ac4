"""Pictures and tables of arrays, file mappings and constructions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from cclib import checks
from cclib.deliveries import constructions
from cclib.errors import InputError
from cclib.paper.mlpda import MLPDA
from cclib.paper.mlpda_display import label_colour
from cclib.paper.shared_cache import shared_cache_subfiles
from cclib.plots import style
from cclib.plots.looks import checked_labels, field_label

_MOST_LABELLED = 40  # rows or columns; beyond it the numbers would not be legible
_LINES = {"shared-cache": ("#0173b2", "o"), "multi-server": ("#d55e00", "s"), "cyclic": ("#029e73", "^")}


def plot_arrays(
    matrices: Mapping[str, MLPDA | ArrayLike], *, labels: Mapping[str, tuple[str, str]] | None = None
) -> Figure:
    """Arrays, or matrices such as G_k and P_k, side by side under their titles, coloured by entry.

    An array's columns are labelled as users and its rows as subfiles. Both count from 1, as in the paper.
    `labels` maps a title to other words for its columns and rows, as in `{"G": ("Subfile", "Slot")}`.
    """
    entries = {title: _entries_of(title, matrix) for title, matrix in matrices.items()}
    if not entries or any(matrix.ndim != 2 or matrix.size == 0 for matrix in entries.values()):
        raise InputError("matrices must map titles to arrays or to matrices with at least one entry")
    axis_words = _axis_words(matrices, labels)

    # Widths are counted in entries. Words on the axes need more room round a matrix.
    if axis_words:
        least_width, margin, margin_in = 3, 2.5, 0.7
    else:
        least_width, margin, margin_in = 0, 1.5, 0.55
    widths = [max(matrix.shape[1], least_width) + margin for matrix in entries.values()]
    total_width = sum(widths) + 1
    tallest = max(len(matrix) for matrix in entries.values())
    entry_in = min(0.2, style.PAGE_IN / total_width, 8 / tallest)
    size = (max(entry_in * total_width, 2), entry_in * tallest + margin_in)

    with style.house_style():
        figure, axes = plt.subplots(1, len(entries), figsize=size, width_ratios=widths, squeeze=False)
        for ax, (title, matrix) in zip(axes[0], entries.items(), strict=True):
            zero = "\u2217" if isinstance(matrices[title], MLPDA) else ""
            _draw_matrix(ax, matrix, entry_in, zero)
            across, down = axis_words.get(title, ("", ""))
            ax.set(title=style.literal(title), xlabel=across, ylabel=down, anchor="N")
    return figure


def _entries_of(title: str, matrix: MLPDA | ArrayLike) -> checks.IntArray:
    if isinstance(matrix, MLPDA):
        return matrix.entries
    return checks.finite_array(title, matrix).astype(int)


def _axis_words(
    matrices: Mapping[str, MLPDA | ArrayLike], labels: Mapping[str, tuple[str, str]] | None
) -> dict[str, list[str]]:
    """The words for the columns and for the rows, of each title that has any."""
    words = {title: ["User", "Subfile"] for title in matrices if isinstance(matrices[title], MLPDA)}
    for title, pair in checked_labels(labels).items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(
                f"labels must name the columns and the rows of {title}, got {checks.shown(pair)}"
            )
        known_title = checks.choice("a title in labels", title, matrices)
        words[known_title] = [style.literal(word) for word in pair]
    return words


def _draw_matrix(ax: Axes, matrix: checks.IntArray, entry_in: float, zero: str) -> None:
    """Draw each entry as a coloured square, `entry_in` inches wide. A 0 is written as the text `zero`."""
    rows, columns = matrix.shape
    values, which = np.unique(matrix, return_inverse=True)
    colours = np.array([to_rgb(label_colour(value)) for value in values.tolist()])
    ax.imshow(colours[which.reshape(rows, columns)], extent=(0.5, columns + 0.5, rows + 0.5, 0.5))

    ax.xaxis.labelpad = ax.yaxis.labelpad = 1.5
    ax.tick_params(length=0, labelsize=0.75 * plt.rcParams["font.size"])
    fitting = columns if columns < 10 else min(columns * entry_in / 0.16, 12)  # two digits need 0.16 in
    ax.xaxis.set_major_locator(MaxNLocator(int(max(fitting, 1)), integer=True, min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))

    if max(rows, columns) <= _MOST_LABELLED:
        for (row, column), entry in np.ndenumerate(matrix):
            ax.text(column + 1, row + 1, str(entry or zero), ha="center", va="center", size=36 * entry_in)


def compare_constructions(users: Iterable[int], antennas: int, cache_fraction: float) -> pd.DataFrame:
    """Subpacketization and DoF of the three constructions at each K, by formula, so nothing is built.

    Each takes the largest whole gain that `cache_fraction` affords, and has no row where it does not exist.
    The columns are construction, users, gain, subpacketization and dof.
    """
    antennas = checks.count("antennas", antennas, high=checks.MAX_ANTENNAS)
    cache_fraction = checks.number("cache_fraction", cache_fraction, 0, 1) + 1e-9
    rows: list[tuple[str, int, float, int, float]] = []
    for given in users:
        count = checks.count("users", given, high=checks.MAX_USERS)

        profiles = math.ceil(count / antennas)
        level = min(int(profiles * cache_fraction), profiles - 1)
        subfiles = shared_cache_subfiles(count, antennas, level)
        dof = (level + 1) * count / profiles
        rows.append(("shared-cache", count, level * count / profiles, subfiles, dof))

        gain = int(count * cache_fraction)
        if gain + antennas <= count:
            subfiles = constructions.multi_server_subfiles(count, antennas, gain)
            rows.append(("multi-server", count, gain, subfiles, gain + antennas))

        cyclic_gain = min(gain, antennas)
        if cyclic_gain + antennas <= count:
            subfiles = constructions.cyclic_subfiles(count, antennas, cyclic_gain)
            rows.append(("cyclic", count, cyclic_gain, subfiles, cyclic_gain + antennas))
    return pd.DataFrame(rows, columns=["construction", "users", "gain", "subpacketization", "dof"])


def plot_constructions(table: pd.DataFrame) -> Figure:
    """The table from `compare_constructions`, against K."""
    with style.house_style():
        figure, (top, bottom) = plt.subplots(2, 1, figsize=(style.COLUMN_IN, 3.8), sharex=True)
        lines = []
        for name, rows in table.groupby("construction", sort=False):
            colour, marker = _LINES[name]
            look: dict[str, Any] = {"color": colour, "marker": marker}
            if name == "multi-server":  # hollow and dashed, since its DoF can equal another's
                look |= {"ls": "--", "mfc": "none", "ms": 6}
            subfiles = [float(min(count, 10**200)) for count in rows["subpacketization"]]
            lines += top.semilogy(rows["users"], subfiles, label=name.capitalize(), **look)
            bottom.plot(rows["users"], rows["dof"], **look)
        top.set_ylabel("Subfiles per file, F")
        bottom.set(xlabel=field_label("users"), ylabel="DoF (users at once)", xticks=table["users"].unique())
        for ax in (top, bottom):
            style.grid(ax)
        style.legend_above(top, lines)
    return figure
