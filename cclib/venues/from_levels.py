"""A radio map as a venue: given levels, with the paper's fading on top."""

import math
from typing import Any

import numpy as np

from cclib.checks import FloatArray
from cclib.link.kernels.grid import Grid
from cclib.paper.hall import cell_centres
from cclib.venues.draws import Keys
from cclib.venues.radio_map import RadioMap
from cclib.venues.rayleigh import RayleighRoom
from cclib.venues.rooms import Room, Venue


class Levels(Venue):
    """The venue of a scenario with a `RadioMap`. All its rooms are alike."""

    rooms_differ = False

    def __init__(self, radio_map: RadioMap, shape: tuple[int, int]) -> None:
        self._map = radio_map
        self._shape = shape  # (G, L)

    @property
    def positions(self) -> FloatArray:
        return self._map.positions

    def cells(self, root: Keys, room: int) -> RadioMap:
        return self._map

    def room(self, root: Keys, *rooms: int) -> Room:
        return RayleighRoom(self._map.snr, self._shape)

    def grid(self) -> Grid:
        """Squares over the map, each with the cells that can be the nearest to a point in it."""
        from scipy.spatial import KDTree

        size = self._map.cell_size
        origin = self.positions.min(axis=0) - size / 2
        centres = self.positions - origin
        extent = centres.max(axis=0) + size / 2
        side = max(size, math.sqrt(extent.prod() / (4 * len(centres))))  # a sparse map gets larger squares
        columns, rows = (math.ceil(length / side) for length in extent)
        tree = KDTree(centres)
        middles = cell_centres(columns, rows, side)
        to_nearest, _ = tree.query(middles)
        # No point of a square is further than half its diagonal from the middle.
        reach = to_nearest + side * math.sqrt(2)
        near = tree.query_ball_point(middles, reach, return_sorted=True)
        starts = np.cumsum([0, *map(len, near)])
        return Grid(origin, extent, side, columns, rows, starts, np.concatenate(list(near)), centres)

    def record(self) -> dict[str, Any]:
        return {"cells": len(self._map), "cell_size": self._map.cell_size, "sha256": self._map.sha256}
