"""What a study asks of a venue. `scenario.venue_of` picks the kind."""

import math
from typing import Any, Protocol

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.grid import Grid
from cclib.venues import draws
from cclib.venues.draws import Keys
from cclib.venues.radio_map import RadioMap


class Room(Protocol):
    """One draw of a venue's shadowing."""

    snr: FloatArray  # (S,) mean SNR per antenna, linear

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        """(S,) expected rates, with the power of every channel multiplied by `gain`, and rates capped."""

    def users(
        self, keys: Keys, count: int, probabilities: FloatArray | None
    ) -> tuple[IntArray, ComplexArray]:
        """The cells (D, K) and channels (D, K, L) of K = `count` users. None makes all cells alike."""
        cells = draws.locations(keys, count, self.snr.size, probabilities)
        return cells, self.channels(keys[:, None], np.arange(count), cells)

    def channels(self, keys: Keys, users: IntArray, cells: IntArray) -> ComplexArray:
        """(N, L) channels of N users in given cells, each with the key of its round."""


class Venue(Protocol):
    """A scenario's cells and channels. Making one checks that it can honour the scenario."""

    rooms_differ: bool

    @property
    def positions(self) -> FloatArray:
        """(S, 2) where the cells are, in metres."""

    def cells(self, root: Keys, room: int) -> RadioMap:
        """The positions and SNRs in one room."""

    def room(self, root: Keys, *rooms: int) -> Room:
        """A room, for the study whose random numbers descend from `root`.

        Several rooms that differ are joined into one, in which the cells of each follow those of the last.
        """

    def grid(self) -> Grid:
        """What finds the cell that a walker is in."""

    def limits(self, probabilities: FloatArray | None = None) -> dict[str, int]:
        """The most antennas and users that it can take, where it has a limit.

        With the (S,) probabilities of a crowd, users stand only where those are above 0.
        """
        return {}

    def check_crowd(self, probabilities: FloatArray) -> None:
        """Warn if users cannot stand where these (S,) probabilities put them. In most venues they can."""
        return None

    def record(self) -> dict[str, Any] | None:
        """What stands for `radio_map` in stored results."""
