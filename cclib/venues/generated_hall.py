"""The paper's hall, with new shadowing in each room."""

from functools import cached_property
from typing import TYPE_CHECKING

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.venues import draws
from cclib.venues.radio_map import RadioMap, decibels
from cclib.venues.rayleigh import RayleighRoom
from cclib.venues.rician import RicianRoom
from cclib.venues.rooms import Room, Venue
from cclib.venues.storey import Coverage, open_hall

if TYPE_CHECKING:
    from cclib.study.scenario import Scenario


def hall_sides(scenario: "Scenario") -> tuple[float, float]:
    """The hall's width along x and its depth along y, in metres."""
    return scenario.room_size_m, scenario.room_depth_m or scenario.room_size_m


class Hall(Venue):
    unused_fields = ()
    rooms_differ = True

    def __init__(self, scenario: "Scenario") -> None:
        self._scenario = scenario
        self._sides = hall_sides(scenario)
        self._check_cells()
        self._check_transmitters()

    def _check_cells(self) -> None:
        cell = self._scenario.cell_size_m
        sizes = "a hall of {:g} x {:g} m (room_size_m, room_depth_m) and cell_size_m {:g}".format(
            *self._sides, cell
        )
        columns, rows = (side / cell for side in self._sides)
        if columns * rows > checks.MAX_CELLS:
            raise InputError(
                f"{sizes} give {columns * rows:,.0f} cells, and the limit is {checks.MAX_CELLS:,}"
            )
        for side in (side for side in (columns, rows) if abs(side - round(side)) > 1e-6 * side):
            raise InputError(f"a whole number of cells must fit the room's side, but {sizes} give {side:g}")

    def _check_transmitters(self) -> None:
        transmitters, antennas, (width, depth) = (
            self._scenario.transmitters,
            self._scenario.antennas,
            self._sides,
        )
        if transmitters and antennas % len(transmitters):
            raise InputError(
                f"antennas must divide evenly among the transmitters, got {antennas} for {len(transmitters)}"
            )
        for x, y in transmitters or ():
            if not (0 <= x <= width and 0 <= y <= depth):
                raise InputError(
                    f"the transmitter at ({x:g}, {y:g}) is outside the hall of {width:g} x {depth:g} m"
                )

    @cached_property
    def _coverage(self) -> Coverage:
        s = self._scenario
        return open_hall(
            self._sides, s.cell_size_m, s.height_m, s.path_loss_exponent, s.edge_snr_db, s.transmitters
        )

    def _snr_db(self, root: draws.Keys, room: int) -> FloatArray:
        """(S, T). The first transmitter keeps the shadowing that it would have alone."""
        snr_db = self._coverage.snr_db
        shadowing = draws.shadowing(root, room, snr_db.size).reshape(snr_db.shape, order="F")
        return snr_db + self._scenario.shadowing_db * shadowing

    def cells(self, root: draws.Keys, room: int) -> RadioMap:
        snr_db = self._snr_db(root, room)
        mean_db = snr_db[:, 0] if snr_db.shape[1] == 1 else decibels((10 ** (snr_db / 10)).mean(axis=1))
        return RadioMap(self._coverage.positions, mean_db, self._scenario.cell_size_m)

    def room(self, root: draws.Keys, room: int) -> Room:
        s, levels = self._scenario, 10 ** (self._snr_db(root, room) / 10)
        if levels.shape[1] == 1 and s.rician_k_db is None:
            return RayleighRoom(levels[:, 0], s.antennas, s.csi_error)
        k_factor = 0 if s.rician_k_db is None else 10 ** (s.rician_k_db / 10)
        return RicianRoom(levels, self._coverage.cosines, s.antennas, k_factor, s.csi_error)

    def record(self) -> None:
        return None
