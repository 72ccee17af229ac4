"""Reading a placement delivery array, and telling its entries from its title, header and row names."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, IntArray
from cclib.errors import ArrayError, InputError
from cclib.paper.mlpda import MAX_ENTRIES, MLPDA
from cclib.readers.formats import markup, text
from cclib.readers.formats.containers import Rows, read_file
from cclib.readers.formats.variables import passed_over, pick

MAX_ARRAY_BYTES = 100_000_000
_STARS = {"*", "\u2217", "\u22c6", "\u2605", "\uff0a", r"\ast", r"\star", r"\bigstar", "nan", "-1", "-1.0"}
_STAR = re.compile("[*\u2217\u22c6\u2605\uff0a]|\\\\(?:ast|star|bigstar)\\b")
_SCRIPT = re.compile(r"(?<=\S)[_^](?:\{[^{}]*\}|\\?\w+|.)")


def read_array(path: str | Path, antennas: int, *, zero: str | None = None, key: str | None = None) -> MLPDA:
    """Read and check an array with a row for each subfile and a column for each user.

    The file can be CSV, TSV, space-separated text, Markdown, a LaTeX matrix, a MATLAB literal, .xlsx, .npy,
    .npz or .mat. A star is *, \\ast, \\star, NaN or -1. Labels may start at 0 and skip numbers: they become 1
    to N in the same order. A title, a header and a column of row names are passed over, and the command
    `cclib check-array` lists them.

    Parameters
    ----------
    zero
        "star" or "label": what 0 means. It is needed only where the file allows both readings.
    key
        The variable or sheet, if the file has several.
    """
    text.refuse_loaded_data(path, "a loaded array goes into MLPDA(entries, antennas), with 0 for a star")
    array, doubts = read_with_notes(path, antennas, zero, key, [])
    text.warn(path, doubts)
    return array


def read_with_notes(
    path: str | Path, antennas: int, zero: str | None, key: str | None, notes: list[str]
) -> tuple[MLPDA, list[str]]:
    """The array and the doubts about it. `notes` gets the account, even of an invalid array."""
    checks.count("antennas", antennas, high=checks.MAX_ANTENNAS)
    if zero is not None:
        checks.choice("zero", zero, ("star", "label"))
    with text.naming(path):
        labels = _entries(_without_headings(_cells(path, key, notes), notes))
        reading: list[str] = []  # the notes of the reading that counts
        try:
            return _as_array(labels, antennas, zero, reading), []
        except InputError as error:
            if len(labels) > 2 and _counts_up([*map(str, labels[0])]):
                # A row that counts the users could also be the array's, so that reading was tried first.
                doubt = "the first row counts up, and is read as a header"
                with suppress(InputError):
                    second_reading = [doubt]
                    array = _as_array(labels[1:], antennas, zero, second_reading)
                    reading = second_reading
                    return array, [doubt]
                error.args = (f"{error} (if the first row is a header, remove it)",)
            if len(labels) > 2 and _counts_up([*map(str, labels[:, 0])]):
                error.args = (f"{error} (if the first column numbers the rows, remove it)",)
            raise
        finally:
            notes += reading


def _as_array(labels: IntArray, antennas: int, zero: str | None, notes: list[str]) -> MLPDA:
    notes.append(f"read {len(labels):,} rows as subfiles and {labels.shape[1]:,} columns as users")
    stars, zeros = labels < 0, labels == 0
    if zeros.any():
        if zero is None:
            zero = "label" if stars.any() else _meaning_of_zero(labels, antennas)
        if zero == "star":
            stars |= zeros
        notes.append(f"read 0 as a {zero}")
    used = np.unique(labels[~stars])
    if used.size and (used[0], used[-1]) != (1, used.size):
        notes.append(f"read the labels {checks.listed(used, 6)} as 1 to {used.size:,}")
    return _relabelled(labels, stars, antennas)


def _cells(path: str | Path, key: str | None, notes: list[str]) -> Rows:
    found = read_file(path, key, notes, MAX_ARRAY_BYTES)
    if isinstance(found, str):
        return markup.cells_of(found, notes)
    if isinstance(found, list):
        return found
    matrices = {name: value for name, value in found.items() if value.ndim == 2 and (value.size > 1 or key)}
    chosen = pick(matrices, key, "matrix")
    matrix = matrices[chosen]
    notes += passed_over("variable", found, [chosen])
    if matrix.size > MAX_ENTRIES:
        raise InputError(f"the array has {matrix.size:,} entries, and the limit is {MAX_ENTRIES:,}")
    # A cell of a MATLAB cell array is itself an array, which prints within brackets.
    return [[str(cell).strip("[]' ") for cell in row] for row in matrix.tolist()]


def _relabelled(labels: IntArray, stars: BoolArray, antennas: int) -> MLPDA:
    used = np.unique(labels[~stars])
    try:
        return MLPDA(np.where(stars, 0, np.searchsorted(used, labels) + 1), antennas)
    except ArrayError as error:
        if error.label is None:
            raise
        label = int(used[error.label - 1])  # as the file has it
        raise ArrayError(str(error).replace(f"integer {error.label}", f"integer {label}", 1), label) from None


def _meaning_of_zero(labels: IntArray, antennas: int) -> str:
    """0 is a star only where it cannot be a label."""

    def is_valid(stars: BoolArray) -> bool:
        try:
            _relabelled(labels, stars, antennas)
        except ArrayError:
            return False
        return True

    zeros = labels == 0
    if zeros.sum(axis=0).max() > 1 or (is_valid(zeros) and not is_valid(np.zeros_like(zeros))):
        return "star"
    raise InputError(
        "0 could be a star or a label here; say which with zero='star' or zero='label' "
        "(on the command line, --zero star or --zero label), or write stars as *"
    )


def _token(cell: str) -> str:
    return cell.strip("'\"$ \u2018\u2019\u201c\u201d").lower().replace("\\*", "*")


def _is_entry(cell: str) -> bool:
    return _token(cell) in _STARS or bool(text.NUMBER.fullmatch(_token(cell)))


def _holds_entry(cell: str) -> bool:
    """Whether a cell is a star or a label under any decoration. A name has letters, or is a set."""
    if _is_entry(cell):
        return True
    core = re.sub(r"\\[a-zA-Z]+", "", _STAR.sub("*", _SCRIPT.sub("", cell)))
    if re.search(r"\{\s*(\*|\d+)\s*\}", core):
        return True
    is_name = "\\{" in core or any(map(str.isalpha, core)) or re.search(r"\d\D+\d", core)
    return not is_name and ("*" in core or any(map(str.isdigit, core)))


def _is_star(cell: str) -> bool:
    return _token(cell) in _STARS or (_holds_entry(cell) and bool(_STAR.search(cell)))


def _counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    if not cells or not all(map(text.NUMBER.fullmatch, cells)):
        return False
    numbers = [float(cell.replace(",", ".")) for cell in cells]
    first = numbers[0]
    return first in (0, 1) and numbers == [first + i for i in range(len(cells))]


def _is_heading(row: list[str], width: int) -> bool:
    """Whether a row is a title or names the users. A row of the array with a typing error is no heading."""
    filled = [cell for cell in row if cell]
    entries = sum(map(_holds_entry, filled))
    has_words = any(
        re.search(r"=|(?<![\\\w])[^\W\d_]{3}", cell) and not _holds_entry(cell) for cell in filled
    )
    if any(map(_is_star, filled)) or 2 * entries > len(filled):
        return False
    return not entries or has_words or len(filled) < width


def _without_headings(rows: Rows, notes: list[str]) -> Rows:
    """The rows of the array itself."""
    rows = [row for row in rows if any(row)]
    header: list[str] = []
    while rows and _is_heading(rows[0], width=sum(map(bool, rows[-1]))):
        header = rows.pop(0)
        notes.append(f"passed over the heading {checks.shown(' '.join(filter(None, header)))}")
    if not rows:
        raise InputError("no array was found: expected rows of whole numbers and stars")

    filled_columns = {i for row in rows for i, cell in enumerate(row) if cell}
    start = min(filled_columns)
    stop = max(filled_columns) + 1
    if len(header) == len(rows[0]) and all(header[start:]):
        stop = len(header)  # a user without entries is a fault, and no margin
    rows = [row[start:stop] for row in rows]
    return _without_numbering(rows, header[start:stop], stop - start, notes)


def _without_numbering(rows: Rows, header: list[str], width: int, notes: list[str]) -> Rows:
    """The rows without a first row that numbers the users, and without a first column that names the rows."""
    first_is_shorter = len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1
    if first_is_shorter and _counts_up(rows[0]):
        rows[0] = ["", *rows[0]]  # spaces leave no trace of an empty corner
    if len(header) == width - 1:
        header = ["#", *header]  # this may be a title, so it must pass the test for a named corner
    if len(rows) > 1 and _counts_up(rows[0][1:]) and not _holds_entry(rows[0][0]):
        header = ["", *rows[0][1:]]
        rows = rows[1:]
        notes.append("passed over the first row, which numbers the users")
    side = [row[0] for row in rows]
    is_named = not any(map(_holds_entry, side))
    if width > 1 and (is_named or (len(header) == width and _has_corner(header, side))):
        notes.append(f"passed over the first column, which names the rows: {checks.listed(side, 4)}")
        return [row[1:] for row in rows]
    return rows


def _has_corner(header: list[str], side: list[str]) -> bool:
    """Whether a header names a user for each column but the first, in which there is no star."""
    corner, *users = header
    if any(map(_is_star, side)) or not all(users) or (len(users) == 1 and not _counts_up(users)):
        return False
    stems = {re.sub(r"\d+", "", name) for name in users}
    return not corner or (_counts_up(side) and len(stems) == 1 and re.sub(r"\d+", "", corner) not in stems)


def _entries(rows: Rows) -> IntArray:
    """The labels, with -1 for a star."""
    values: dict[str, int] = {}
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"row {i} of the array has {len(row)} entries, but row 1 has {len(rows[0])}")
        for k, cell in enumerate(row, 1):
            if cell not in values:
                values[cell] = _label(cell, f"row {i}, column {k} of the array")
    return np.array([[values[cell] for cell in row] for row in rows], np.int64)


def _label(cell: str, where: str) -> int:
    """A cell's label, or -1 for a star."""
    token = _token(cell)
    if token in _STARS:
        return -1
    if text.NUMBER.fullmatch(token) and not text.GROUPED.fullmatch(token.replace(".000", "")):
        value = float(token.replace(",", "."))
        if value == -1 or (0 <= value < 2**53 and value % 1 == 0):
            return int(value)
    found = f"holds {checks.shown(cell)}" if cell else "is empty"
    raise InputError(f"{where} {found}; expected a whole number from 0, or a star (*)")
