"""Choosing the rows and columns of a table of points, for surveys and tracking logs alike."""

import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.checks import BoolArray, FloatArray
from cclib.errors import InputError
from cclib.readers.formats.tables import LayoutError, Table
from cclib.readers.formats.text import NUMBER, words
from cclib.readers.formats.variables import Variables

Column = str | int

_METRES_IN = {
    "mm|millimet(er|re)s?": 0.001,
    "cm|centimet(er|re)s?": 0.01,
    "dm": 0.1,
    "km|kilomet(er|re)s?": 1000,
    "ft|feet|foot": 0.3048,
    "inch(es)?": 0.0254,
}


def _plain(name: object) -> str:
    """A name without regard to letter case and spacing."""
    return " ".join(str(name).split()).casefold()


def _labels(table: Table, columns: list[int]) -> list[str]:
    """What to call these columns. A long numbered run, such as AP1 to AP90, is named by its ends."""
    runs: list[list[str]] = []
    follower = None  # the position and the name, without its numbers, that would continue the last run
    for column in columns:
        label = table.label(column)
        stem = re.sub(r"\d+", "0", label)
        if (column, stem) != follower:
            runs.append([])
        runs[-1].append(label)
        follower = (column + 1, stem)
    labels = []
    for run in runs:
        labels += run if len(run) < 8 else [f"{run[0]} to {run[-1]}"]
    if len(labels) > 30:
        return [*labels[:15], f"{len(labels) - 30:,} more", *labels[-15:]]
    return labels


def candidates(table: Table, columns: list[int] | None = None) -> str:
    """Columns, as an error message offers them."""
    offer = ", ".join(_labels(table, columns or list(range(table.width))))
    if short := table.short_header:
        offer += (
            f" (the header {checks.shown(' '.join(short))} is shorter than the rows, with {len(short)} names "
            f"for {table.width} cells, so columns go by position)"
        )
    return offer


def find(table: Table, column: Column, role: str) -> int:
    """The position of a column given by its name, in any letter case, or by its position from 0."""
    names = table.names or []
    if isinstance(column, str):
        found = [i for i, name in enumerate(names) if name == column]
        if not found:
            found = [i for i, name in enumerate(names) if _plain(name) == _plain(column)]
        if len(found) > 1:
            raise LayoutError(
                f"{role}: columns {checks.listed(found)} are all named {column!r}; give a position"
            )
        if found:
            return found[0]
        if not column.isdecimal():
            raise LayoutError(f"{role}: no column is named {column!r}; choose from {candidates(table)}")
        column = int(column)
    elif table.is_frame and str(column) in names and names.index(str(column)) != column:
        raise InputError(
            f"{role}: {column} could be a column's position or its name; give a name as text, as in "
            f"'{column}'"
        )
    return checks.count(f"the position of column {role}", column, 0, table.width - 1)


def find_given(table: Table, asked: Mapping[str, Column | None]) -> dict[str, int]:
    """The position of the column for each role for which the user gave one."""
    return {role: find(table, column, role) for role, column in asked.items() if column is not None}


def named(table: Table, wanted: set[str]) -> list[int]:
    """The columns with one of these words in their name."""
    return [i for i, name in enumerate(table.names or []) if wanted & set(words(name))]


def only(table: Table, role: str, found: list[int], otherwise: list[int]) -> int:
    """The one column that was found for a role. Where there are more, or none, the user is asked."""
    if len(found) == 1:
        return found[0]
    offered = candidates(table, found or otherwise)
    if len({table.label(i) for i in found}) < len(found):
        offered += f" (by position, {checks.listed(found)})"
    wordy = [i for i in range(table.width) if not table.is_numeric(i)]
    if wordy and not found:
        offered += f" (there are too few numbers in {', '.join(_labels(table, wordy))})"
    raise LayoutError(f"cannot tell which column is {role}; set {role} to one of {offered}")


def assign(table: Table, asked: Mapping[str, Column | None]) -> tuple[dict[str, int], list[int]]:
    """The columns of x, y and any further role that is settled, and the numeric columns that are left.

    Without names, a table with just one column for each role has them in the order of `asked`.
    """
    roles = find_given(table, asked)
    free = [i for i in table.other_columns(roles.values()) if table.is_numeric(i)]
    missing = [role for role in asked if role not in roles]
    if table.names is None and table.width <= 3 and len(free) == len(missing):
        roles |= zip(missing, free, strict=True)
    for axis in ("x", "y"):
        if axis not in roles:
            roles[axis] = only(table, axis, _named_as_axis(table, axis, free), free)
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{checks.listed(asked)} must be different columns, from {candidates(table)}")
    return roles, [i for i in free if i not in roles.values()]


def _named_as_axis(table: Table, axis: str, free: list[int]) -> list[int]:
    """The free columns that are named just "x" or "y", or else those with that word in their name."""
    names = table.names or []
    with_word = [i for i in named(table, {axis}) if i in free]
    exact = [i for i in with_word if _plain(names[i]) == axis]
    found = exact or with_word
    if axis == "y" and len(found) > 1:  # the user will be asked, and some programs take y for the height
        return [i for i in named(table, {"y", "z"}) if i in free]
    return found


def account(table: Table, roles: Mapping[str, int], filters: list[int]) -> list[str]:
    """The notes on which column was read as what, and on those that were not used."""
    read = ", ".join(f"{table.label(column)} as {role}" for role, column in roles.items())
    notes = [f"read column {read}"]
    unused = table.other_columns([*roles.values(), *filters])
    if unused:
        noun = "columns" if len(unused) > 1 else "column"
        notes.append(f"passed over the {noun} {', '.join(_labels(table, unused))}")
    return notes


def checked_filters(where: object) -> Mapping[Column, Any]:
    """A reader's argument `where`."""
    if not isinstance(where, Mapping | None):
        raise InputError(
            f"where must map columns to values, as in {{'storey': 1}}, got {checks.shown(where)}"
        )
    return where or {}


def filtered(table: Table, where: Mapping[Column, Any], notes: list[str]) -> Table:
    """The rows in which each of these columns holds the given value, or one of a list of values."""
    filled = table.cells.notna().any(axis=1)
    if not filled.all():
        table = table.rows(filled)
    for column, wanted in where.items():
        position = find(table, column, "where")
        options = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        cells = table.cells[position]
        keep = np.any([_holds(table, position, option) for option in options], axis=0)
        if not np.any(keep):
            raise InputError(
                f"no row has {checks.shown(wanted)} in column {table.label(position)}, "
                f"which holds {checks.listed(cells.dropna().unique())}"
            )
        notes.append(
            f"kept the {keep.sum():,} of {keep.size:,} rows with {checks.shown(wanted)} in column "
            f"{table.label(position)}"
        )
        table = table.rows(keep)
    return table


def _holds(table: Table, column: int, wanted: object) -> BoolArray:
    """The rows with this value. Ids match exactly, and other numbers to their last digit."""
    cells = table.cells[column]
    if cells.dtype.kind == "m":  # a number stands for seconds
        cells = cells.dt.total_seconds()
        wanted = wanted.total_seconds() if isinstance(wanted, timedelta) else wanted
    if cells.dtype.kind not in "fiu":
        return np.asarray(cells.isin(_matching_texts(cells.dropna().unique(), wanted)))
    values = cells.to_numpy()
    no_row = np.zeros(len(values), bool)
    try:
        number = Decimal(str(wanted))
        if values.dtype.kind == "f":
            return _matching_floats(values, number, wanted, table.label(column))
        return np.asarray(values == int(number)) if number % 1 == 0 else no_row
    except InvalidOperation:  # what is wanted is no number
        return no_row


def _matching_texts(texts: Iterable[Any], wanted: object) -> list[Any]:
    """The texts that are just what is wanted, or else those that differ only in case or spelling."""
    if not isinstance(wanted, str) and NUMBER.fullmatch(str(wanted)):  # numbers among marks such as "-"
        number = Decimal(str(wanted))
        written = [text for text in texts if NUMBER.fullmatch(_plain(text))]
        return [text for text in written if Decimal(_plain(text).replace(",", ".")) == number]
    alike = [text for text in texts if _plain(text) == _plain(wanted)]
    exact = [text for text in alike if str(text).strip() == wanted]
    return exact or alike


def _matching_floats(values: NDArray[Any], number: Decimal, wanted: object, label: str) -> BoolArray:
    """Where floats equal a number, or if none does and it is no id, where they miss it only by rounding."""
    stored = values.dtype.type(number)
    last_digit = abs(np.spacing(stored))
    if last_digit > 1:
        raise InputError(
            f"column {label} holds floating-point numbers, which cannot tell {wanted} from "
            "its neighbours; store it as whole numbers without gaps, or as text"
        )
    is_exact = number % 1 == 0 or (values == stored).any()
    tolerance = 0 if is_exact else 2 * last_digit
    return np.asarray(abs(values - stored) <= tolerance)


def refuse_other_units(said: Mapping[str, list[str]], scale: float, about: str = "") -> None:
    """Refuse to take positions for metres if their words, or the file, give another unit.

    `said` has the words of each coordinate under its label. A user who set `scale` has dealt with the unit.
    """
    if scale != 1:
        return
    stated = re.findall(r"(?i)\bunits?\b[ \t:=,;]+(?:in )?([a-z]+)", about)
    # HeadPX beside HeadPZ is a position's x, so px is a unit only where both coordinates have it.
    all_say_px = all("px" in own[1:] + stated for own in said.values())
    for label, own in said.items():
        phrase = " ".join(own if "m" in own else own + stated).lower()
        for pattern, metres in _METRES_IN.items():
            if unit := re.search(rf"\b({pattern})\b", phrase):
                raise InputError(f"{label} is in {unit[0]}, not in metres; set scale to {metres:g}")
        if all_say_px or re.search(r"\bpixels?\b", phrase):
            raise InputError(f"{label} is in pixels; set scale to a pixel's size in metres")
        if re.search(r"\bdeg(rees?)?\b", " ".join(own)):
            raise InputError(f"{label} is in degrees; convert the positions to metres")


def refuse_units_of(found: Variables, names: list[str], scale: float) -> None:
    """Refuse to take these variables for positions in metres if the file gives another unit."""
    refuse_other_units({repr(name): found.words(name) for name in names}, scale, found.settings)


def ground_plan(table: Table, plan: list[int], scale: float) -> FloatArray:
    """(rows, 2) the positions in these two columns, in metres."""
    refuse_other_units({f"column {table.label(i)}": table.words(i) for i in plan}, scale, table.about)
    return np.column_stack([table.numbers(i) for i in plan]) * scale
