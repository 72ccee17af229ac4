"""The transmitter's side of a round: who asks, over which channels, and how long sending takes.

A round serves few users, and is too small to be worth a call of its own. So the rooms advance in step, one
round each, and those rounds are solved as one batch of drops.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.interface import Drops, Whereabouts
from cclib.link.kernels.grid import AWAY
from cclib.study.allocator import Allocator
from cclib.study.assembly import Assembled
from cclib.study.scenario import Scenario, venue_of
from cclib.venues import draws
from cclib.venues.radio_map import decibels
from cclib.walks.bookkeeping import NO_FILE
from cclib.walks.walkers import Walkers


class Requests(NamedTuple):
    """What is asked for at the start of one round in each of some rooms. Most fields are (rooms, K)."""

    number: int  # of the round, from 0
    rooms: IntArray  # (rooms,)
    time_s: FloatArray  # (rooms,)
    seeds: IntArray  # (rooms,) for sampling the round's transmissions
    users: NDArray[Any]  # their books
    asking: BoolArray
    cached: FloatArray  # m of the file that is asked for, or 1
    cells: NDArray[np.int32]  # in which the users stand
    snr_db: FloatArray  # of those cells, or NaN for a user who is away
    channels: ComplexArray  # (rooms, K, L)

    @property
    def left(self) -> FloatArray:
        """What each user still lacks of the file that it asks for, or 0."""
        return np.where(self.asking, self.users["left"], 0)


class Transmitter:
    """Serves one scheme in the rooms with these numbers. `cached` is their placement, of shape (R, S)."""

    def __init__(
        self, scenario: Scenario, scheme: Assembled, numbers: Sequence[int], root: draws.Keys
    ) -> None:
        self._scheme = scheme
        self._root = root
        self._room_keys = draws.walk_keys(root, np.array(numbers))
        self._channels = np.empty((len(numbers), scenario.users, scenario.antennas), complex)

        venue = venue_of(scenario)
        shape = len(numbers), len(venue.positions)
        distinct = numbers if venue.rooms_differ else numbers[:1]
        placement = scheme.placement
        cached = [Allocator(scenario, venue.room(root, number)).cached(placement) for number in distinct]
        self.cached = np.broadcast_to(cached, shape)

        # To draw the channels of all rooms at once, rooms that differ are joined into one.
        self._joined = venue.room(root, *numbers)
        self._first_cell = np.zeros(len(numbers), np.int64)
        if venue.rooms_differ:
            self._first_cell = shape[1] * np.arange(len(numbers))
        self._snr_db = decibels(self._joined.snr)

    def listen(self, walkers: Walkers, rooms: IntArray, number: int) -> Requests:
        """The requests in these rooms, with fresh fading for those who ask."""
        books = walkers.books
        users = books.users.take(rooms, axis=0)
        asking = users["asked"] != NO_FILE
        cells = books.cells[rooms, books.rooms["tick"][rooms]]
        joined_cells = self._first_cell[rooms, None] + np.maximum(cells, 0)

        # Who does not ask keeps an old channel, which no transmission uses. So all get one at first.
        i, k = np.nonzero(asking if number else np.ones_like(asking))
        keys = draws.round_keys(self._room_keys[rooms], number)
        self._channels[rooms[i], k] = self._joined.channels(keys[i], k, joined_cells[i, k])
        return Requests(
            number=number,
            rooms=rooms,
            time_s=books.rooms["time_s"][rooms],
            seeds=draws.sampling_seeds(keys),
            users=users,
            asking=asking,
            cached=np.where(asking, self.cached[rooms[:, None], users["asked"]], 1.0),
            cells=cells,
            snr_db=np.where(cells == AWAY, np.nan, self._snr_db[joined_cells]),
            channels=self._channels.take(rooms, axis=0),
        )

    def send(self, walkers: Walkers, requests: Requests, sizes: FloatArray) -> FloatArray:
        """The seconds that each room's round takes, if its users are sent these (rooms, K) sizes."""
        is_sent = sizes > 0
        busy = np.flatnonzero(is_sent.any(axis=1))
        durations_s = np.zeros(len(sizes))
        if busy.size:
            # The delivery is planned for the chosen users with their true caches, and then scaled.
            cached = np.where(is_sent, requests.cached, 1.0)
            shares = np.divide(sizes, 1 - cached, out=np.ones_like(sizes), where=is_sent)
            about = partial(self._whereabouts, walkers, requests, busy)
            channels = requests.channels.take(busy, axis=0)
            drops = Drops(channels, cached[busy], requests.seeds[busy], about, shares[busy])
            durations_s[busy], _ = self._scheme.seconds(drops)
        return durations_s

    def _whereabouts(self, walkers: Walkers, requests: Requests, busy: IntArray, d: int) -> Whereabouts:
        i = busy[d]
        r = requests.rooms[i]
        return Whereabouts(
            cells=requests.cells[i].astype(np.int64),
            positions=walkers.positions[r, walkers.books.rooms["tick"][r]] + walkers.grid.origin,
            snr_db=requests.snr_db[i].copy(),
            rng=draws.rule_generator(self._root, int(walkers.numbers[r]), requests.number),
            name=walkers.round_name(r),
        )
