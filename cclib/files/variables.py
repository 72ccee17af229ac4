"""Finding positions, and the values that run beside them, among a file's named arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.files.containers import Variables, pick
from cclib.files.tables import Table
from cclib.files.text import words


def names_positions(name: str) -> bool:
    """Whether a variable's name says that it holds positions."""
    return any(word.startswith(("pos", "loc", "coord", "center", "centre")) for word in words(name))


def find_positions(variables: Variables, counts: Sequence[int]) -> list[str]:
    """The name of the array with one of these numbers of positions, or the names of an x and a y, or none."""
    real = {name: array for name, array in variables.items() if array.dtype.kind in "fiu"}
    found = [name for name, array in real.items() if any(as_rows(array, n) is not None for n in counts)]
    named = [name for name in real if names_positions(name)]
    if len(found := [name for name in found if name in named] or found) > 1:
        raise InputError(f"cannot tell where the users are; set positions to one of {checks.listed(found)}")
    x, y = ([name for name in real if words(name)[-1:] == [c] and real[name].size in counts] for c in "xy")
    if len(x) == len(y) == 1 and real[x[0]].size == real[y[0]].size and not set(found) & set(named):
        return x + y
    # Positions of the wrong number are a mistake to report. A single one is the transmitter's.
    return found or [name for name in named if real[name].size > 3][:1]


def as_rows(positions: NDArray[Any], count: int, by_column: bool = False) -> NDArray[Any] | None:
    """`count` positions as (count, 2 or 3), or None if they are not that. `by_column` settles a square."""
    array = np.atleast_2d(positions.squeeze())
    options = [array, np.moveaxis(array, 0, -1)][:: -1 if by_column else 1]
    fitting = (a for a in options if a.shape[-1] in (2, 3) and a.size == count * a.shape[-1])
    return next((a.reshape(count, -1) for a in fitting), None)


def real_arrays(variables: Variables) -> Variables:
    """The variables that hold more than one real number."""
    return {name: array for name, array in variables.items() if array.dtype.kind in "fiu" and array.size > 1}


def records(variables: Variables, key: str | None) -> tuple[str, Table] | None:
    """An array with named fields, such as an HDF5 table, and its name."""
    found = {name: array for name, array in variables.items() if array.dtype.names and key in (None, name)}
    if not found:
        return None
    array = found[name := pick(found, key, "table")]
    fields: Variables = {}
    for field in array.dtype.names or ():
        parts = array[field].reshape(array.size, -1).T
        fields |= {field if len(parts) == 1 else f"{field} {i}": part for i, part in enumerate(parts)}
    return name, as_table(fields)


def beside(variables: Variables, shape: tuple[int, ...]) -> Variables:
    """The variables of this shape, flat. Numbers and text count, and axes of length 1 do not."""
    plain = {name: array for name, array in variables.items() if array.dtype.kind in "fiubUSO"}
    return {name: array.ravel() for name, array in plain.items() if array.squeeze().shape == shape}


def beside_x(variables: Variables, x: object, least: int) -> Variables:
    """The variable named as x with all others of its shape, if they are at least so many."""
    for name, array in real_arrays(variables).items():
        is_x = name == x or (x is None and "x" in words(name))
        if is_x and len(found := beside(variables, array.squeeze().shape)) >= least:
            return found
    return {}


def with_positions(variables: Variables, name: str) -> tuple[Table, list[str]]:
    """A matrix of positions as columns x, y and z, with the variables that run beside it, and their names."""
    matrix = variables[name]
    matrix = matrix if matrix.shape[1] in (2, 3) else matrix.T
    others = beside(variables, matrix.shape[:1])
    return as_table(dict(zip("xyz", matrix.T, strict=False)) | others), [name, *others]


def as_table(columns: Mapping[Any, NDArray[Any]], named: bool = True) -> Table:
    """Flat arrays of one length, side by side."""
    cells = pd.DataFrame(dict(enumerate(map(_plain, columns.values()))))
    cells.index += 1
    return Table(cells, list(columns) if named else None)


def _plain(column: NDArray[Any]) -> NDArray[Any]:
    if column.dtype.kind == "O":  # a cell of a MATLAB cell array is itself an array
        return np.array([" ".join(map(str, np.ravel(cell))) for cell in column])
    if column.dtype.kind == "S":
        return np.char.decode(column, errors="replace")
    return column.astype(float if column.dtype.kind in "fiu" else str)
