"""A survey's samples, and how a list of points gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.readers import columns, mixing, quantities
from cclib.readers.columns import Column
from cclib.readers.formats.tables import Table
from cclib.venues.radio_map import cell_numbers

GROUPS = f"{mixing.PLACES}|{mixing.TRANSMITTERS}"
_NO_LEVELS = {"", "unnamed", "index", "id", "point", "sample", "time", "timestamp", "date", "noise", "tx"}
_NO_LEVELS |= mixing.HEIGHTS


class Samples(NamedTuple):
    """Positions in metres, values as the file has them, and the side of a cell."""

    points: FloatArray
    values: FloatArray
    cell_size: float


@dataclass(frozen=True)
class Request:
    """The arguments of `read_radio_map` that say where the samples are, and the account of finding them."""

    quantity: str
    value: Column | None
    x: Column | None
    y: Column | None
    where: Mapping[Column, Any]
    key: str | None
    transmitter: int | None
    layout: str | None
    scale: float
    cell_size: float
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that are also warnings

    @property
    def names_columns(self) -> bool:
        """Whether anything is asked of columns, which only a list of points has."""
        return bool(self.where) or any(column is not None for column in (self.x, self.y, self.value))


def from_points(table: Table, request: Request) -> Samples:
    """The samples of a table with one in each row."""
    table = columns.filtered(table, request.where, request.notes)
    filters = [columns.find(table, column, "where") for column in request.where]
    roles, free = columns.assign(table, {"x": request.x, "y": request.y, "value": request.value})
    if "value" not in roles:
        roles["value"] = columns.only(table, "value", _value_columns(table, request.quantity, free), free)
    x, y, value = roles["x"], roles["y"], roles["value"]
    settled = [x, y, value, *filters]
    points = columns.ground_plan(table, [x, y], request.scale)
    quantities.refuse_other_unit(f"column {table.label(value)}", table.words(value), request.quantity)
    mixing.refuse_named(table, settled, GROUPS)
    mixing.refuse_storeys(table, settled, request.scale)
    request.notes.extend(columns.account(table, {"x": x, "y": y, request.quantity: value}, filters))

    values = table.numbers(value)
    placed = np.isfinite(points).all(axis=1)
    if (lost := ~placed & (np.isfinite(points).any(axis=1) | np.isfinite(values))).any():
        raise InputError(f"line {table.cells.index[lost.argmax()]} has no position; complete it or remove it")
    if not placed.all():
        request.notes.append(f"passed over {(~placed).sum():,} rows without a position or a value")
        table = table.rows(placed)
    points, values = points[placed], values[placed]
    if request.value is None and table.names is None and _could_be_heights(values, request):
        raise InputError(
            f"column {value} could hold heights rather than {request.quantity}, and no name tells; "
            f"if it does hold {request.quantity}, confirm with value={value}"
        )

    heights = mixing.height_columns(table, settled)
    for i in heights:
        found = table.numbers(i) * request.scale
        request.doubts.extend(
            mixing.doubts_about_heights(points, found, request.cell_size, f"column {table.label(i)}")
        )
    if points.size and (unused := [i for i in range(table.width) if i not in settled]):
        cells, gains = cell_numbers(points, request.cell_size), quantities.gains_db(values, request.quantity)
        request.doubts.extend(mixing.doubts_about_labels(table, unused, cells, gains))
    return Samples(points, values, request.cell_size)


def _could_be_heights(values: FloatArray, request: Request) -> bool:
    if request.quantity == "path_gain" or values.size < 2 or not (values >= 0).all():
        return False
    return bool(np.ptp(values) == 0 or mixing.is_one_storey(np.append(values * request.scale, 1)))


def _value_columns(table: Table, quantity: str, free: list[int]) -> list[int]:
    if table.names is None:
        return free
    names = {i: table.words(i) for i in free}
    plain = [i for i in free if not _NO_LEVELS & set(names[i] or [""])]
    plain = [i for i in plain if not mixing.is_group(table.names[i], GROUPS)]
    fitting = [i for i in plain if quantities.WORDS[quantity] & set(names[i])]
    named = columns.named(table, quantities.WORDS[quantity])
    if not fitting and any(
        table.cells[i].astype(str).str.contains(r"\d").any() for i in named if i not in free
    ):
        return []  # the levels are there, but not as numbers, and no other column stands in for them
    others = [other for other, known in quantities.WORDS.items() if plain and known & set(names[plain[0]])]
    if others and not fitting and len(plain) == 1:
        raise InputError(
            f"quantity is {quantity}, but column {table.label(plain[0])} seems to hold "
            f"{' or '.join(others)}; correct quantity, or confirm the column with value"
        )
    # Names without letters, such as 2e:20, are levels too unless they are empty.
    return fitting or plain + [i for i in free if not names[i] and table.names[i]]
