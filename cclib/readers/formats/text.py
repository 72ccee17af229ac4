"""Opening a user's file, and reading text and numbers however they were saved."""

import codecs
import csv
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from cclib import errors
from cclib.errors import InputError

MAX_DATA_BYTES = 1_000_000_000

WHITESPACE = " "  # as a separator, it stands for any run of spaces and tabs

_MOST_LINES_IN_A_CELL = 20
_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_LOOKALIKES = {
    "\r\n": "\n",
    "\r": "\n",
    "\ufeff": "",
    "\u200b": "",
    "\x1a": "",
    "\xa0": " ",
    "\u202f": " ",
    "\u2212": "-",
    "\u2013": "-",
}
NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][+-]?\d{1,3})?")
# "1,250" is a thousand and more to some people, and one and a quarter to others.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name in front of any `InputError` from the block."""
    try:
        yield
    except InputError as error:
        error.args = (f"{path}: {error}",)
        raise


@contextmanager
def opened(path: str | Path, limit: int = MAX_DATA_BYTES) -> Iterator[IO[bytes]]:
    """A file to read from, if it is within `limit` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("this is not a file's path")
    try:
        file = Path(path).expanduser()
        size = file.stat().st_size
        if size > limit:
            raise InputError(f"the file has {size:,} bytes, and the limit is {limit:,}")
        if not file.is_file():
            raise InputError("this is not a file")
        with file.open("rb") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})") from None


def refuse_loaded_data(path: object, instead: str) -> None:
    """Refuse a table or an array where only a path will do. `instead` says what takes those."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file's path, got a value of type {type(path).__name__}; {instead}")


def as_dataframe(loader: str) -> str:
    """The advice for a table in a format that pandas reads, and this library does not."""
    return (
        f"load it with {loader}, and give the DataFrame in place of the path to read_radio_map, "
        "read_occupancy or read_walks. Where only a path will do, save it with .to_csv first"
    )


def refuse_if_large(size: int, limit: int = MAX_DATA_BYTES) -> None:
    """Refuse content that would unpack to more than `limit` bytes."""
    if size > limit:
        raise InputError(f"the file unpacks to {size:,} bytes or more, and the limit is {limit:,}")


def read_bytes(path: str | Path, limit: int = MAX_DATA_BYTES) -> bytes:
    """A file's content, if it is within `limit` bytes."""
    with opened(path, limit) as file:
        return file.read()


def warn(path: str | Path, doubts: Sequence[str]) -> None:
    """Tell a reader's caller of each doubt about a file."""
    for doubt in doubts:
        errors.warn(f"{Path(path).name}: {doubt}")


def words(name: str) -> list[str]:
    """The words of a column's or a variable's name: "PosX (m)" gives pos, x and m."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def _encoding(content: bytes) -> str:
    """The encoding that a byte-order mark gives, or UTF-16 if many bytes are 0, or else UTF-8."""
    for mark, name in _BOMS:
        if content.startswith(mark):
            return name
    head = content[:400]
    if head.count(0) <= len(head) // 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def decode(content: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends, spaces and minus signs."""
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"the file starts as {encoding.upper()} text, but is damaged or cut short"
            ) from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("the file is neither text nor a known binary format; export the data as CSV or .npz")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, without their quotes and padding."""
    if '"' not in line:
        cells = line.split() if separator == WHITESPACE else line.split(separator)
        return [cell.strip() for cell in cells]
    if separator == WHITESPACE:
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"a line cannot be split into cells ({error})") from None
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    """Whether a line is a comment. Spreadsheet errors such as #N/A are not."""
    return line.lstrip().startswith(("#", "%", "//")) and not re.match(r"\s*#[A-Z/0]+[!?A]", line)


def lines_and_separator(text: str) -> tuple[list[str], str]:
    """The lines of delimited text, and what parts their cells."""
    lines = joined_lines(text)
    if declared := re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0], re.IGNORECASE):  # Excel's hint
        return ["", *lines[1:]], declared[1]
    filled = [line for line in lines[:2000] if line.strip() and not is_comment(line)]
    sample = filled[:200]
    sample = sample[len(sample) // 2 :]  # clear of titles
    for separator in "\t;|":
        divided = [line for line in sample if filled_cells(split(line, separator)) > 1]
        if 2 * len(divided) > len(sample):
            return lines, separator
    # Commas and spaces also stand within cells, so the separator that finds the most numbers wins.
    return lines, max([",", ";", "\t", WHITESPACE], key=lambda separator: _fit(sample, separator))


def filled_cells(row: Sequence[str]) -> int:
    """How many cells of a row hold anything."""
    return sum(map(bool, row))


def joined_lines(text: str) -> list[str]:
    """The lines, with a quoted cell's further lines moved up. Blanks keep the line numbers true."""
    lines = text.split("\n")
    unpaired = [i for i, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(unpaired[::2], unpaired[1::2], strict=False):
        between = "".join(lines[first + 1 : last]).replace('""', "")
        opens_a_cell = re.search(r'(^|[,;\t|])"([^"]|"")*$', lines[first])
        if opens_a_cell and '"' not in between and last - first < _MOST_LINES_IN_A_CELL:
            lines[first] = " ".join(lines[first : last + 1])
            lines[first + 1 : last + 1] = [""] * (last - first)
    return lines


def _fit(lines: Sequence[str], separator: str) -> int:
    """How many numbers and stars a separator finds in the lines that it divides."""
    rows = [split(line, separator) for line in lines]
    cells = [cell for row in rows if len(row) > 1 for cell in row]
    return sum(cell == "*" or bool(NUMBER.fullmatch(cell)) for cell in cells)
