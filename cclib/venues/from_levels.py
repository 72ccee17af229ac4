"""A radio map as a venue: given levels, with the paper's fading on top."""

from typing import TYPE_CHECKING, Any

from cclib.venues.draws import Keys
from cclib.venues.radio_map import RadioMap
from cclib.venues.rayleigh import RayleighRoom
from cclib.venues.rooms import Room, Venue

if TYPE_CHECKING:
    from cclib.study.scenario import Scenario


class Levels(Venue):
    unused_fields = (
        *("shadowing_db", "edge_snr_db", "path_loss_exponent"),
        *("room_size_m", "room_depth_m", "cell_size_m", "height_m"),
        *("transmitters", "rician_k_db"),
    )
    rooms_differ = False

    def __init__(self, scenario: "Scenario", radio_map: RadioMap) -> None:
        self._scenario, self._map = scenario, radio_map

    def cells(self, root: Keys, room: int) -> RadioMap:
        return self._map

    def room(self, root: Keys, room: int) -> Room:
        return RayleighRoom(self._map.snr, self._scenario.antennas, self._scenario.csi_error)

    def record(self) -> dict[str, Any]:
        return {"cells": len(self._map), "cell_size": self._map.cell_size, "sha256": self._map.sha256}
