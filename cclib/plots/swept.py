"""The values of a swept field, which may be numbers, text or missing, as places along an axis."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cclib.analysis.summary import swept_fields
from cclib.checks import FloatArray, IntArray
from cclib.plots import style
from cclib.plots.looks import field_label

_MOST_TICKS = 10


def varying_fields(times: pd.DataFrame) -> list[str]:
    """The swept fields that take more than one value, where a missing value counts as one."""
    return [name for name in swept_fields(times) if times[name].nunique(dropna=False) > 1]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))


class Swept:
    """A column's values in order: numbers rising, or text as it first appears, after "none".

    For `max_rate`, "none" is no cap at all, and comes last.

    Attributes
    ----------
    index
        For each row, the place of its value in that order.
    labels
        The values as text.
    """

    def __init__(self, column: pd.Series) -> None:
        self._field = column.name
        index, found = pd.factorize(column)
        self._numeric = len(found) > 0 and all(map(_is_number, found))
        if self._numeric or isinstance(column.dtype, pd.CategoricalDtype):
            index, found = pd.factorize(column, sort=True)
        self._missing, self._values = bool((index < 0).any()), list(found)
        self._last = self._missing and self._field == "max_rate"
        self.index: IntArray = np.where(index < 0, len(found), index) if self._last else index + self._missing
        words = [f"{value:,.10g}" if _is_number(value) else style.literal(str(value)) for value in found]
        self.labels = [*words, "none"] if self._last else ["none"] * self._missing + words

    def lay_out(self, ax: Axes) -> FloatArray:
        """Label the x axis, and give each row's position on it."""
        ax.set_xlabel(field_label(self._field))
        places = np.array(self._values if self._numeric else range(len(self._values)), float)
        if self._field == "max_subpacketization" and self._numeric and not self._missing:
            ax.set_xscale("log")
            return places[self.index]
        if self._missing:
            step = np.diff(places).mean() if len(places) > 1 else 1.0
            before, after = (places[0] - step, places[-1] + step) if len(places) else (0.0, 0.0)
            places = np.append(places, after) if self._last else np.append(before, places)
        if self._missing or not self._numeric:
            every = -(-len(places) // _MOST_TICKS) if self._numeric else 1
            crowded = sum(map(len, self.labels[::every])) > 40
            slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
            ax.set_xticks(places[::every], self.labels[::every], **slant)
        elif not (places % 1).any() and len(places) <= _MOST_TICKS:
            ax.set_xticks(places)
        return places[self.index]
