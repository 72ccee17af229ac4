"""A file's named arrays, and the ways in which they make up a table."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.readers.formats.tables import Table, as_cells, words_with_unit
from cclib.readers.formats.text import words

Arrays = dict[str, NDArray[Any]]


class Variables(Arrays):
    """Arrays by name, with what the file says of them."""

    def __init__(self, *arrays: Arrays, **more: NDArray[Any]) -> None:
        super().__init__(*arrays, **more)
        self.axes: dict[str, tuple[str, ...]] = {}  # an array with an axis's name holds its coordinates
        self.units: dict[str, str] = {}
        self.unread: dict[str, str] = {}  # why a variable could not be loaded
        self.settings = ""  # the file's attributes, as lines of "name: value"

    def real(self, dimensions: int = 1) -> Arrays:
        """The arrays of real numbers with at least so many axes that are longer than 1."""
        return {
            n: a
            for n, a in self.items()
            if a.dtype.kind in "fiu" and a.size and a.squeeze().ndim >= dimensions
        }

    def refuse_unread(self, names: Iterable[object]) -> None:
        """Say why, if the user asks for a variable that could not be loaded."""
        for name in names:
            if isinstance(name, str) and name in self.unread:
                raise InputError(self.unread[name])

    def words(self, name: str) -> list[str]:
        """The words of a variable's name and of its unit."""
        return words_with_unit(name, self.units.get(name, ""))

    def along(self, name: str, lengths: Mapping[str, int]) -> NDArray[Any]:
        """An array with these named axes first, and repeated along those that it lacks."""
        own = self.axes[name]
        rest = {axis: n for axis, n in zip(own, self[name].shape, strict=True) if axis not in lengths}
        order = {**lengths, **rest}
        array = self[name].transpose([own.index(axis) for axis in order if axis in own])
        with_new_axes = tuple(slice(None) if axis in own else np.newaxis for axis in order)
        return np.broadcast_to(array[with_new_axes], list(order.values()))

    def table(self, columns: Mapping[Any, NDArray[Any]], source: str = "", named: bool = True) -> Table:
        """Arrays of one size, side by side. Columns cut from the variable `source` take its unit."""
        cells = pd.DataFrame({i: _plain(column.ravel()) for i, column in enumerate(columns.values())})
        cells.index += 1
        units = [self.units.get(name, self.units.get(source, "")) for name in columns]
        about = self.settings + "".join(f"{n}: {a.item()}\n" for n, a in self.items() if a.size == 1)
        return Table(cells, list(columns) if named else None, units, about)

    def records(self, key: str | None) -> tuple[Table, list[str]] | None:
        """An array with named fields, such as an HDF5 table, and its name."""
        found = {name: array for name, array in self.items() if array.dtype.names and key in (None, name)}
        if not found:
            return None
        name = pick(found, key, "table")
        array = found[name]
        fields: Arrays = {}
        for field in array.dtype.names or ():
            parts = array[field].reshape(array.size, -1).T
            if len(parts) == 1:
                fields[field] = parts[0]
            else:
                fields |= {f"{field} {i}": part for i, part in enumerate(parts)}
        return self.table(fields, name), [name]

    def beside(self, shape: tuple[int, ...]) -> Arrays:
        """The variables of this shape. Numbers and text count, and axes of length 1 do not."""
        return {n: a for n, a in self.items() if a.dtype.kind not in "cV" and a.squeeze().shape == shape}

    def beside_x(self, x: object, least: int) -> tuple[Table, list[str]] | None:
        """The variable named as x with all others of its shape, if they are so many, and their names."""
        for name, array in self.real().items():
            is_x = name == x or (x is None and "x" in words(name))
            if not is_x:
                continue
            found = self.beside(array.squeeze().shape)
            if len(found) >= least:
                return self.table(found), list(found)
        return None

    def with_positions(self, name: str, matrix: NDArray[Any]) -> tuple[Table, list[str]]:
        """A matrix of positions as x, y and z, with the variables that run beside it, and their names."""
        matrix = matrix if matrix.shape[1] in (2, 3) else matrix.T
        others = self.beside(matrix.shape[:1])
        return self.table(dict(zip("xyz", matrix.T, strict=False)) | others, name), [name, *others]

    def by_axes(self, lead: str, plan: Collection[object], spacing: float) -> tuple[Table, list[str]]:
        """A row for each entry of `lead`, with the variables that run along its axes, and their names.

        An axis without coordinates counts from 0. If it is x, y or in `plan`, it has cells of `spacing`.
        """
        lengths = dict(zip(self.axes[lead], self[lead].shape, strict=True))
        if is_position_matrix(lead, self[lead]):
            short_axes = [axis for axis, length in lengths.items() if length in (2, 3)]
            del lengths[short_axes[-1]]  # the one that runs over x, y and z
        columns: Arrays = {}
        used = []
        source = ""
        for name, axes in self.axes.items():
            if not set(axes) & set(lengths):
                continue
            array = self.along(name, lengths)
            if array.ndim == len(lengths) and array.dtype.kind not in "cV":
                columns[name] = array
            elif is_position_matrix(name, self[name]) and array.shape[len(lengths) :] in [(2,), (3,)]:
                source = name
                columns |= {f"{name} {c}": array[..., i] for i, c in enumerate("xyz"[: array.shape[-1]])}
            else:
                continue
            used.append(name)
        has_x = any("x" in words(name) for name in columns)
        for axis, index in zip(lengths, np.indices([*lengths.values()], sparse=True), strict=True):
            is_plan = axis in plan or words(axis)[-1:] in (["x"], ["y"])
            if axis not in columns and len(lengths) > 1 and not (is_plan and has_x):
                numbers = (index + 0.5) * spacing if is_plan else index
                columns[axis] = np.broadcast_to(numbers, [*lengths.values()])
        return self.table(columns, source), used


def names_positions(name: str) -> bool:
    """Whether a variable's name says that it holds positions."""
    return any(word.startswith(("pos", "loc", "coord", "center", "centre")) for word in words(name))


def is_position_matrix(name: str, array: NDArray[Any]) -> bool:
    """Whether a variable holds, by its name and shape, all coordinates of several positions."""
    has_room = array.ndim > 1 and bool({2, 3} & set(array.shape))
    return has_room and names_positions(name) and not set("xyz") & set(words(name))


def pick(items: Collection[str], key: str | None, kind: str) -> str:
    """The name `key`, or that of the only item."""
    if not items:
        raise InputError(f"the file holds no {kind} with data")
    if key is not None:
        return checks.choice("key", key, items)
    if len(items) > 1:
        raise InputError(f"the file holds more than one {kind}; choose with key, from {checks.listed(items)}")
    return next(iter(items))


def passed_over(kind: str, found: Iterable[str], used: Collection[str] = ()) -> list[str]:
    """The note on the parts of a file that were found but not used, if there are any."""
    names = [repr(name) for name in found if name not in used]
    if not names:
        return []
    noun = f"{kind}s" if len(names) > 1 else kind
    return [f"passed over the {noun} {checks.listed(names)}"]


def as_text(value: Any) -> str:
    """Bytes, text, a number or an array of them, as one text."""
    parts = []
    for part in np.ravel(value):
        parts.append(part.decode(errors="replace") if isinstance(part, bytes) else str(part))
    return " ".join(parts)


def _plain(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype.kind in "OS":  # a cell of a MATLAB cell array is itself an array
        return np.array([as_text(cell) for cell in column])
    return as_cells(column) if column.dtype.kind in "fium" else column.astype(str)
