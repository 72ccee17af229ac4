"""The values of a swept field, which may be numbers, text or missing, as places along an axis."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from cclib.analysis.summary import swept_fields
from cclib.checks import FloatArray, IntArray
from cclib.plots import style
from cclib.plots.looks import field_label
from cclib.study.scenario_fields import DECLARATIONS

_MOST_TICKS = 10
_SPANS = ("coherence_s", "sounding_s")  # their values lie decades apart, and would crowd a linear axis


def varying_fields(times: pd.DataFrame) -> list[str]:
    """The swept fields that take more than one value, where a missing value counts as one."""
    return [name for name in swept_fields(times) if times[name].nunique(dropna=False) > 1]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))


class Swept:
    """A column's values in order: numbers rising, or text as it first appears, after "none".

    For `max_rate` and `coherence_s`, "none" means without end, and comes last.

    Attributes
    ----------
    index
        For each row, the place of its value in that order.
    labels
        The values as text.
    """

    def __init__(self, column: pd.Series) -> None:
        self._field = str(column.name)
        index, found = pd.factorize(column)
        self._numeric = len(found) > 0 and all(map(_is_number, found))
        if self._numeric or isinstance(column.dtype, pd.CategoricalDtype):
            index, found = pd.factorize(column, sort=True)
        self._values = list(found)
        self._missing = bool((index < 0).any())
        self._none_is_last = self._field in ("max_rate", "coherence_s")
        self.index: IntArray = index
        self.labels = [_as_text(value) for value in found]
        if self._missing and self._none_is_last:
            self.index = np.where(index < 0, len(found), index)
            self.labels.append("none")
        elif self._missing:
            self.index = index + 1
            self.labels.insert(0, "none")

    def lay_out(self, ax: Axes) -> FloatArray:
        """Label the x axis, and give each row's position on it."""
        ax.set_xlabel(field_label(self._field))
        places = self._places()
        is_few_whole_numbers = len(places) <= _MOST_TICKS and not (places % 1).any()
        if self._missing and self._field in _SPANS:
            places = np.arange(float(len(places)))
        if self._missing or not self._numeric:
            self._name_ticks(ax, places)
        elif self._field == "max_subpacketization":
            ax.set_xscale("log")
        elif self._field in _SPANS:
            ax.set_xscale("log")
            style.readable_log_ticks(ax.xaxis, places[0] / 1.1, places[-1] * 1.1, most=5)
        elif self._field in ("overhead_s", "pilot_s"):
            _lay_out_microseconds(ax, places, DECLARATIONS[self._field].label)
        elif is_few_whole_numbers:
            ax.set_xticks(places)
        return places[self.index]

    def _places(self) -> FloatArray:
        """Where each value lies. "none" stands one mean step beyond the others."""
        places = np.array(self._values if self._numeric else range(len(self._values)), float)
        if not self._missing:
            return places
        if not places.size:
            return np.zeros(1)
        step = np.diff(places).mean() if len(places) > 1 else 1.0
        if self._none_is_last:
            return np.append(places, places[-1] + step)
        return np.append(places[0] - step, places)

    def _name_ticks(self, ax: Axes, places: FloatArray) -> None:
        every = math.ceil(len(places) / _MOST_TICKS) if self._numeric else 1
        labels = self.labels[::every]
        is_crowded = sum(map(len, labels)) > 40
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
        ax.set_xticks(places[::every], labels, **slant)


def _as_text(value: Any) -> str:
    return f"{value:,.10g}" if _is_number(value) else style.literal(str(value))


def _lay_out_microseconds(ax: Axes, seconds: FloatArray, label: str) -> None:
    """Overheads and pilots run from 0 over several decades, and are read in microseconds."""
    above_0 = seconds[seconds > 0]
    if above_0.size and above_0.max() > 10 * above_0.min():
        ax.set_xscale("symlog", linthresh=above_0.min(), linscale=0.5)
        ax.set_xticks([], minor=True)
    if len(seconds) <= _MOST_TICKS:
        ax.set_xticks(seconds)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{1e6 * value:,.6g}"))
    ax.set_xlabel(f"{label} (µs)")
