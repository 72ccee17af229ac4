"""Reading a placement delivery array from a file."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, IntArray
from cclib.errors import ArrayError, InputError
from cclib.paper.mlpda import MAX_ENTRIES, MLPDA
from cclib.readers import array_cells
from cclib.readers.formats import markup, text
from cclib.readers.formats.containers import Rows, read_file
from cclib.readers.formats.variables import passed_over, pick

MAX_ARRAY_BYTES = 100_000_000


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
        labels = array_cells.entries(array_cells.without_headings(_cells(path, key, notes), notes))
        first: list[str] = []
        try:
            return _as_array(labels, antennas, zero, first), []
        except InputError as error:
            if len(labels) > 2 and _counts_up(labels[0]):
                # A row that counts the users could also be the array's, so that reading was tried first.
                with suppress(InputError):
                    second = ["the first row counts up, and is read as a header"]
                    array, first = _as_array(labels[1:], antennas, zero, second), second
                    return array, second[:1]
                error.args = (f"{error} (if the first row is a header, remove it)",)
            if len(labels) > 2 and _counts_up(labels[:, 0]):
                error.args = (f"{error} (if the first column numbers the rows, remove it)",)
            raise
        finally:
            notes += first


def _counts_up(labels: IntArray) -> bool:
    return bool(labels[0] in (0, 1) and (np.diff(labels) == 1).all())


def _as_array(labels: IntArray, antennas: int, zero: str | None, notes: list[str]) -> MLPDA:
    notes.append(f"read {len(labels):,} rows as subfiles and {labels.shape[1]:,} columns as users")
    stars, zeros = labels < 0, labels == 0
    if zeros.any():
        zero = zero or ("label" if stars.any() else _meaning_of_zero(labels, antennas))
        stars |= zeros & (zero == "star")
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
    matrix = matrices[chosen := pick(matrices, key, "matrix")]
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
