"""The house style: sizes, fonts, legends and axes, and saving a figure."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import ScaledTranslation

from cclib import checks
from cclib.atomic import replacing
from cclib.storage.maths import Maths

COLUMN_IN, PAGE_IN = 3.5, 7.16  # an IEEE column, and both columns

_FONT_PT = 8
_DARK = ["axes.edgecolor", "axes.labelcolor", "text.color", "xtick.color", "ytick.color"]
_RC: dict[Any, Any] = dict.fromkeys(_DARK, ".15") | {
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 150,
    "figure.figsize": (COLUMN_IN, 2.9),
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "w",
    "patch.force_edgecolor": True,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
}
_LEGEND: dict[str, Any] = {"handlelength": 2.4, "handletextpad": 0.5, "columnspacing": 1.0, "borderpad": 0}
_LETTERS_AN_INCH = 17  # of a legend at 7 points, where a key is as wide as six letters
_NO_DATES = {"pdf": {"CreationDate": None}, "png": {"Software": None}, "svg": {"Date": None}}


@contextmanager
def _settings(values: dict[Any, Any]) -> Iterator[None]:
    """Set some rcParams, and put back only those.

    `rc_context` puts back all. That undoes what a notebook's backend sets when it loads at the first figure,
    and no later figure would appear.
    """
    before = {key: mpl.rcParams[key] for key in values}
    mpl.rcParams.update(values)
    try:
        yield
    finally:
        mpl.rcParams.update(before)


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in the style of cclib's figures inside a `with` block. Any rcParams that you have changed win.

    A figure is one IEEE column wide, 3.5 inches, unless you give `figsize`. Both columns are 7.16 inches.
    """
    now, default = mpl.rcParams, mpl.rcParamsDefault
    # By identity, since a user who asks for 10 points asks for a value that equals the default.
    points = _FONT_PT if now["font.size"] is default["font.size"] else now["font.size"]
    ours: dict[Any, Any] = _RC | {"legend.fontsize": points * 7 / 8}
    untouched = {key: value for key, value in ours.items() if now[key] == default[key]}
    with _settings(untouched | {"font.size": points}):
        yield


@contextmanager
def styled_axes(ax: Axes | None, height_in: float = 2.9, width_in: float = COLUMN_IN) -> Iterator[Axes]:
    """The caller's axes, or new ones in a figure of this size, with the house style in force."""
    import matplotlib.pyplot as plt  # not above, since the explorer draws without it

    with house_style():
        if ax is None:
            _, ax = plt.subplots(figsize=(width_in, height_in))
        yield ax


def figure_of(ax: Axes) -> Figure:
    """The figure that holds `ax`."""
    return cast(Figure, ax.get_figure(root=True))


def grid(ax: Axes) -> None:
    """A faint grid, also on axes that were made outside the house style."""
    ax.grid(color=mpl.rcParams["grid.color"], linewidth=mpl.rcParams["grid.linewidth"])


def literal(label: object) -> str:
    """A user's text, which Matplotlib must not read as mathematics unless it is marked as `Maths`."""
    if isinstance(label, Maths) or not mpl.rcParams["text.parse_math"]:
        return str(label)
    return str(label).replace("$", r"\$")


def legend_columns(labels: Sequence[str], inches: float, points: float | None = None) -> int:
    """The most columns in which a legend fits a width, evenly filled. `points` is the size of its font."""
    if points is None:
        points = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    lengths = np.array([len(label) + 4 for label in labels])
    letters_that_fit = inches * _LETTERS_AN_INCH * 7 / points
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        widths = [max(column) for column in np.array_split(lengths, columns)]
        if sum(widths) <= letters_that_fit:
            return columns
    return 1


def legend_above(ax: Axes, handles: Sequence[Any]) -> None:
    """A legend that covers no data."""
    labels = [handle.get_label() for handle in handles]
    spec = ax.get_subplotspec()
    share = len(spec.colspan) / spec.get_gridspec().ncols if spec else ax.get_position().width
    columns = legend_columns(labels, share * figure_of(ax).get_figwidth())
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1.02), "borderaxespad": 0.2}
    if ax.get_title():  # the legend goes over it
        lift = ScaledTranslation(0, 1.6 * ax.title.get_size() / 72, figure_of(ax).dpi_scale_trans)  # type: ignore[attr-defined]
        place["bbox_transform"] = ax.transAxes + lift
    ax.legend(handles, labels, ncols=columns, **place, **_LEGEND)


def share_legend(figure: Figure) -> None:
    """Replace the legends of a figure's panels by one above them all, with each label once."""
    keys: dict[str, Any] = {}
    for legend in filter(None, [ax.get_legend() for ax in figure.axes]):
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
            keys.setdefault(text.get_text(), handle)
        legend.remove()
    if keys:
        with house_style():
            figure.set_layout_engine(figure.get_layout_engine() or "constrained")
            columns = legend_columns(list(keys), figure.get_figwidth())
            figure.legend(keys.values(), keys.keys(), loc="outside upper center", ncols=columns, **_LEGEND)


def log_ticks(low: float, high: float, most: int = 9) -> list[float]:
    """Round numbers for a logarithmic axis, as densely as there is room for."""
    locators: list[ticker.Locator] = [ticker.MaxNLocator(5, steps=[1, 2, 5, 10])] if high < 3 * low else []
    steps = [(1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3)]
    locators += [ticker.LogLocator(subs=subs, numticks=99) for subs in steps]
    for locator in [*locators, ticker.LogLocator(numticks=most)]:
        ticks = [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]
        if len(ticks) <= most:
            break
    return ticks


def readable_log_ticks(axis: Axis, low: float, high: float, most: int = 9) -> None:
    """Label a logarithmic axis with plain round numbers."""
    axis.set_major_locator(ticker.FixedLocator(log_ticks(low, high, most)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write a figure in any format that Matplotlib can, such as .png, .pdf, .svg, .eps or .tiff.

    The same figure gives the same .png, .pdf or .svg, byte for byte. Fonts are TrueType, never Type 3.
    """
    path = Path(path)
    endings = [f".{kind}" for kind in FigureCanvasBase.get_supported_filetypes()]
    kind = checks.choice("the file's ending", path.suffix.lower(), endings).removeprefix(".")
    if kind == "pgf":  # it writes its images beside it, under its own name
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, format=kind, dpi=300)
        return
    content = io.BytesIO()
    with _settings({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "cclib"}):
        figure.savefig(content, format=kind, dpi=300, metadata=_NO_DATES.get(kind))
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())
