"""Choosing the rows and columns of a table of points, for surveys and tracking logs alike."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from cclib import checks
from cclib.errors import InputError
from cclib.files.tables import Table
from cclib.files.text import words

Column = str | int

_METRES_IN = {"mm": 0.001, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "km": 1000}
_PIXELS = {"px", "pixel", "pixels"}


def _plain(name: object) -> str:
    return " ".join(str(name).split()).casefold()


def _labels(table: Table, columns: list[int]) -> list[str]:
    """What to call these columns. A long numbered run, such as AP1 to AP90, is named by its ends."""
    labels = []
    kinds = {i: (re.sub(r"\d+", "0", table.label(i)), i - place) for place, i in enumerate(columns)}
    for _, group in groupby(columns, kinds.get):
        run = [table.label(i) for i in group]
        labels += run if len(run) < 8 else [f"{run[0]} to {run[-1]}"]
    return labels if len(labels) <= 30 else [*labels[:15], f"{len(labels) - 30:,} more", *labels[-15:]]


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
        found = found or [i for i, name in enumerate(names) if _plain(name) == _plain(column)]
        if len(found) > 1:
            raise InputError(
                f"{role}: columns {checks.listed(found)} are all named {column!r}; give a position"
            )
        if found:
            return found[0]
        if not column.isdecimal():
            raise InputError(f"{role}: no column is named {column!r}; choose from {candidates(table)}")
        column = int(column)
    return checks.count(f"the position of column {role}", column, 0, table.width - 1)


def named(table: Table, wanted: set[str]) -> list[int]:
    """The columns with one of these words in their name."""
    return [i for i, name in enumerate(table.names or []) if wanted & set(words(name))]


def only(table: Table, role: str, found: list[int], otherwise: list[int]) -> int:
    """The one column that was found for a role. Where there are more, or none, the user is asked."""
    if len(found) != 1:
        offered = candidates(table, found or otherwise)
        if not found and (wordy := [i for i in range(table.width) if not table.is_numeric(i)]):
            offered += f" (there are too few numbers in {', '.join(_labels(table, wordy))})"
        raise InputError(f"cannot tell which column is {role}; set {role} to one of {offered}")
    return found[0]


def assign(table: Table, asked: Mapping[str, Column | None]) -> tuple[dict[str, int], list[int]]:
    """The columns of x, y and any further role that is settled, and the numeric columns that are left.

    Without names, a table with just one column for each role has them in the order of `asked`.
    """
    given = {role: find(table, column, role) for role, column in asked.items() if column is not None}
    free = [i for i in range(table.width) if i not in given.values() and table.is_numeric(i)]
    missing = [role for role in asked if role not in given]
    if table.names is None and table.width <= 3 and len(free) == len(missing):
        given |= zip(missing, free, strict=True)
    for role in ("x", "y"):
        if role not in given:
            found = [i for i in named(table, {role}) if i in free]
            exact = [i for i in found if table.names and _plain(table.names[i]) == role]
            if role == "y" and len(exact or found) > 1:  # some programs take y for the height
                found, exact = [i for i in named(table, {"y", "z"}) if i in free], []
            given[role] = only(table, role, exact or found, free)
    if len(set(given.values())) < len(given):
        raise InputError(f"{checks.listed(asked)} must be different columns, from {candidates(table)}")
    return given, [i for i in free if i not in given.values()]


def account(table: Table, roles: Mapping[str, int], filters: list[int]) -> list[str]:
    """The notes on which column was read as what, and on those that were not used."""
    unused = [i for i in range(table.width) if i not in roles.values() and i not in filters]
    read = ", ".join(f"{table.label(column)} as {role}" for role, column in roles.items())
    rest = f"passed over the column{'s' * (len(unused) > 1)} {', '.join(_labels(table, unused))}"
    return [f"read column {read}"] + [rest] * bool(unused)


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
    table = table if filled.all() else replace(table, cells=table.cells[filled])
    for column, wanted in where.items():
        position = find(table, column, "where")
        options = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        cells = table.cells[position]
        if cells.dtype.kind in "fiu":
            numbers = [float(o) for o in options if re.fullmatch(r"[+-]?[\d.]*\d(e[+-]?\d+)?", str(o))]
            keep = np.isclose(cells.to_numpy(float)[:, None], numbers, rtol=1e-7, atol=0).any(axis=1)
        else:
            plain = set(map(_plain, options))
            keep = cells.isin([cell for cell in cells.dropna().unique() if _plain(cell) in plain]).to_numpy()
        if not keep.any():
            raise InputError(
                f"no row has {checks.shown(wanted)} in column {table.label(position)}, "
                f"which holds {checks.listed(cells.dropna().unique())}"
            )
        notes.append(
            f"kept the {keep.sum():,} of {keep.size:,} rows with {checks.shown(wanted)} in column "
            f"{table.label(position)}"
        )
        table = replace(table, cells=table.cells[keep])
    return table


def refuse_other_units(table: Table, positions: list[int], scale: float) -> None:
    """Refuse to take positions for metres where their column's name gives another unit."""
    if not table.names or scale != 1:
        return
    for i in positions:
        name = words(table.names[i])
        for unit in _METRES_IN.keys() & name:
            raise InputError(
                f"column {table.label(i)} is in {unit}, not in metres; set scale to {_METRES_IN[unit]:g}"
            )
        if len(name) > 1 and _PIXELS.intersection(name):
            raise InputError(f"column {table.label(i)} is in pixels; set scale to a pixel's size in metres")
