"""From a file of any format and shape to samples: an x, a y and a value each."""

import io
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError, ResultWarning
from cclib.files import survey_columns, tables, text
from cclib.files.containers import Variables, pick, read_binary
from cclib.files.survey_columns import Column, words
from cclib.files.tables import Table

_WIDEST_LIST = 32  # a matrix without names that is wider than this is a grid, unless it is very long


class Samples(NamedTuple):
    """Positions in metres, and values as the file has them."""

    x: FloatArray
    y: FloatArray
    values: FloatArray


@dataclass(frozen=True)
class Request:
    """The arguments of `read_radio_map` that say where in a file the samples are."""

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

    @property
    def names_columns(self) -> bool:
        """Whether anything is asked of columns, which only a list of points has."""
        return bool(self.where) or any(column is not None for column in (self.x, self.y, self.value))


def read_samples(content: bytes, request: Request) -> Samples:
    """The samples in a file's content."""
    found = read_binary(io.BytesIO(content), request.key, [])
    if isinstance(found, dict):
        return _from_variables(found, request)
    return _from_table(
        tables.from_text(text.decode(content)) if found is None else tables.from_rows(found), request
    )


def _from_table(table: Table, request: Request) -> Samples:
    if request.transmitter is not None:
        raise InputError("transmitter picks a layer of a 3-D array; for a table, use value or where")
    layout = request.layout or ("points" if request.names_columns or table.names else _layout(table))
    if layout == "grid":
        return _from_grid_table(table, request)
    table = survey_columns.filtered(replace(table, cells=table.cells.dropna(how="all")), request.where)
    columns = survey_columns.choose(table, request.quantity, request.x, request.y, request.value)
    filters = [survey_columns.find(table, column, "where") for column in request.where]
    survey_columns.refuse_other_units(table, columns[:2], request.scale)
    survey_columns.refuse_mixed(table, columns + filters, request.scale)
    survey_columns.warn_if_mixed(table, columns + filters)
    x, y, values = (table.numbers(column) for column in columns)
    placed = np.isfinite(x) & np.isfinite(y)
    for row in np.flatnonzero(~placed & np.isfinite([x, y, values]).any(axis=0))[:1]:
        raise InputError(f"line {table.cells.index[row]} has no position; complete it or remove it")
    return Samples(x[placed] * request.scale, y[placed] * request.scale, values[placed])


def _layout(table: Table) -> str:
    """Whether a matrix without names is a grid or a list of points, where that is beyond doubt."""
    rows = table.cells.dropna(how="all").shape[0]
    if table.width < 3 or _has_axes(table) or (table.width > _WIDEST_LIST and rows < 20 * table.width):
        return "grid"
    if all(table.is_numeric(i) or table.cells[i].isna().all() for i in range(table.width)):
        columns = [table.numbers(i)[:5000] for i in range(min(table.width, _WIDEST_LIST))]
        columns = [column for column in columns if np.isfinite(column).any()]
        if table.width == len(columns) == 3 and rows > 3:
            if _is_lattice(*columns[:2]) or (
                _apart(columns[0], columns[2]) and _apart(columns[1], columns[2])
            ):
                return "points"
        elif rows <= table.width or (
            rows <= 4 * table.width
            and not any(map(_apart, columns, columns[1:]))
            and not any(_is_lattice(a, b) for a, b in combinations(columns, 2))
        ):
            return "grid"
    raise InputError(
        f"these {rows:,} rows and {table.width} columns could be a grid or a list of points; set x, y and "
        f"value to columns from {survey_columns.candidates(table)}, or set layout to 'grid'"
    )


def _apart(a: FloatArray, b: FloatArray) -> bool:
    """Whether two columns lie too far apart to be neighbours in a grid."""
    (a_low, a_high), (b_low, b_high) = (np.percentile(c[np.isfinite(c)], [10, 90]) for c in (a, b))
    return bool(a_high < b_low or b_high < a_low)


def _is_lattice(a: FloatArray, b: FloatArray) -> bool:
    """Whether two columns run through evenly spaced values in most combinations, as coordinates do."""
    points = np.column_stack([a, b])[np.isfinite(a) & np.isfinite(b)]
    axes = [np.unique(column) for column in points.T]
    even = all(axis.size > 1 and _is_even(axis) for axis in axes)
    return even and axes[0].size * axes[1].size <= 1.5 * len(np.unique(points, axis=0))


def _is_even(values: FloatArray) -> bool:
    steps = np.diff(values)
    return bool(steps.size and steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _has_axes(table: Table) -> bool:
    """Whether the first row and column hold coordinates, round a corner that holds no number."""
    if min(table.cells.shape) < 3 or text.NUMBER.fullmatch(str(table.cells.iat[0, 0])):
        return False
    top, side = replace(table, cells=table.cells.iloc[:1]), replace(table, cells=table.cells.iloc[1:])
    if not side.is_numeric(0) or not all(top.is_numeric(i) for i in range(1, table.width)):
        return False
    return _is_even(np.concatenate([top.numbers(i) for i in range(1, table.width)])) and _is_even(
        side.numbers(0)
    )


def _from_grid_table(table: Table, request: Request) -> Samples:
    if _has_axes(table):
        body = replace(table, cells=table.cells.iloc[1:])
        grid = np.column_stack([table.numbers(i) for i in range(1, table.width)])
        x, y = grid[0], body.numbers(0)
        numbered = all(axis[0] in (0, 1) and axis[1] - axis[0] == 1 for axis in (x, y)) and request.scale == 1
        return _from_grid(grid[1:], request, None if numbered else (x, y))
    grid = np.column_stack([table.numbers(i) for i in range(table.width)])
    if table.names is not None and not table.names[0]:
        grid = grid[:, 1:]  # the rows' numbers
    elif min(grid.shape) > 2 and np.array_equal(grid[0], np.arange(table.width)) and not _is_even(grid[1]):
        warnings.warn("the first row is 0, 1, 2, ...: it is read as a header", ResultWarning, stacklevel=5)
        grid = grid[1:]
    return _from_grid(grid, request)


def _from_grid(
    grid: NDArray[Any], request: Request, axes: tuple[FloatArray, FloatArray] | None = None
) -> Samples:
    """`grid` is indexed [y, x]."""
    if request.names_columns:
        raise InputError(
            "x, y, value and where choose columns and rows of a list of points, but this is a grid"
        )
    if axes is None and request.scale != 1:
        raise InputError("a grid has no coordinates to scale; give its spacing in metres as cell_size")
    if axes is None:
        x, y = ((np.arange(length) + 0.5) * request.cell_size for length in grid.shape[::-1])
    else:
        x, y = (checks.finite_array("the grid's coordinates", axis) * request.scale for axis in axes)
    return Samples(np.tile(x, y.size), np.repeat(y, x.size), grid.astype(float).ravel())


def _from_variables(variables: Variables, request: Request) -> Samples:
    for name, array in variables.items():
        if array.dtype.names and request.key in (None, name):
            return _from_table(
                _as_table({field: array[field].ravel() for field in array.dtype.names}), request
            )
    arrays = {
        name: array for name, array in variables.items() if array.dtype.kind in "fiu" and array.size > 1
    }
    matrices = {name: array for name, array in arrays.items() if array.squeeze().ndim > 1}
    if request.key is None and request.value in matrices:
        request = replace(request, key=str(request.value), value=None)
    if columns := _parallel_columns(arrays, request):
        return _from_table(
            _as_table(columns), request if request.key is None else replace(request, value=request.key)
        )

    array = arrays[pick(matrices or arrays, request.key, "real array")]
    if array.ndim == 3 and (request.transmitter is not None or array.squeeze().ndim == 3):
        if request.transmitter is None:
            raise InputError(
                f"the array has shape {array.shape}, read as [transmitter, y, x]; choose a transmitter"
            )
        layer = checks.count("transmitter", request.transmitter, 0, len(array) - 1)
        return _from_grid(array[layer], request)
    if array.squeeze().ndim > 2 or array.ndim < 2:
        raise InputError(f"an array of shape {array.shape} is neither a grid nor a list of points")
    if array.ndim > 2:
        return _from_grid(np.atleast_2d(array.squeeze()), request)
    x, y = ([a.ravel() for name, a in arrays.items() if words(name)[-1:] in ([c], [c + "s"])] for c in "xy")
    if len(x) == len(y) == 1 and array.shape == (y[0].size, x[0].size):
        return _from_grid(array, request, (x[0], y[0]))
    return _from_table(_as_table(dict(enumerate(array.T)), named=False), request)


def _parallel_columns(arrays: Variables, request: Request) -> Variables:
    """Variables that run side by side, as positions (N, 3) beside values (N,), or meshgrids beside a grid."""
    for name, array in arrays.items():
        if array.ndim == 2 and array.shape[1] in (2, 3):
            beside = {other: a.ravel() for other, a in arrays.items() if a.squeeze().shape == array.shape[:1]}
            fits = len(arrays) == len(beside) + 1 or {"pos", "position", "positions"} & set(words(name))
            if beside and fits and not any(words(other) in (["x"], ["y"]) for other in beside):
                return dict(zip("xyz", array.T, strict=False)) | beside
    for name, array in arrays.items():
        if name == request.x or (request.x is None and "x" in words(name)):
            beside = {
                other: a.ravel() for other, a in arrays.items() if a.squeeze().shape == array.squeeze().shape
            }
            if len(beside) >= 3:
                return beside
    return {}


def _as_table(columns: Mapping[Any, NDArray[Any]], named: bool = True) -> Table:
    cells = pd.DataFrame(
        {i: c.astype(float if c.dtype.kind in "fiu" else str) for i, c in enumerate(columns.values())}
    )
    cells.index += 1
    return Table(cells, list(columns) if named else None)
