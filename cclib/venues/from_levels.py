"""A radio map as a venue: given levels, with the paper's fading on top."""

from typing import Any

from cclib.checks import FloatArray
from cclib.venues.draws import Keys
from cclib.venues.radio_map import RadioMap
from cclib.venues.rayleigh import RayleighRoom
from cclib.venues.rooms import Room, Venue


class Levels(Venue):
    unused_fields = (
        *("shadowing_db", "edge_snr_db", "path_loss_exponent"),
        *("room_size_m", "room_depth_m", "cell_size_m", "height_m"),
        *("transmitters", "rician_k_db"),
        *("shadowing_distance_m", "tx_power_dbm", "carrier_ghz", "noise_figure_db"),
    )
    rooms_differ = False

    def __init__(self, radio_map: RadioMap, antennas: int, csi_error: float) -> None:
        self._map, self._antennas, self._csi_error = radio_map, antennas, csi_error

    @property
    def positions(self) -> FloatArray:
        return self._map.positions

    def cells(self, root: Keys, room: int) -> RadioMap:
        return self._map

    def room(self, root: Keys, room: int) -> Room:
        return RayleighRoom(self._map.snr, self._antennas, self._csi_error)

    def record(self) -> dict[str, Any]:
        return {"cells": len(self._map), "cell_size": self._map.cell_size, "sha256": self._map.sha256}
