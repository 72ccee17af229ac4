"""Choosing the rows and columns of a table of surveyed points."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cclib import checks
from cclib.errors import InputError, ResultWarning
from cclib.files.tables import Table

Column = str | int

_VALUE_WORDS = {
    "snr_db": {"snr", "sinr"},
    "rssi_dbm": {"rssi", "rss", "rsrp", "dbm", "signal", "power"},
    "path_loss_db": {"loss", "pathloss", "pl"},
    "path_gain": {"gain", "pathgain"},
}
# A column with such a name tells apart samples that must not be averaged together.
_GROUP_NAME = re.compile(
    r"(floor|storey|building|tx|transmitter|ap|access ?point|b?ssid|mac|bs|pci|beacon)"
    r"( ?(id|index|name|number|no))?"
)
_BOOKKEEPING = {"", "unnamed", "index", "id", "point", "sample", "time", "timestamp", "date"}
_BOOKKEEPING |= {"z", "noise", "tx"}
_METRES_IN = {"mm": 0.001, "cm": 0.01, "ft": 0.3048, "feet": 0.3048, "km": 1000}
_STOREY_M = 2.0
_MOST_GROUPS = 64


def words(name: str) -> list[str]:
    """The words of a column's name: "PosX (m)" gives pos, x and m."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def _plain(name: object) -> str:
    return " ".join(str(name).split()).casefold()


def candidates(table: Table, columns: list[int] | None = None) -> str:
    """Columns, as an error message offers them."""
    return checks.listed(map(table.label, range(table.width) if columns is None else columns), 30)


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


def _only(table: Table, role: str, found: list[int], otherwise: list[int]) -> int:
    if len(found) != 1:
        offered = candidates(table, found or otherwise or None)
        raise InputError(f"cannot tell which column is {role}; set {role} to one of {offered}")
    return found[0]


def choose(
    table: Table, quantity: str, x: Column | None, y: Column | None, value: Column | None
) -> list[int]:
    """The positions of the x, y and value columns. Any that is not given must be the only candidate."""
    given = {
        role: find(table, c, role) for role, c in [("x", x), ("y", y), ("value", value)] if c is not None
    }
    free = [i for i in range(table.width) if i not in given.values() and table.is_numeric(i)]
    if table.names is None and table.width == 3 and len(free) == 3 - len(given):
        given |= zip([role for role in ("x", "y", "value") if role not in given], free, strict=True)
    for role in ("x", "y"):
        if role not in given:
            found = [i for i in named(table, {role}) if i in free]
            exact = [i for i in found if table.names and _plain(table.names[i]) == role]
            given[role] = _only(table, role, exact or found, free)
    if "value" not in given:
        free = [i for i in free if i not in given.values()]
        given["value"] = _only(table, "value", _value_columns(table, quantity, free), free)
    if len(set(given.values())) < 3:
        raise InputError(f"x, y and value must be three different columns, from {candidates(table)}")
    return [given["x"], given["y"], given["value"]]


def _value_columns(table: Table, quantity: str, free: list[int]) -> list[int]:
    if table.names is None:
        return free
    names = {i: words(table.names[i]) for i in free}
    levels = [i for i in free if not _BOOKKEEPING & set(names[i] or [""]) and not _is_group(table.names[i])]
    fitting = [i for i in levels if _VALUE_WORDS[quantity] & set(names[i])]
    for i in levels if not fitting and len(levels) == 1 else []:
        for other in (other for other, known in _VALUE_WORDS.items() if known & set(names[i])):
            raise InputError(
                f"quantity is {quantity}, but column {table.label(i)} seems to hold {other}; "
                f"correct quantity, or confirm the column with value"
            )
    # Names without letters, such as 2e:20, are levels too unless they are empty.
    return fitting or levels + [i for i in free if not names[i] and table.names[i]]


def _is_group(name: str) -> bool:
    return bool(_GROUP_NAME.fullmatch(re.sub(r"[\s_-]+", " ", name.strip().lower())))


def filtered(table: Table, where: Mapping[Column, Any]) -> Table:
    """The rows in which each of these columns holds the given value, or one of a list of values."""
    for column, wanted in where.items():
        position = find(table, column, "where")
        options = list(wanted) if isinstance(wanted, list | tuple | set) else [wanted]
        cells = table.cells[position]
        keep = (
            cells.astype(str)
            .str.strip()
            .str.casefold()
            .isin([_plain(option) for option in options])
            .to_numpy()
        )
        if cells.dtype.kind in "fiu":
            numbers = [float(o) for o in options if re.fullmatch(r"[+-]?[\d.]*\d(e[+-]?\d+)?", str(o))]
            keep = np.isclose(cells.to_numpy(float)[:, None], numbers, rtol=1e-7, atol=0).any(axis=1)
        if not keep.any():
            raise InputError(
                f"no row has {checks.shown(wanted)} in column {table.label(position)}, "
                f"which holds {checks.listed(cells.dropna().unique())}"
            )
        table = replace(table, cells=table.cells[keep])
    return table


def warn_if_mixed(table: Table, settled: list[int]) -> None:
    """Without names, floors and transmitters show only as a few labels that each cover the same positions.

    `settled` starts with the columns of x and y.
    """
    if table.names is not None:
        return
    for i in range(table.width):
        if i in settled:
            continue
        values = table.cells[i].dropna().unique()
        if not 1 < len(values) <= _MOST_GROUPS or (values.dtype.kind == "f" and (values % 1).any()):
            continue
        labels = table.cells.groupby(settled[:2])[i].nunique()
        if labels.median() > max(1, len(values) / 2):
            message = (
                f"rows with different values in column {i} ({checks.listed(values)}) were averaged together; "
                f"if those are floors or transmitters, choose with where={{{i}: ...}}"
            )
            warnings.warn(message, ResultWarning, stacklevel=2)
            return


def refuse_other_units(table: Table, positions: list[int], scale: float) -> None:
    """Refuse to take positions for metres where their column's name gives another unit."""
    if not table.names or scale != 1:
        return
    for i in positions:
        for unit in _METRES_IN.keys() & words(table.label(i)):
            raise InputError(
                f"column {table.label(i)} is in {unit}, not in metres; set scale to {_METRES_IN[unit]:g}"
            )


def refuse_mixed(table: Table, settled: list[int], scale: float) -> None:
    """Refuse to average several floors or transmitters that no filter has mentioned."""
    for i, name in enumerate(table.names or []):
        height = words(name) in (["z"], ["z", "m"]) and table.is_numeric(i)
        if i in settled or not (height or _is_group(name)):
            continue
        values = table.cells[i].dropna().unique()
        if len(values) > 1 and (not height or np.ptp(np.nan_to_num(table.numbers(i))) * scale > _STOREY_M):
            raise InputError(
                f"column {name!r} has several values ({checks.listed(values)}), whose rows would be averaged "
                f"together; choose with where={{{name!r}: ...}}, which also takes a list"
            )
