"""Finding the table in delimited text or a sheet, and reading its columns as numbers."""

import io
import re
from dataclasses import dataclass
from statistics import multimode

import numpy as np
import pandas as pd

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.files import text
from cclib.files.containers import Rows

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "inf", "-inf", "+inf"}
_UNIT = re.compile(r"\s*(?:dbm?|m)$")
_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class Table:
    """Cells in numbered columns. The index of `cells` is each row's line in the file, from 1."""

    cells: pd.DataFrame
    names: list[str] | None = None
    decimal_comma: bool = False

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.cells.shape[1]

    def label(self, column: int) -> str:
        """A column as messages name it."""
        return repr(self.names[column]) if self.names and self.names[column] else str(column)

    def is_numeric(self, column: int) -> bool:
        """Whether most of what the column holds, judged by its first rows, is numbers."""
        cells = self.cells[column].dropna().iloc[:_SAMPLE]
        return 2 * sum(_is_number(str(cell)) for cell in cells) > len(cells)

    def numbers(self, column: int) -> FloatArray:
        """A column as floats, with NaN for what is missing. Any other text is an error."""
        cells = self.cells[column]
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(float)
        codes, distinct = pd.factorize(cells)
        words = [_bare(str(cell)) for cell in distinct]

        def refuse(i: int, why: str) -> InputError:
            line = cells.index[(codes == i).argmax()]
            return InputError(
                f"line {line}, column {self.label(column)} holds {checks.shown(distinct[i])}, {why}"
            )

        for i, word in enumerate(words):
            if word not in _MISSING and not text.NUMBER.fullmatch(word):
                raise refuse(i, "which is not a number")
        commas, points = ([i for i, word in enumerate(words) if mark in word] for mark in ",.")
        if commas and points:
            raise refuse(min(commas, points, key=len)[0], "but decimal points and commas are mixed in it")
        doubtful = points if self.decimal_comma else commas
        if doubtful and all(text.GROUPED.fullmatch(words[i]) for i in doubtful):
            raise refuse(
                doubtful[0], "which may have a decimal mark or a thousands separator; save it without"
            )
        values = [np.nan if word in _MISSING else float(word.replace(",", ".")) for word in words]
        return np.array([*values, np.nan])[codes]


def _bare(cell: str) -> str:
    return _UNIT.sub("", cell.strip(" '").lower()) or cell.strip()


def _is_number(cell: str) -> bool:
    return bool(text.NUMBER.fullmatch(_bare(cell)))


def from_text(source: str) -> Table:
    """The table in CSV, TSV or space-separated text."""
    return _parse(*text.lines_and_separator(source))


def from_rows(rows: Rows) -> Table:
    """The table in a sheet."""
    margin = min(next((i for i, cell in enumerate(row) if cell), len(row)) for row in rows)
    return _parse(["\t".join(row[margin:]).replace('"', "") if any(row) else "" for row in rows], "\t")


def _first_data_line(lines: list[str], separator: str) -> tuple[int, int]:
    """Where the numbers start, and how many cells a line of them has."""
    sample = {
        i: text.split(line, separator)
        for i, line in enumerate(lines[: 5 * _SAMPLE])
        if line.strip() and not text.is_comment(line)
    }
    numeric = {i: row for i, row in sample.items() if any(map(_is_number, row))}
    if not numeric:
        raise InputError("no rows of numbers were found")
    body = list(numeric.values())[len(numeric) // 2 :][:_SAMPLE]
    width = max(multimode(map(len, body)))
    columns = [j for j in range(width) if any(j < len(row) and _is_number(row[j]) for row in body)]
    for i, row in sample.items():
        cells = [row[j] for j in columns if j < len(row) and row[j]]
        words = sum(not _is_number(cell) and _bare(cell) not in _MISSING for cell in cells)
        # One slip does not make a line of data a title: it is kept, and reported if its column is used.
        if cells and (words == 0 or (2 * words < len(cells) and len(row) == width)):
            return i, width
    raise InputError("no rows of numbers were found")


def _header(above: list[str], separator: str, width: int) -> list[str] | None:
    """The line above the data that names its columns. Beneath it there may be a line of units."""
    candidates = []
    for line in above:
        line = line.lstrip("#%/ ") if text.is_comment(line) else line
        row = text.split(line, separator)
        if separator == text.WHITESPACE and len(row) != width:
            row = re.split(r"\s{2,}", line.strip())
        if len(row) < width and separator == "," and line.count(", ") == len(row) - 1:
            continue  # the commas of a title
        if sum(map(bool, row)) >= max(2, width // 2) and (separator != text.WHITESPACE or len(row) == width):
            candidates.append(row)
    units = re.compile(r"[\[(]?(?:[cmk]?m|dbm?|s|-|)[\])]?", re.IGNORECASE)
    return next((row for row in reversed(candidates) if not all(map(units.fullmatch, row))), None)


def _parse(lines: list[str], separator: str) -> Table:
    start, width = _first_data_line(lines, separator)
    names = _header(lines[:start], separator, width)
    if not any(any(text.split(line, separator)) for line in lines[:start]):
        start = 0  # with no title above them, empty rows are a grid's first, in which nothing was surveyed

    kept = []
    for i in range(start, len(lines)):
        line = lines[i]
        plain = line[:1].isdigit() and '"' not in line  # the usual line, which is checked quickly
        if not plain and (not line.strip(" ") or text.is_comment(line)):
            continue
        if not plain or separator == text.WHITESPACE or line.count(separator) != width - 1:
            row = text.split(line, separator)
            if len(row) != width and not any(row):
                continue
            if len(row) < width or any(row[width:]):
                raise InputError(f"line {i + 1} has {len(row)} cells, but the other rows have {width}")
        kept.append(i)

    head = [cell for i in kept[:_SAMPLE] for cell in text.split(lines[i], separator) if _is_number(cell)]
    decimal_comma = any(
        "," in cell and (separator == ";" or not text.GROUPED.fullmatch(cell)) for cell in head
    )
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(lines[i] for i in kept) + "\n"),
            sep=r"\s+" if separator == text.WHITESPACE else separator,
            header=None,
            names=range(width),
            usecols=range(width),
            decimal="," if decimal_comma and separator != "," else ".",
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "NaN", "nan"],
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise InputError(f"the rows cannot be read: {' '.join(str(error).split())}") from None
    if len(cells) != len(kept):
        raise InputError("a quotation mark is not closed on its line")
    cells.index = np.array(kept) + 1

    while width > (len(names) if names else 3) and cells[width - 1].isna().all():  # closing separators
        width -= 1
    if names is not None:
        if len(names) < width or any(names[width:]):
            hint = " (are decimal commas mixed with commas between cells?)" if separator == "," else ""
            raise InputError(f"the header names {len(names)} columns, but the rows have {width}{hint}")
        names = names[:width]
    return Table(cells.iloc[:, :width], names, decimal_comma)
