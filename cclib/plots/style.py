"""How figures look: one colour, marker and line for each scheme, everywhere."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import seaborn as sns
from matplotlib import ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from cclib import checks
from cclib.atomic import replacing
from cclib.study.scheme import FLOOR_SUFFIX

COLUMN_IN, PAGE_IN = 3.5, 7.16  # an IEEE column, and both columns

RC: dict[Any, Any] = dict(sns.axes_style("ticks")) | {
    "font.sans-serif": ["DejaVu Sans"],  # it ships with Matplotlib, so figures are alike on every machine
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "figure.dpi": 150,
    "figure.constrained_layout.use": True,
}

TIME_LABEL = "Delivery time (s)"
FIELD_LABELS = {
    "users": "Users, K",
    "antennas": "Antennas, L",
    "cache_fraction": "Cache size, M/S",
    "shadowing_db": "Shadowing, σ (dB)",
    "edge_snr_db": "SNR at the room's edge (dB)",
    "streams": "Streams per profile",
    "room_size_m": "Side of the room (m)",
}


class Look(NamedTuple):
    """A scheme's label and line."""

    label: str
    color: str
    marker: str
    linestyle: Any

    @property
    def line(self) -> dict[str, Any]:
        """Arguments for `plot`."""
        return self._asdict() | {"label": literal(self.label)}


_PALETTE = sns.color_palette("colorblind").as_hex()
_DASH_DOT, _DASHED, _LONG = (0, (5, 1.5, 1, 1.5)), (0, (3, 1.5)), (0, (7, 1.5))
_LOOKS = {
    "single_user_unicast": Look("Single-user, unicast", _PALETTE[1], "v", _DASH_DOT),
    "multi_user_unicast": Look("Multi-user, unicast", _PALETTE[2], "^", _DASHED),
    "multi_user_coded": Look("Multi-user, coded", _PALETTE[0], "o", "-"),
    "uniform_coded": Look("Uniform, coded", _PALETTE[4], "s", _LONG),
    "tuned_coded": Look("Tuned, coded", "#222222", "D", "-"),
    "tuned_unicast": Look("Tuned, unicast", _PALETTE[5], "<", _DASH_DOT),
    "tuned_uniform": Look("Tuned, uniform", _PALETTE[9], "P", _LONG),
}
_SPARE_COLOURS = [_PALETTE[3], "#5d3a9b", _PALETTE[7], "#8a8a00", _PALETTE[6]]
_SPARE_MARKERS = "Xp*h>d"


def looks(names: Iterable[str]) -> dict[str, Look]:
    """The look of each scheme. Users' schemes take spare ones, and a floor is its scheme's colour, dotted."""
    known, found = dict(_LOOKS), {}
    for name in names:
        base = name.removesuffix(FLOOR_SUFFIX)
        if base not in known:
            i = len(known) - len(_LOOKS)
            known[base] = Look(base, _SPARE_COLOURS[i % 5], _SPARE_MARKERS[i % 6], _DASHED if i % 2 else "-")
        look = known[base]
        found[name] = look if base == name else Look(f"{look.label}: floor", look.color, "", (0, (1, 1)))
    return found


def literal(label: str) -> str:
    """A user's text, which Matplotlib must not read as mathematics."""
    return label.replace("$", r"\$")


def readable_log_ticks(axis: Axis, low: float, high: float, most: int = 9) -> None:
    """Label a logarithmic axis with plain round numbers, as densely as there is room for."""
    locators: list[ticker.Locator] = [ticker.MaxNLocator(5, steps=[1, 2, 5, 10])] if high < 3 * low else []
    locators += [
        ticker.LogLocator(subs=subs, numticks=99) for subs in [(1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5)]
    ]
    locators += [ticker.LogLocator(subs=subs, numticks=99) for subs in [(1, 2, 5), (1, 3)]]
    for locator in [*locators, ticker.LogLocator(numticks=most)]:
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        if len(ticks) <= most:
            break
    axis.set_major_locator(ticker.FixedLocator(ticks))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write a figure as .png, .pdf or .svg. A PDF embeds TrueType fonts, and none of Type 3."""
    kind = checks.choice("the file's ending", Path(path).suffix.lower(), (".png", ".pdf", ".svg"))[1:]
    metadata = {"CreationDate": None} if kind == "pdf" else {"Software": None} if kind == "png" else None
    with mpl.rc_context({"pdf.fonttype": 42}), replacing(Path(path)) as draft:
        figure.savefig(draft, format=kind, dpi=300, metadata=metadata)
