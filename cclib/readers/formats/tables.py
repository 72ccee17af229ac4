"""A table of cells from any format, and its columns as numbers."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.readers.formats import text

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "inf", "-inf", "+inf"}
_UNIT = re.compile(r"\s*(?:dbm?|m)$")
SAMPLE = 400  # the rows by which a column is judged


class LayoutError(InputError):
    """A reader cannot find its samples in a file, which the user may still be able to load with pandas."""


@dataclass(frozen=True, eq=False)
class Table:
    """Cells in numbered columns.

    The index of `cells` is each row's line in the file, from 1, or its position in a DataFrame, from 0.
    """

    cells: pd.DataFrame
    names: list[str] | None = None
    units: list[str] | None = None  # from a row of their own, or from the variables' attributes
    about: str = ""  # what else the file says of itself: its titles, comments and attributes
    decimal_comma: bool = False
    short_header: list[str] | None = None  # a line above the rows that has too few words to name them
    is_frame: bool = False  # whether the user gave it as a DataFrame

    @property
    def row_word(self) -> str:
        """What messages call a row."""
        return "row" if self.is_frame else "line"

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.cells.shape[1]

    def other_columns(self, taken: Collection[int]) -> list[int]:
        """All columns but these."""
        return [i for i in range(self.width) if i not in taken]

    def label(self, column: int) -> str:
        """A column as messages name it."""
        name = self.names[column] if self.names else ""
        return repr(name) if name else str(column)

    def words(self, column: int) -> list[str]:
        """The words of a column's name and of its unit."""
        name = self.names[column] if self.names else ""
        unit = self.units[column] if self.units else ""
        return words_with_unit(name, unit)

    def rows(self, kept: Any) -> Table:
        """The table with only these rows: a slice, or a truth value for each."""
        return replace(self, cells=self.cells[kept])

    def is_numeric(self, column: int) -> bool:
        """Whether most of what the column holds, judged by its first rows, is numbers."""
        cells = self.cells[column].dropna().iloc[:SAMPLE]
        return 2 * sum(is_number(str(cell)) for cell in cells) > len(cells)

    def filled(self, column: int) -> pd.Series:
        """A column as text without its padding, and with NaN for marks such as "?"."""
        cells = self.cells[column]
        if cells.dtype == np.float16:  # pandas cannot look these up
            cells = cells.astype(float)
        distinct = cells.dropna().unique()
        return cells.map({cell: str(cell).strip() for cell in distinct if not is_missing(str(cell))})

    def numbers(self, column: int) -> FloatArray:
        """A column as floats, with NaN for what is missing. Any other text is an error."""
        cells = self.cells[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        if cells.dtype.kind == "m":
            raise LayoutError(f"column {self.label(column)} holds durations, which can only be the time")
        codes, distinct = pd.factorize(cells)
        words = [_bare(str(cell)) for cell in distinct]

        def refuse(i: int, why: str) -> InputError:
            line = cells.index[(codes == i).argmax()]
            place = f"{self.row_word} {line}, column {self.label(column)}"
            return LayoutError(f"{place} holds {checks.shown(distinct[i])}, {why}")

        for i, word in enumerate(words):
            if word not in _MISSING and not text.NUMBER.fullmatch(word):
                raise refuse(i, "which is not a number")
        commas = [i for i, word in enumerate(words) if "," in word]
        points = [i for i, word in enumerate(words) if "." in word]
        if commas and points:
            rarer = min(commas, points, key=len)
            raise refuse(rarer[0], "but decimal points and commas are mixed in it")
        doubtful = points if self.decimal_comma else commas
        if doubtful and all(text.GROUPED.fullmatch(words[i]) for i in doubtful):
            raise refuse(
                doubtful[0], "which may have a decimal mark or a thousands separator; save it without"
            )
        values = [np.nan if word in _MISSING else float(word.replace(",", ".")) for word in words]
        return np.array([*values, np.nan])[codes]  # an empty cell has the code -1


def as_cells(column: NDArray[Any]) -> NDArray[Any]:
    """Numbers or durations in a type that pandas works with: native byte order, and 64 bits at most."""
    if column.dtype.kind == "m":
        return column.astype("timedelta64[ns]")
    if column.itemsize > 8:
        return column.astype(float)
    return column.astype(column.dtype.newbyteorder("="), copy=False)


def words_with_unit(name: str, unit: str) -> list[str]:
    """The words of a name and of its unit. "in" is the inch only in brackets, or as the whole unit."""
    return text.words(re.sub(r"[(\[/]in(?=[)\]]| \()", " inch", f"{name} ({unit})"))


def _bare(cell: str) -> str:
    """A cell in lower case, without padding or a closing unit."""
    return _UNIT.sub("", cell.strip(" '").lower()) or cell.strip()


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return _bare(cell) in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return bool(text.NUMBER.fullmatch(_bare(cell)))
