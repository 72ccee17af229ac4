"""One label, colour, marker and line for each scheme, and one label for each field, everywhere."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from cclib import checks
from cclib.analysis.intervals import is_walk
from cclib.errors import InputError
from cclib.plots.style import literal
from cclib.storage.maths import Maths
from cclib.study.built_in import BOUND_SUFFIX, BUILT_IN, FLOOR_SUFFIX, split_name
from cclib.study.scenario_fields import DECLARATIONS

TIME_LABEL = "Delivery time (s)"
CDF_LABEL, CDF_TICKS = "Share of drops (CDF)", (0, 0.25, 0.5, 0.75, 0.95)
# The settings of a walk that can be swept. A scenario's fields declare their own labels.
_WALK_LABELS = {
    "speed_m_s": "Walking speed (m/s)",
    "lookahead_s": "Look-ahead (s)",
    "kept_files": "Whole files that a user keeps",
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


_LOOKS = {name: Look(it.label, it.color, it.marker, it.linestyle) for name, it in BUILT_IN.items()}
_DASHED = (0, (3, 1.5))
_SPARE_COLOURS = ["#d55e00", "#5d3a9b", "#949494", "#8a8a00", "#fbafe4"]
_SPARE_MARKERS = "Xphd8H"
# A scheme's lower limits, by the ending of their names. They keep its colour.
_LIMITS = {FLOOR_SUFFIX: ("no interference", (0, (1, 1))), BOUND_SUFFIX: ("bound", (0, (1, 2.5)))}


def checked_labels(labels: object) -> Mapping[str, Any]:
    """A plot's `labels` argument, which is a mapping or None."""
    if not isinstance(labels, Mapping | None):
        raise InputError(f"labels must map names to the text to show, got {checks.shown(labels)}")
    return labels or {}


def looks(names: Iterable[str], labels: Mapping[str, str] | None = None) -> dict[str, Look]:
    """The look of each scheme. Users' schemes take spare ones, and `labels` replaces only the words."""
    labels = checked_labels(labels)
    known = dict(_LOOKS)
    found = {}
    for name in map(str, names):
        base, ending = split_name(name)
        if base not in known:
            known[base] = _spare_look(base, len(known) - len(_LOOKS))
        look = known[base]
        if ending:
            words, dots = _LIMITS[ending]
            look = Look(_label(labels.get(base, look.label), f": {words}"), look.color, "", dots)
        found[name] = look._replace(label=_label(labels.get(name, look.label)))
    # One mapping may serve several plots, so a built-in scheme need not be in this one.
    for name in labels:
        checks.choice("a scheme in labels", name, known | found)
    return found


def _label(given: object, ending: str = "") -> str:
    """A label as text, with an ending. `Maths` stays marked as such."""
    text = f"{given}{ending}"
    return Maths(text) if isinstance(given, Maths) else text


def _spare_look(name: str, number: int) -> Look:
    colour = _SPARE_COLOURS[number % len(_SPARE_COLOURS)]
    marker = _SPARE_MARKERS[number % len(_SPARE_MARKERS)]
    return Look(name, colour, marker, _DASHED if number % 2 else "-")


def time_words(times: pd.DataFrame) -> tuple[str, str]:
    """What a table's times are called, and its rows."""
    return ("Wait", "visits") if is_walk(times) else ("Delivery time", "drops")


def field_label(field: object) -> str:
    """The axis label of a swept field, or of a user's own column."""
    name = str(field)
    if name in DECLARATIONS:
        return DECLARATIONS[name].axis_label
    return _WALK_LABELS.get(name, literal(name))


def percentile_label(percentile: float) -> str:
    """As in "95th percentile"."""
    endings: dict[float, str] = {1: "st", 2: "nd", 3: "rd"}
    ending = "th" if 10 < percentile < 14 else endings.get(percentile % 10, "th")
    return f"{percentile:g}{ending} percentile"
