"""Where people stand: weighted points, and the chance of each cell that follows from them."""

from __future__ import annotations

import hashlib
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cclib import checks
from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError, warn
from cclib.venues.radio_map import RadioMap, cell_indices

_REACH = 8  # radii; beyond them a point's weight is under 2e-14 of its peak
_NEVER = 1e-9  # a smaller chance counts as 0, or cells that nobody visits would each get the floor
_MOST_UNMERGED = 100_000  # more points are merged within squares of 1/16 of the radius
_BLOCK = 1_000_000  # pairs of a point and a cell in one temporary array


@dataclass(frozen=True, eq=False, repr=False)
class Occupancy:
    """A crowd: a few hot spots, weights on cells, or every sample of a tracking log.

    A cell's chance is in proportion to the sum of weight * exp(-distance^2 / (2 radius^2)) over the points,
    mixed with a share `background` that is the same in all cells.

    Attributes
    ----------
    points : (N, 2)
        In metres, in the venue's coordinates.
    weights : (N,)
        None gives all points the same weight.
    radius_m
        How far people spread round a point. With 0, each point counts in its own cell alone.
    background
        The share of users who stand anywhere, from 0 to 1.
    notes
        A reader's account of the file. `print` shows them.
    """

    points: FloatArray
    weights: FloatArray | None = None
    _: KW_ONLY
    radius_m: float
    background: float
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        points = checks.points("points", self.points)
        vars(self).update(
            points=checks.read_only(points),
            radius_m=checks.number("radius_m", self.radius_m, 0, 1e6),
            background=checks.number("background", self.background, 0, 1),
            _known={},
        )
        if self.weights is not None:
            weights = vars(self)["weights"] = checks.read_only(
                checks.vector("weights", self.weights, len(points))
            )
            if not weights.any():
                raise InputError("weights must not all be 0")

    def probabilities(self, venue: RadioMap) -> FloatArray:
        """(S,) chances that a user stands in each cell of `venue`, which `Scenario.venue()` gives.

        A `ResultWarning` counts the points that lie in no cell. If most do, it is an `InputError`.
        """
        if not isinstance(venue, RadioMap):
            raise InputError(f"venue must be a map, such as scenario.venue(), got {checks.shown(venue)}")
        known, key = vars(self)["_known"], (hashlib.sha256(venue.positions.data).digest(), venue.cell_size)
        if key not in known:
            weights = np.ones(len(self.points)) if self.weights is None else self.weights / self.weights.max()
            cells = _cells_of(self.points, venue)
            self._report_outside(cells < 0, weights, venue)
            # Where a radius is too small to reach the middle of any cell, the nearest thing is no radius.
            density = _spread(self.points, weights, self.radius_m, venue) if self.radius_m else np.zeros(1)
            if not density.any():
                density = np.bincount(cells + 1, weights, len(venue) + 1)[1:].astype(float)
            chances = (1 - self.background) * density / density.sum() + self.background / len(venue)
            if ((chances > 0) & (chances < _NEVER)).any():
                chances[chances < _NEVER] = 0
                chances /= chances.sum()
            known[key] = checks.read_only(chances)
        return known[key]

    def _report_outside(self, outside: checks.BoolArray, weights: FloatArray, venue: RadioMap) -> None:
        if not (lost := np.count_nonzero(outside & (weights > 0))):
            return
        message = f"{lost:,} of the occupancy's {len(weights):,} points lie in no cell of the venue"
        if weights[outside].sum() > weights.sum() / 2:
            raise InputError(
                f"{message}. They span {_span(self.points)}, and its cells of {venue.cell_size:g} m span "
                f"{_span(venue.positions)}; check the units (scale), the origin (offset) and the axes (x, y)"
            )
        effect = "they count only for the cells near them" if self.radius_m else "they were left out"
        warn(f"{message}; {effect}")

    @cached_property
    def sha256(self) -> str:
        """A digest of the points and weights, which identifies them in stored results."""
        digest = hashlib.sha256(self.points.data)
        digest.update(b"" if self.weights is None else self.weights.data)
        return digest.hexdigest()

    def record(self) -> dict[str, Any]:
        """The occupancy as plain values. Over 100 points stand as their number and digest."""
        shape = {"radius_m": self.radius_m, "background": self.background}
        if len(self.points) > 100:
            return {"samples": len(self.points), "sha256": self.sha256} | shape
        weights = {} if self.weights is None else {"weights": self.weights.tolist()}
        return {"points": self.points.tolist()} | weights | shape

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Occupancy) and self.record() == other.record()

    def __hash__(self) -> int:
        return hash((len(self.points), self.radius_m, self.background))

    def __repr__(self) -> str:
        points = f"{len(self.points):,} point{'s' * (len(self.points) > 1)} over {_span(self.points)}"
        return f"Occupancy({points}, radius {self.radius_m:g} m, background {self.background:g})"

    def __str__(self) -> str:
        return "\n  ".join([repr(self), *self.notes])


def _span(points: FloatArray) -> str:
    return ", ".join(
        f"{name} {axis.min():.4g} to {axis.max():.4g}" for name, axis in zip("xy", points.T, strict=True)
    )


def _squares(points: FloatArray, side: float, origin: FloatArray) -> IntArray:
    """One number for each square of a grid. Squares a billion sides away from `origin` run together."""
    index = np.clip(cell_indices(points, side) - cell_indices(origin, side), -(2**30), 2**30).astype(np.int64)
    return index[:, 1] * 2**32 + index[:, 0]


def _cells_of(points: FloatArray, venue: RadioMap) -> IntArray:
    """The cell that each point is in, or -1."""
    if len(points) == len(venue) and np.array_equal(points, venue.positions):
        return np.arange(len(venue))  # weights on the cells themselves, even if two of them share a square
    own, wanted = (_squares(p, venue.cell_size, venue.positions[0]) for p in (venue.positions, points))
    order = np.argsort(own)
    nearest = order[np.searchsorted(own[order], wanted).clip(max=len(own) - 1)]
    return np.where(own[nearest] == wanted, nearest, -1)


def _spread(points: FloatArray, weights: FloatArray, radius: float, venue: RadioMap) -> FloatArray:
    """The sum of the points' bell curves at each cell, taken tile by tile over the cells within reach."""
    from scipy.spatial import KDTree

    cells, origin = venue.positions, venue.positions[0]
    points, weights = points[weights > 0], weights[weights > 0]
    if len(points) > _MOST_UNMERGED:
        square = np.unique(_squares(points, radius / 16, origin), return_inverse=True)[1]
        totals = np.bincount(square, weights).astype(float)
        points = np.column_stack([np.bincount(square, weights * axis) / totals for axis in points.T])
        weights = totals
    side = 4 * max(radius, venue.cell_size)
    tiles = _squares(points, side, origin)
    order, tree, density = np.argsort(tiles), KDTree(cells), np.zeros(len(cells))

    def bells(a: FloatArray, b: FloatArray) -> FloatArray:
        return np.exp(-0.5 * ((a[:, None] - b) / radius) ** 2)

    for tile in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
        middle = (cell_indices(points[tile[0]], side) + 0.5) * side
        near = np.array(tree.query_ball_point(middle, side / 2 + _REACH * radius, p=np.inf), np.int64)
        if not near.size:
            continue
        (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in cells[near].T)
        on_a_grid = xs.size * ys.size <= 4 * near.size
        height = max(1, _BLOCK // (xs.size + ys.size if on_a_grid else near.size))
        for block in np.split(tile, range(height, len(tile), height)):
            along_x, along_y = bells(points[block, 0], xs) * weights[block, None], bells(points[block, 1], ys)
            if on_a_grid:
                density[near] += (along_x.T @ along_y)[column, row]
            else:
                density[near] += (along_x[:, column] * along_y[:, row]).sum(axis=0)
    return density
