"""Reading logs of where people stood as an occupancy."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.readers import columns, mixing
from cclib.readers.columns import Column
from cclib.readers.formats import delimited, text, variables
from cclib.readers.formats.tables import Table
from cclib.readers.formats.variables import Variables, passed_over, pick
from cclib.venues.occupancy import Occupancy

_GROUPS = f"{mixing.PLACES}|room|scene"
_HEAD_HEIGHTS_M = (1.0, 2.1)


def read_occupancy(
    path: str | Path | Sequence[str | Path],
    *,
    x: str | int | None = None,
    y: str | int | None = None,
    scale: float = 1.0,
    offset: ArrayLike = (0, 0),
    where: Mapping[Any, Any] | None = None,
    radius_m: float = 1.0,
    background: float = 0.05,
    key: str | None = None,
) -> Occupancy:
    """Read one tracking log, or a list of them, from delimited text, .xlsx, .npy, .npz, .mat or HDF5.

    Each row is a sample of equal weight, and `.points` keeps them in the order of the files. Rows without
    a position are left out, and a `ResultWarning` counts them. Printing the result shows what was read as
    what, and what was passed over.

    Parameters
    ----------
    x, y
        The ground plan's columns, by name or by position from 0. They are needed where there is any doubt.
    scale, offset
        A position in the venue is `scale` times that in the file, plus `offset`, (x, y) in metres.
    where
        Keeps the rows in which a column holds a value, or one of a list: {"storey": 1}.
    radius_m, background
        As in `Occupancy`.
    key
        The variable or sheet, if a file has several.
    """
    paths = [path] if isinstance(path, str | Path) or not isinstance(path, Iterable) else list(path)
    if not paths:
        raise InputError("path must be a file or a list of files, got an empty list")
    scale, shift = checks.positive("scale", scale), checks.finite_array("offset", offset)
    if shift.shape != (2,):
        raise InputError(f"offset must be (x, y) in metres, got {checks.shown(offset)}")
    filters = columns.checked_filters(where)
    Occupancy(shift[None], radius_m=radius_m, background=background)  # refuses bad values before a long read

    parts, told = [], Counter[str]()
    for one in paths:
        notes: list[str] = []
        with text.naming(one):
            found = delimited.read_table(one, key, notes)
            table = found if isinstance(found, Table) else _from_variables(found, key, x, notes)
            points, doubts = _positions(columns.filtered(table, filters, notes), x, y, scale, filters, notes)
        text.warn(one, doubts)
        parts.append(points + shift)
        told.update(notes + doubts)
    account = [
        note if n == len(paths) else f"{note} (in {n} of {len(paths)} files)" for note, n in told.items()
    ]
    return Occupancy(np.concatenate(parts), radius_m=radius_m, background=background, notes=tuple(account))


def _from_variables(found: Variables, key: str | None, x: Column | None, notes: list[str]) -> Table:
    mixing.refuse_unread(found, _GROUPS)
    matrices = found.real(2)
    named = [name for name in matrices if key is None and variables.names_positions(name)]
    xs = [name for name in found.real() if name == x or "x" in text.words(name)]
    leads = [
        n
        for n in found.axes
        if (n in xs and key is None) or (n in (key, *named) and variables.is_position_matrix(n, found[n]))
    ]
    both: tuple[Table, list[str]] | None
    if leads and not isinstance(x, int):
        both = found.by_axes(x if x in leads else leads[0], (), 1)
    else:
        both = found.records(key) or (key is None and found.beside_x(x, 2)) or None
    if both is None:
        matrix = matrices[name := pick(named or matrices, key, "matrix")].squeeze()
        if matrix.ndim > 2:  # such as (people, instants, 2)
            if matrix.shape[-1] not in (2, 3):
                raise InputError(
                    f"the last axis of {name!r} must hold x and y, but its shape is {matrix.shape}"
                )
            matrix = matrix.reshape(-1, matrix.shape[-1])
        if variables.names_positions(name) and min(matrix.shape) <= 3:
            both = found.with_positions(name, matrix)
        else:
            if len(matrix) <= 3 < matrix.shape[1]:
                matrix = matrix.T
                notes.append(f"took the rows of {name!r} as its columns")
            both = found.table(dict(enumerate(matrix.T)), name, named=False), [name]
    notes += passed_over("variable", found, both[1])
    return both[0]


def _positions(
    table: Table, x: Column | None, y: Column | None, scale: float, where: Mapping[Any, Any], notes: list[str]
) -> tuple[FloatArray, list[str]]:
    """The samples on the ground plan in metres, and the doubts about them."""
    roles, _ = columns.assign(table, {"x": x, "y": y})
    plan, filters = [roles["x"], roles["y"]], [columns.find(table, column, "where") for column in where]
    mixing.refuse_named(table, plan + filters, _GROUPS)
    notes += columns.account(table, {"x": plan[0], "y": plan[1]}, filters)
    points = columns.ground_plan(table, plan, scale)
    placed = np.isfinite(points).all(axis=1)
    if not placed.any():
        raise InputError(f"none of the {placed.size:,} rows has a position")
    doubts = []
    if not placed.all():
        points = points[placed]
        doubts.append(f"{(~placed).sum():,} of {placed.size:,} rows have no position, and were left out")

    for i in _third_axes(table, plan, filters):
        heights = table.numbers(i)[placed] * scale
        if y is None and not _is_the_height(heights, points[:, 1]):
            first, second, third = map(table.label, [*plan, i])
            raise InputError(
                f"the ground plan could be {first} and {second}, or {first} and {third}, as some trackers "
                f"take y for the height; set y to {second} or to {third}"
            )
        doubts += mixing.doubts_about_heights(points, heights, 1.0, f"column {table.label(i)}")
    low, high = np.percentile(points[:: 1 + len(points) // 10_000, 1], [5, 95])
    if _HEAD_HEIGHTS_M[0] <= low <= high <= _HEAD_HEIGHTS_M[1] and np.ptp(points[:, 0]) > 4 * (high - low):
        doubts.append(
            f"column {table.label(plan[1])} stays between {low:.2f} and {high:.2f} m, as the height of "
            "a head does; if it is that, set y to the other axis of the ground plan"
        )
    at_origin = np.count_nonzero(~points.any(axis=1))
    if at_origin > max(1, len(points) / 100) and (points[:: 1 + len(points) // 1000] / scale % 0.5).any():
        doubts.append(
            f"{at_origin:,} of {len(points):,} samples are exactly (0, 0), which some trackers write when "
            "they lose someone; they were kept, so remove them or choose rows with where"
        )
    return points, doubts


def _third_axes(table: Table, plan: list[int], filters: list[int]) -> list[int]:
    """The columns named as x is, but for y or z: PositionZ beside PositionX, and not QuaternionZ."""
    if table.names is None:
        return []
    names = [text.words(name) for name in table.names]
    siblings = [[axis if word == "x" else word for word in names[plan[0]]] for axis in "yz"]
    found = [i for i, name in enumerate(names) if "x" in names[plan[0]] and name in siblings]
    return [i for i in found if i not in plan + filters and table.is_numeric(i)]


def _is_the_height(z: FloatArray, y: FloatArray) -> bool:
    """Whether z is the height beyond doubt: it never changes, or it could be one and y is far from that."""
    return np.unique(z[np.isfinite(z)]).size <= 1 or (
        mixing.is_one_storey(z) and not mixing.is_one_storey(y / 3)
    )
