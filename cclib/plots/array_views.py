"""Pictures and tables of arrays, file mappings and constructions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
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
from cclib.plots.looks import FIELD_LABELS, checked_labels

_MOST_LABELLED = 40  # rows or columns; beyond it the numbers would not be legible
_LINES = {"shared-cache": ("#0173b2", "o"), "multi-server": ("#d55e00", "s"), "cyclic": ("#029e73", "^")}


def plot_arrays(
    matrices: Mapping[str, MLPDA | ArrayLike], *, labels: Mapping[str, tuple[str, str]] | None = None
) -> Figure:
    """Arrays, or matrices such as G_k and P_k, side by side under their titles, coloured by entry.

    An array's columns are labelled as users and its rows as subfiles. Both count from 1, as in the paper.
    `labels` maps a title to other words for its columns and rows, as in `{"G": ("Subfile", "Slot")}`.
    """
    entries = {
        title: matrix.entries if isinstance(matrix, MLPDA) else checks.finite_array(title, matrix).astype(int)
        for title, matrix in matrices.items()
    }
    if not entries or any(matrix.ndim != 2 or matrix.size == 0 for matrix in entries.values()):
        raise InputError("matrices must map titles to arrays or to matrices with at least one entry")
    words = {title: ["User", "Subfile"] for title in matrices if isinstance(matrices[title], MLPDA)}
    for title, pair in checked_labels(labels).items():
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(
                f"labels must name the columns and the rows of {title}, got {checks.shown(pair)}"
            )
        words[checks.choice("a title in labels", title, matrices)] = [style.literal(str(w)) for w in pair]
    widths = [max(matrix.shape[1], 3 * bool(words)) + (2.5 if words else 1.5) for matrix in entries.values()]
    tallest = max(len(matrix) for matrix in entries.values())
    side = min(0.2, style.PAGE_IN / (sum(widths) + 1), 8 / tallest)
    with style.house_style():
        size = (max(side * (sum(widths) + 1), 2), side * tallest + (0.7 if words else 0.55))
        figure, axes = plt.subplots(1, len(entries), figsize=size, width_ratios=widths, squeeze=False)
        for ax, (title, matrix) in zip(axes[0], entries.items(), strict=True):
            values, which = np.unique(matrix, return_inverse=True)
            colours = np.array([to_rgb(label_colour(value)) for value in values.tolist()])
            rows, columns = matrix.shape
            ax.imshow(colours[which.reshape(rows, columns)], extent=(0.5, columns + 0.5, rows + 0.5, 0.5))
            across, down = words.get(title, ("", ""))
            ax.set(title=style.literal(title), xlabel=across, ylabel=down, anchor="N")
            ax.xaxis.labelpad = ax.yaxis.labelpad = 1.5
            ax.tick_params(length=0, labelsize=0.75 * plt.rcParams["font.size"])
            fitting = columns if columns < 10 else min(columns * side / 0.16, 12)  # two digits need 0.16 in
            ax.xaxis.set_major_locator(MaxNLocator(int(max(fitting, 1)), integer=True, min_n_ticks=1))
            ax.yaxis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
            blank = "\u2217" if isinstance(matrices[title], MLPDA) else ""
            if max(rows, columns) <= _MOST_LABELLED:
                for (row, column), entry in np.ndenumerate(matrix):
                    ax.text(
                        column + 1, row + 1, str(entry or blank), ha="center", va="center", size=36 * side
                    )
    return figure


def compare_constructions(users: Iterable[int], antennas: int, cache_fraction: float) -> pd.DataFrame:
    """Subpacketization and DoF of the three constructions at each K, by formula, so nothing is built.

    Each takes the largest whole gain that `cache_fraction` affords, and has no row where it does not exist.
    The columns are construction, users, gain, subpacketization and dof.
    """
    antennas = checks.count("antennas", antennas, high=checks.MAX_ANTENNAS)
    cache_fraction = checks.number("cache_fraction", cache_fraction, 0, 1) + 1e-9
    rows: list[tuple[str, int, float, int, float]] = []
    for count in (checks.count("users", count, high=checks.MAX_USERS) for count in users):
        profiles = -(-count // antennas)
        level, gain = min(int(profiles * cache_fraction), profiles - 1), int(count * cache_fraction)
        subfiles = shared_cache_subfiles(count, antennas, level)
        rows.append(
            ("shared-cache", count, level * count / profiles, subfiles, (level + 1) * count / profiles)
        )
        if gain + antennas <= count:
            subfiles = constructions.multi_server_subfiles(count, antennas, gain)
            rows.append(("multi-server", count, gain, subfiles, gain + antennas))
        if (gain := min(gain, antennas)) + antennas <= count:
            rows.append(
                ("cyclic", count, gain, constructions.cyclic_subfiles(count, antennas, gain), gain + antennas)
            )
    return pd.DataFrame(rows, columns=["construction", "users", "gain", "subpacketization", "dof"])


def plot_constructions(table: pd.DataFrame) -> Figure:
    """The table from `compare_constructions`, against K."""
    with style.house_style():
        figure, (top, bottom) = plt.subplots(2, 1, figsize=(style.COLUMN_IN, 3.8), sharex=True)
        lines = []
        for name, rows in table.groupby("construction", sort=False):
            colour, marker = _LINES[name]
            look = {"color": colour, "marker": marker} | (
                {"ls": "--", "mfc": "none", "ms": 6} if marker == "s" else {}
            )
            subfiles = [float(min(count, 10**200)) for count in rows["subpacketization"]]
            lines += top.semilogy(rows["users"], subfiles, label=name.capitalize(), **look)
            bottom.plot(rows["users"], rows["dof"], **look)
        top.set_ylabel("Subfiles per file, F")
        bottom.set(xlabel=FIELD_LABELS["users"], ylabel="DoF (users at once)", xticks=table["users"].unique())
        for ax in (top, bottom):
            style.grid(ax)
        style.legend_above(top, lines)
    return figure
