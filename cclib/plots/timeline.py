"""The plot of one drop: who is served when, and who takes the power."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cclib import checks
from cclib.checks import FloatArray
from cclib.deliveries.blocks import MOST_BLOCKS
from cclib.errors import InputError
from cclib.plots import style
from cclib.plots.maps import MEMORY_COLOURS

_COLUMNS = ("transmission", "start_s", "duration_s", "user", "cell", "power")
_SLICES = 500  # of the time axis; the transmissions that lie within one are drawn as their mean
_NUMBERS_ACROSS = 25  # the most numbers of blocks that fit along the time axis
_POWER_COLOURS = ListedColormap(MEMORY_COLOURS(np.linspace(0.04, 1, 256)))  # the palest still shows on white


def _columns(table: pd.DataFrame, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The start and end (C, 2) of each column of the picture, and each user's mean share (K, C) in it."""
    start = table["start_s"].to_numpy()
    seconds = table["duration_s"].to_numpy()
    users = table["user"].to_numpy()
    end = start + seconds
    slice_s = (end.max() - start.min()) / _SLICES
    # Transmissions that lie within one slice share a column. Any other gets a column of its own.
    slices = pd.DataFrame({"first": start // slice_s, "last": end // slice_s})
    column = slices.groupby(["first", "last"]).ngroup().to_numpy()
    starts = pd.Series(start).groupby(column).min().to_numpy()
    ends = pd.Series(end).groupby(column).max().to_numpy()

    energy = np.zeros((users.max() + 1, len(starts)))
    np.add.at(energy, (users, column), shares * seconds)
    widths = np.where(ends > starts, ends - starts, np.inf)
    return np.column_stack([starts, ends]), energy / widths


def _hungriest(table: pd.DataFrame, spans: FloatArray, means: FloatArray) -> str:
    """A title that names the user who takes the most energy."""
    widths = spans[:, 1] - spans[:, 0]
    taken = means @ widths / widths.sum()
    user = taken.argmax()
    cell = table.loc[table["user"] == user, "cell"].iloc[0]
    return f"User {user} (cell {cell}) takes the most energy: {100 * taken[user]:.0f} % of the drop's"


def _mark_blocks(ax: Axes, table: pd.DataFrame) -> None:
    """A line where the channels change, and the blocks' numbers along the top."""
    ends = (table["start_s"] + table["duration_s"]).groupby(table["block"]).max()
    starts = table["start_s"].groupby(table["block"]).min()
    for start_s in starts.iloc[1:]:
        ax.axvline(start_s, color="#0173b2", linewidth=0.5)

    least_apart_s = (ends.max() - starts.min()) / _NUMBERS_ACROSS
    labels: dict[float, str] = {}
    last_s = -np.inf
    for block, middle_s in ((starts + ends) / 2).items():
        if block == MOST_BLOCKS:
            # Its words take the room of three numbers.
            labels = {
                time_s: text for time_s, text in labels.items() if time_s < middle_s - 2 * least_apart_s
            }
            labels[middle_s] = "rest, estimated"
        elif middle_s - last_s >= least_apart_s:
            labels[middle_s] = str(block)
            last_s = middle_s
    top = ax.secondary_xaxis("top")
    top.set_ticks(list(labels), list(labels.values()))
    top.set_xlabel("Block")


def plot_drop(table: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """The table from `explain` as a timeline: a row for each user, filled while that user is served.

    The darker it is, the larger the user's share of the power. A transmission lasts as long as its weakest
    user needs, and that user gets the most power, so a dark row is a user who holds the others up. Multicast
    has no shares, and is drawn in grey. Transmissions too short to see are averaged with their neighbours.

    A user's layers count together. With `coherence_s`, blue lines part the blocks.
    """
    if not isinstance(table, pd.DataFrame) or not set(_COLUMNS) <= set(table.columns):
        raise InputError(f"table must come from explain, with the columns {checks.listed(_COLUMNS)}")
    stream = ["transmission", "user", "layer"] if "layer" in table else ["transmission", "user"]
    if table.duplicated(stream).any():
        raise InputError("table has a user twice in one transmission, so it joins several drops; select one")
    with style.styled_axes(ax, 2.9, style.PAGE_IN) as axes:
        axes.set(xlabel="Time (s)", ylabel="User")
        if table.empty:
            axes.text(0.5, 0.5, "Nothing is sent.", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
            return style.figure_of(axes)
        multicast = table["power"].isna().all()
        if multicast:
            table = table.drop_duplicates(["transmission", "user"])
        spans, means = _columns(table, table["power"].fillna(1).to_numpy())
        cells = np.full((len(means), spans.size - 1), np.nan)  # every other column is the gap between two
        cells[:, ::2] = np.where(means > 0, means, np.nan)
        colours, top = ("Greys", 1.5) if multicast else (_POWER_COLOURS, None)
        rows = np.arange(len(means) + 1) - 0.5
        mesh = axes.pcolormesh(spans.ravel(), rows, cells, cmap=colours, vmin=0, vmax=top, rasterized=True)
        axes.set_ylim(rows[-1], rows[0])
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        if "block" in table:
            _mark_blocks(axes, table)
        if multicast:
            axes.set_title("Multicast: the users of a transmission share one beam", loc="left")
        else:
            axes.set_title(_hungriest(table, spans, means), loc="left")
            style.figure_of(axes).colorbar(mesh, ax=axes, label="Share of the power", pad=0.02)
    return style.figure_of(axes)
