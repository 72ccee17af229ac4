"""The paper's hall, with new shadowing in each room."""

from typing import TYPE_CHECKING

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.radio import draws
from cclib.radio.radio_map import RadioMap
from cclib.radio.rayleigh import RayleighRoom
from cclib.radio.room import open_hall
from cclib.study.venues import Room, Venue

if TYPE_CHECKING:
    from cclib.study.scenario import Scenario


class Hall(Venue):
    unused_fields = ()
    rooms_differ = True

    def __init__(self, scenario: "Scenario") -> None:
        self._scenario = s = scenario
        self._geometry = s.room_size_m, s.cell_size_m, s.height_m, s.path_loss_exponent, s.edge_snr_db
        side = s.room_size_m / s.cell_size_m
        sizes = f"room_size_m {s.room_size_m:g} and cell_size_m {s.cell_size_m:g}"
        if side > checks.MAX_CELLS**0.5:
            raise InputError(f"{sizes} give {side * side:,.0f} cells, and the limit is {checks.MAX_CELLS:,}")
        if abs(side - round(side)) > 1e-6 * side:
            raise InputError(f"a whole number of cells must fit the room's side, but {sizes} give {side:g}")

    def _snr_db(self, root: draws.Keys, room: int) -> FloatArray:
        snr_db = open_hall(*self._geometry).snr_db
        return snr_db + self._scenario.shadowing_db * draws.shadowing(root, room, snr_db.size)

    def cells(self, root: draws.Keys, room: int) -> RadioMap:
        positions = open_hall(*self._geometry).positions
        return RadioMap(positions, self._snr_db(root, room), self._scenario.cell_size_m)

    def room(self, root: draws.Keys, room: int) -> Room:
        return RayleighRoom(
            10 ** (self._snr_db(root, room) / 10), self._scenario.users, self._scenario.antennas
        )

    def record(self) -> None:
        return None
