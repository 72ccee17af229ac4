"""Reading a placement delivery array from a file."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, IntArray
from cclib.errors import ArrayError, InputError, ResultWarning
from cclib.files import text
from cclib.files.containers import Rows, pick, read_binary
from cclib.placement.mlpda import MAX_ENTRIES, MLPDA

MAX_ARRAY_BYTES = 100_000_000

_STARS = {"*", "\u2217", "\u22c6", "\u2605", "\uff0a", r"\ast", r"\star", r"\bigstar", "nan", "-1", "-1.0"}
_ENVIRONMENT = re.compile(r"\\begin\{(\w*matrix\*?|array|tabular)\}(?:\[\w*\])?(.*?)\\end\{\1\}", re.DOTALL)
_DECORATION = re.compile(
    r"\\(?:cellcolor|color|textcolor|cline|cmidrule)(?:\[\w*\])?\{[^{}]*\}|\\(?:hline|\w+rule)\b"
    r"|\\(?:math\w+|text\w*|boldsymbol|bm|bf)\b|\\[,;! ]|[{}$~]"
)


def read_array(path: str | Path, antennas: int, *, zero: str | None = None, key: str | None = None) -> MLPDA:
    """Read and check an array with a row for each subfile and a column for each user.

    The file can be CSV, TSV, space-separated text, a LaTeX matrix, a MATLAB literal, .xlsx, .npy, .npz or
    .mat. A star is *, \\ast, \\star, NaN or -1. Labels may start at 0 and skip numbers: they become 1 to N
    in the same order. A title, a header and a column of row names are passed over.

    Parameters
    ----------
    zero
        "star" or "label": what 0 means. It is needed only where the file allows both readings.
    key
        The variable or sheet, if the file has several.
    """
    checks.count("antennas", antennas, high=checks.MAX_ANTENNAS)
    if zero is not None:
        checks.choice("zero", zero, ("star", "label"))
    with text.naming(path):
        labels, stars = _entries(_without_headings(_cells(path, key)))
        try:
            return _as_array(labels, stars, antennas, zero)
        except InputError as error:
            if len(labels) < 3 or labels[0, 0] not in (0, 1) or (np.diff(labels[0]) != 1).any():
                raise
            # A row that counts the users could also be a row of the array, so that reading was tried first.
            with suppress(InputError):
                array = _as_array(labels[1:], stars[1:], antennas, zero)
                message = f"{Path(path).name}: the first row counts up, and is read as a header"
                warnings.warn(message, ResultWarning, stacklevel=2)
                return array
            error.args = (f"{error} (if the first row is a header, remove it)",)
            raise


def _as_array(labels: IntArray, stars: BoolArray, antennas: int, zero: str | None) -> MLPDA:
    zeros = (labels == 0) & ~stars
    if zero is None and zeros.any() and not stars.any():
        zero = _meaning_of_zero(labels, antennas)
    return _relabelled(labels, stars | (zeros & (zero == "star")), antennas)


def _cells(path: str | Path, key: str | None) -> Rows:
    with text.opened(path, MAX_ARRAY_BYTES) as file:
        found = read_binary(file, key, [])
        content = file.read() if found is None else b""
    if isinstance(found, list):
        return found
    if found is not None:
        matrices = {
            name: value for name, value in found.items() if value.ndim == 2 and (value.size > 1 or key)
        }
        matrix = matrices[pick(matrices, key, "matrix")]
        if matrix.size > MAX_ENTRIES:
            raise InputError(f"the array has {matrix.size:,} entries, and the limit is {MAX_ENTRIES:,}")
        # A cell of a MATLAB cell array is itself an array, which prints within brackets.
        return [[str(cell).strip("[]' ") for cell in row] for row in matrix.tolist()]
    source = text.decode(content)
    if "\\begin{" in source or ("&" in source and "\\\\" in source):
        return _latex(source)
    if literal := _literal(source):
        return literal
    lines, separator = text.lines_and_separator(source)
    return [text.split(line, separator) for line in lines if not text.is_comment(line)]


def _latex(source: str) -> Rows:
    source = re.sub(r"(?<!\\)%.*", "", source)
    bodies = [
        re.sub(r"^\s*\{(?:[^{}]|\{[^{}]*\})*\}", "", body) if name in ("array", "tabular") else body
        for name, body in _ENVIRONMENT.findall(source)
    ]
    if len(bodies) > 1:
        raise InputError(f"the file holds {len(bodies)} LaTeX matrices; keep one in a file")
    lines = re.split(r"\\\\(?:\[[^\]]*\])?|\\cr\b", bodies[0] if bodies else source)
    return [[_DECORATION.sub("", cell).strip() for cell in line.split("&")] for line in lines]


def _literal(source: str) -> Rows | None:
    """The rows of a MATLAB matrix or cell array, or of nested Python lists."""
    source = re.sub(r"\.\.\..*\n", " ", re.sub(r"[%#].*", "", source))
    openings = list(re.finditer(r"(?:^|[=(])[ \t]*([\[{])(?=[\s\[]*[-+\d*'\"nN])", source, re.MULTILINE))
    closing = max(source.rfind("]"), source.rfind("}"))
    if not openings or closing < openings[0].end():
        return None
    body = source[openings[0].end() : closing]
    if "=" in body:
        raise InputError("the file holds more than one assignment; keep one matrix in a file")
    if re.match(r"[)\s]*\.?'", source[closing + 1 :]):
        raise InputError("the matrix is transposed by a closing '; write it with a row for each subfile")
    lines = body.split("]") if "[" in body else re.split(r"[;\n]", body)
    return [re.findall(r"[^\s,;\[]+", line) for line in lines]


def _token(cell: str) -> str:
    return cell.strip("'\"$ \u2018\u2019\u201c\u201d").lower().replace("\\*", "*")


def _is_entry(cell: str) -> bool:
    return _token(cell) in _STARS or bool(text.NUMBER.fullmatch(_token(cell)))


def _is_heading(row: list[str]) -> bool:
    """A row with a star, or with more entries than words, belongs to the array even if it holds a slip."""
    filled = [cell for cell in row if cell]
    return not any(_token(cell) in _STARS for cell in filled) and 2 * sum(map(_is_entry, filled)) <= len(
        filled
    )


def _without_headings(rows: Rows) -> Rows:
    rows = [row for row in rows if any(row)]
    while rows and _is_heading(rows[0]):
        rows = rows[1:]
    if not rows:
        raise InputError("no array was found: expected rows of whole numbers and stars")
    width = max(i + 1 for row in rows for i, cell in enumerate(row) if cell)
    margin = min(i for row in rows for i, cell in enumerate(row) if cell)
    rows = [row[margin:width] for row in rows]
    numbering = [[str(first + k) for k in range(width - margin - 1)] for first in (0, 1)]
    corner, *top = rows[0]
    if len(rows) > 1 and top and top in numbering and not _is_entry(corner):
        return [row[1:] for row in rows[1:]]  # numbered users, beside a corner
    if not any(row and _is_entry(row[0]) for row in rows) and width - margin > 1:
        return [row[1:] for row in rows]
    return rows


def _entries(rows: Rows) -> tuple[IntArray, BoolArray]:
    """The labels, and where the stars are."""
    values: dict[str, int] = {}
    for i, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise InputError(f"row {i} of the array has {len(row)} entries, but row 1 has {len(rows[0])}")
        for k, cell in enumerate(row, 1):
            if cell not in values:
                values[cell] = _label(cell, f"row {i}, column {k} of the array")
    labels = np.array([[values[cell] for cell in row] for row in rows], np.int64)
    return labels, labels < 0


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
