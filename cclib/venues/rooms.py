"""What a study asks of a venue. `scenario.venue_of` picks the kind."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.link.kernels.grid import Grid
from cclib.venues import draws
from cclib.venues.draws import Keys
from cclib.venues.radio_map import RadioMap


class Seats(NamedTuple):
    """Where some users stand. All fields have the same shape: (D, K) in drops, and (N,) in rounds."""

    keys: Keys  # from which their fading descends
    users: IntArray
    cells: IntArray
    spots: NDArray[Any]  # what else stays the same from block to block, in the room's own terms

    def at(self, index: Any) -> "Seats":
        """Some of the seats."""
        return Seats(*(field[index] for field in self))


class Room(Protocol):
    """One draw of a venue's shadowing. It seats users, and then gives their channels in any block."""

    snr: FloatArray  # (S,) mean SNR per antenna, linear
    strongest: FloatArray  # (S,) the same, on each cell's strongest antenna

    def rates(self, gain: float | FloatArray, max_rate: float = math.inf) -> FloatArray:
        """(S,) expected rates, with the power of every channel multiplied by `gain`, and rates capped."""

    def seat(self, keys: Keys, count: int, probabilities: FloatArray | None) -> Seats:
        """The seats of `count` users in the drops with these keys. None makes all cells alike."""
        cells = draws.locations(keys, count, self.snr.size, probabilities)
        each_key, users = np.broadcast_arrays(keys[:, None], np.arange(count))
        return Seats(each_key, users, cells, each_key)

    def seat_in(self, cells: IntArray, keys: Keys, users: IntArray, rounds: IntArray) -> Seats:
        """The seats of N users in given cells. Those with the same number in `rounds` are there together."""
        return Seats(keys, users, cells, keys)

    def channels(self, seats: Seats, blocks: IntArray) -> ComplexArray:
        """(..., G, L) the true channels at these seats. `blocks` is broadcast to their shape."""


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
        """The most antennas, receive antennas, snapshots and users that it has, where it has a limit.

        With the (S,) probabilities of a crowd, users stand only where those are above 0.
        """
        return {}

    def check_crowd(self, probabilities: FloatArray) -> None:
        """Warn if users cannot stand where these (S,) probabilities put them. In most venues they can."""
        return None

    def record(self) -> dict[str, Any] | None:
        """What stands for `radio_map` in stored results."""
