"""The paper's hall as a venue, with new shadowing in each room. It may have several transmitters."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import FloatArray, read_only
from cclib.errors import InputError
from cclib.link.kernels.grid import Grid
from cclib.paper.hall import cell_centres, edge_distance, mean_snr_db
from cclib.venues import draws
from cclib.venues.radio_map import RadioMap, decibels
from cclib.venues.rayleigh import RayleighRoom
from cclib.venues.rician import RicianRoom
from cclib.venues.rooms import Room, Venue
from cclib.venues.shadowing import correlated_field


class Coverage(NamedTuple):
    """A hall without shadowing: its cells (S, 2), and what each of T transmitters is to them (S, T)."""

    positions: FloatArray
    snr_db: FloatArray
    cosines: FloatArray  # of the angle between the x axis and the line to the cell


@dataclass(frozen=True)
class Hall(Venue):
    """The fields are those of `Scenario`, and `sides_m` is the width and the depth."""

    sides_m: tuple[float, float]
    cell_size_m: float
    height_m: float
    path_loss_exponent: float
    edge_snr_db: float
    shadowing_db: float
    shadowing_distance_m: float
    transmitters: tuple[tuple[float, float], ...] | None
    rician_k_db: float | None
    antennas: int
    receive_antennas: int

    rooms_differ = True

    def __post_init__(self) -> None:
        self._check_cells()
        if self.transmitters:
            self._check_transmitters(self.transmitters)

    def _check_cells(self) -> None:
        width, depth = self.sides_m
        cell = self.cell_size_m
        sizes = f"a hall of {width:g} x {depth:g} m (room_size_m, room_depth_m) and cell_size_m {cell:g}"
        cells = width / cell * depth / cell
        if cells > checks.MAX_CELLS + 0.5:
            raise InputError(f"{sizes} give {cells:,.0f} cells, and the limit is {checks.MAX_CELLS:,}")
        for side in (width / cell, depth / cell):
            if abs(side - round(side)) > 1e-6 * side:
                raise InputError(
                    f"a whole number of cells must fit the room's side, but {sizes} give {side:g}"
                )

    def _check_transmitters(self, transmitters: tuple[tuple[float, float], ...]) -> None:
        width, depth = self.sides_m
        count = len(transmitters)
        if self.antennas % count:
            raise InputError(
                f"antennas must divide evenly among the transmitters, got {self.antennas} for {count}"
            )
        for x, y in transmitters:
            if not (0 <= x <= width and 0 <= y <= depth):
                raise InputError(
                    f"the transmitter at ({x:g}, {y:g}) is outside the hall of {width:g} x {depth:g} m"
                )

    @property
    def shape(self) -> tuple[int, int]:
        """The columns and rows of cells."""
        return round(self.sides_m[0] / self.cell_size_m), round(self.sides_m[1] / self.cell_size_m)

    @property
    def positions(self) -> FloatArray:
        return coverage(self).positions

    def _snr_db(self, root: draws.Keys, room: int) -> FloatArray:
        """(S, T) mean SNRs in a room. The first transmitter keeps the shadowing that it would have alone."""
        snr_db = coverage(self).snr_db
        distance = self.shadowing_distance_m / self.cell_size_m
        if distance > 0:
            fields = (correlated_field(root, room, t, *self.shape, distance) for t in range(snr_db.shape[1]))
            shadowing = np.column_stack(list(fields))
        else:
            shadowing = draws.shadowing(root, room, snr_db.size).reshape(snr_db.shape, order="F")
        return snr_db + self.shadowing_db * shadowing

    def cells(self, root: draws.Keys, room: int) -> RadioMap:
        snr_db = self._snr_db(root, room)
        if snr_db.shape[1] == 1:
            return RadioMap(self.positions, snr_db[:, 0], self.cell_size_m)
        levels = 10 ** (snr_db / 10)
        return RadioMap(self.positions, decibels(levels.mean(axis=1)), self.cell_size_m)

    def room(self, root: draws.Keys, *rooms: int) -> Room:
        levels = 10 ** (np.concatenate([self._snr_db(root, room) for room in rooms]) / 10)
        shape = self.receive_antennas, self.antennas
        if levels.shape[1] == 1 and self.rician_k_db is None:
            return RayleighRoom(levels[:, 0], shape)
        k_factor = 0 if self.rician_k_db is None else 10 ** (self.rician_k_db / 10)
        cosines = np.tile(coverage(self).cosines, (len(rooms), 1))
        return RicianRoom(levels, cosines, shape, k_factor)

    def grid(self) -> Grid:
        """Each square is one cell."""
        numbers = np.arange(len(self.positions) + 1)
        extent = np.array(self.sides_m)
        return Grid(
            np.zeros(2), extent, self.cell_size_m, *self.shape, numbers, numbers, self.positions.copy()
        )

    def record(self) -> None:
        return None


@lru_cache(maxsize=2)
def coverage(hall: Hall) -> Coverage:
    """The hall's path loss. The edge is at the same distance for any transmitters, so layouts compare fairly.

    That distance is from a transmitter above the centre to a corner.
    """
    width, depth = hall.sides_m
    positions = cell_centres(*hall.shape, hall.cell_size_m)
    offsets = positions[:, None] - np.array(hall.transmitters or [(width / 2, depth / 2)])
    distance = np.sqrt((offsets**2).sum(axis=2) + hall.height_m**2)
    edge = edge_distance(width, depth, hall.height_m)
    snr_db = mean_snr_db(distance, edge, hall.edge_snr_db, hall.path_loss_exponent)
    return Coverage(read_only(positions), read_only(snr_db), read_only(offsets[:, :, 0] / distance))
