"""The paper's channels: independent Rayleigh fading on each cell's mean SNR."""

import math

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.modem import capped_rayleigh_rate
from cclib.paper.hall import rayleigh_channels
from cclib.venues import draws
from cclib.venues.rooms import Room, Seats


class RayleighRoom(Room):
    """A room whose cells have the (S,) linear SNRs `snr`. A user's channel has the `shape` (G, L)."""

    def __init__(self, snr: FloatArray, shape: tuple[int, int]) -> None:
        self.snr = snr
        self.strongest = snr
        self._shape = shape

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        return capped_rayleigh_rate(self.snr * gain, self._shape[1], max_rate)

    def channels(self, seats: Seats, blocks: IntArray) -> ComplexArray:
        fading = draws.fading(seats.keys, seats.users, blocks, self._shape)
        return rayleigh_channels(self.snr[seats.cells, None], fading)
