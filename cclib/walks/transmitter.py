"""The transmitter's side of a round: who asks, over which channels, and how long sending takes.

A round serves few users, and is too small to be worth a call of its own. So the rooms advance in step, one
round each, and those rounds are solved as one batch of drops.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Drops, Whereabouts
from cclib.link.kernels.grid import AWAY
from cclib.link.receivers import Channels
from cclib.study.allocator import Allocator
from cclib.study.assembly import Assembled
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import venue_of
from cclib.venues import draws
from cclib.venues.radio_map import decibels
from cclib.venues.rooms import Seats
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
    channels: Channels
    seats: Seats  # of those who ask
    seat_of: IntArray  # each one's place among those

    @property
    def left(self) -> FloatArray:
        """What each user still lacks of the file that it asks for, or 0."""
        return np.where(self.asking, self.users["left"], 0)


class Choice(NamedTuple):
    """What a scheduler has made of some requests."""

    sizes: FloatArray  # (rooms, K) to send
    read_channels: BoolArray  # (rooms,) whether it looked at the channels of all who ask


class Transmitter:
    """Serves one scheme in the rooms with these numbers. `cached` is their placement, of shape (R, S)."""

    def __init__(
        self, scenario: Scenario, scheme: Assembled, numbers: Sequence[int], root: draws.Keys
    ) -> None:
        self._scheme = scheme
        self._root = root
        self._room_keys = draws.walk_keys(root, np.array(numbers))
        self._leak = np.empty((len(numbers), scenario.users))
        self._matrices = np.empty((*self._leak.shape, scenario.receive_antennas, scenario.antennas), complex)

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
        """The requests in these rooms, with the channels of those who ask."""
        books = walkers.books
        users = books.users.take(rooms, axis=0)
        asking = users["asked"] != NO_FILE
        cells = books.cells[rooms, books.rooms["tick"][rooms]]
        joined_cells = self._first_cell[rooms, None] + np.maximum(cells, 0)

        # Who does not ask keeps an old channel, which no transmission uses. So all get one at first.
        i, k = np.nonzero(asking if number else np.ones_like(asking))
        keys = draws.round_keys(self._room_keys[rooms], number)
        time_s = books.rooms["time_s"][rooms]
        seats, blocks = self._seat(rooms[i], keys[i], k, joined_cells[i, k], time_s[i])
        seat_of = np.zeros(asking.shape, np.int64)
        seat_of[i, k] = np.arange(len(i))
        known = self._scheme.errors.known(self._joined, seats, blocks)
        self._matrices[rooms[i], k], self._leak[rooms[i], k] = known
        return Requests(
            number=number,
            rooms=rooms,
            time_s=time_s,
            seeds=draws.sampling_seeds(keys),
            users=users,
            asking=asking,
            cached=np.where(asking, self.cached[rooms[:, None], users["asked"]], 1.0),
            cells=cells,
            snr_db=np.where(cells == AWAY, np.nan, self._snr_db[joined_cells]),
            channels=Channels.of(self._matrices.take(rooms, axis=0), self._leak.take(rooms, axis=0)),
            seats=seats,
            seat_of=seat_of,
        )

    def _seat(
        self, rooms: IntArray, round_keys: draws.Keys, users: IntArray, cells: IntArray, time_s: FloatArray
    ) -> tuple[Seats, IntArray]:
        """The seats of N users at the start of their rounds, and the blocks that they are in."""
        clock = self._scheme.clock
        if clock is None:  # every round has channels of its own
            return self._joined.seat_in(cells, round_keys, users, rooms), np.zeros(1, np.int64)
        # Nothing may depend on the round, or schemes would meet different channels at the same moment.
        room_keys = self._room_keys[rooms]
        stay_keys = draws.stay_keys(room_keys, cells - self._first_cell[rooms])
        seats = self._joined.seat_in(cells, stay_keys, users, rooms)
        return seats._replace(keys=draws.lasting_keys(room_keys)), clock.block_at(time_s)

    def send(self, walkers: Walkers, requests: Requests, choice: Choice) -> tuple[FloatArray, BoolArray]:
        """The seconds that each room's round takes, and whether those are an estimate."""
        is_sent = choice.sizes > 0
        busy = np.flatnonzero(is_sent.any(axis=1))
        durations_s = np.zeros(len(is_sent))
        estimated = np.zeros(len(is_sent), bool)
        if busy.size:
            # The delivery is planned for the chosen users with their true caches, and then scaled.
            cached = np.where(is_sent, requests.cached, 1.0)
            shares = np.divide(choice.sizes, 1 - cached, out=np.ones_like(cached), where=is_sent)
            about = partial(self._whereabouts, walkers, requests, busy)
            channels = requests.channels.each(lambda array: array.take(busy, axis=0))
            drops = Drops(channels, cached[busy], requests.seeds[busy], about, shares[busy])
            redraw = partial(self._redraw, requests, is_sent, busy)
            durations_s[busy], estimated[busy] = self._scheme.seconds(drops, redraw, requests.time_s[busy])

        if self._scheme.clock is not None:  # the delivery has paid only for measuring those whom it serves
            measured_in_vain = requests.asking & ~is_sent & choice.read_channels[:, None]
            durations_s += measured_in_vain.sum(axis=1) * self._scheme.clock.user_pilot_s
        return durations_s, estimated

    def _redraw(
        self, requests: Requests, is_sent: BoolArray, busy: IntArray, some: IntArray, blocks: IntArray
    ) -> Channels:
        """The channels of some of the busy rooms, in these blocks. Only those who are served get new ones."""
        rooms = busy[some]
        matrices = requests.channels.matrices[rooms]
        i, k = np.nonzero(is_sent[rooms])
        seats = requests.seats.at(requests.seat_of[rooms[i], k])
        matrices[i, k], _ = self._scheme.errors.known(self._joined, seats, blocks[i])
        return Channels.of(matrices, requests.channels.leak[rooms])

    def _whereabouts(self, walkers: Walkers, requests: Requests, busy: IntArray, d: int) -> Whereabouts:
        i = busy[d]
        r = requests.rooms[i]
        return Whereabouts(
            cells=requests.cells[i].astype(np.int64),
            positions=walkers.positions[r, walkers.books.rooms["tick"][r]] + walkers.grid.origin,
            snr_db=requests.snr_db[i].copy(),
            rng=draws.rule_generator(self._root, int(walkers.numbers[r]), requests.number),
            name=walkers.round_name(r),
            room=int(walkers.numbers[r]),
        )
