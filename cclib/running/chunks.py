"""The unit of Monte Carlo work: some drops of one scenario, under all of its schemes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Drops, Whereabouts
from cclib.errors import PilotError
from cclib.link.receivers import Channels
from cclib.running import cost
from cclib.running.work import MOST_CELLS, NEVER_S, Places, Rows, even_spans
from cclib.study.allocator import Allocator
from cclib.study.assembly import Assembled, Redraw, assemble
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import chances, venue_of
from cclib.study.scheme import Scheme
from cclib.venues import draws
from cclib.venues.knowledge import Errors
from cclib.venues.radio_map import decibels
from cclib.venues.rooms import Room, Seats

_MOST_CHANNEL_ENTRIES = 2**19


class Times(NamedTuple):
    """Delivery times in seconds, and which are estimates. Both have shape (schemes, drops)."""

    seconds: FloatArray
    estimated: BoolArray


class Drawn(NamedTuple):
    """Some drops under one scheme: their first block, and the way to any other."""

    scheme: Assembled
    drops: Drops
    redraw: Redraw


class _Seating:
    """The seats of some drops, which come room by room."""

    def __init__(self) -> None:
        self._rooms: list[tuple[Room, Seats]] = []

    def add(self, room: Room, seats: Seats) -> None:
        self._rooms.append((room, seats))

    def channels(self, errors: Errors, some: IntArray, blocks: IntArray) -> Channels:
        """What is known of some of the drops, given in rising order, each in its own block."""
        matrices, leaks = [], []
        first = 0
        for room, seats in self._rooms:
            is_here = (some >= first) & (some < first + len(seats.cells))
            known, leak = errors.known(room, seats.at(some[is_here] - first), blocks[is_here, None])
            matrices.append(known)
            leaks.append(leak)
            first += len(seats.cells)
        return Channels.of(np.concatenate(matrices), np.concatenate(leaks))


@dataclass(frozen=True, eq=False)
class Job:
    """A scenario and its schemes. Work proceeds room by room, so that few placements are made twice."""

    scenario: Scenario
    schemes: tuple[Scheme, ...]
    training: bool = False
    checked_places = 16

    def drops(self, places: Places | IntArray) -> IntArray:
        """The drops at these places in the order of work, which takes all of one room before the next."""
        rooms = min(self.scenario.rooms, self.scenario.drops)
        each, fuller_rooms = divmod(self.scenario.drops, rooms)  # the first rooms have one drop more
        place = np.asarray(places)
        room = np.maximum(place // (each + 1), (place - fuller_rooms) // each)
        first_place = room * each + np.minimum(room, fuller_rooms)
        return room + rooms * (place - first_place)

    @cached_property
    def chunks(self) -> int:
        """How many chunks there are.

        A chunk lasts from about 40 ms, below which its overhead would show, to about 1 s, beyond which an
        interruption would lose much. Within that there are 16, to keep several cores busy.
        """
        scenario, microseconds = self.scenario, self.microseconds_a_drop
        wanted = 16 if scenario.coherence_s is None else 4  # each block has the overhead of a chunk
        size = max(scenario.drops / wanted, 40_000 / microseconds)
        size = min(size, 1_000_000 / microseconds)
        size = min(
            size, _MOST_CHANNEL_ENTRIES / (scenario.users * scenario.antennas * scenario.receive_antennas)
        )
        # A chunk holds all its rooms at once.
        venue = venue_of(scenario)
        if venue.rooms_differ:
            drops_in_a_room = max(scenario.drops / scenario.rooms, 1)
            size = min(size, drops_in_a_room * MOST_CELLS / len(venue.positions))
        return min(math.ceil(scenario.drops / size - 1e-9), scenario.drops)

    def spans(self) -> Iterator[range]:
        """Where a chunk is as large as a room, it has whole rooms, so that no room is placed twice."""
        rooms = min(self.scenario.rooms, self.scenario.drops)
        if self.chunks > rooms:
            yield from even_spans(self.scenario.drops, self.chunks)
            return
        each, fuller_rooms = divmod(self.scenario.drops, rooms)
        for span in even_spans(rooms, self.chunks):
            first, stop = (room * each + min(room, fuller_rooms) for room in (span.start, span.stop))
            yield range(first, stop)

    @property
    def microseconds_a_drop(self) -> float:
        """A rough guess at the cost, good enough to size chunks and previews."""
        return sum(cost.microseconds(scheme, self.scenario, self.training) for scheme in self.schemes)

    def draw(self, drops: IntArray) -> list[Drawn]:
        """These drops, as each scheme gets them."""
        scenario = self.scenario
        venue = venue_of(scenario)
        root = draws.root_key(scenario.seed, self.training)
        rooms = drops % scenario.rooms
        keys = draws.drop_keys(root, rooms, drops)
        schemes = [assemble(scheme, scenario, self.training) for scheme in self.schemes]
        crowd = chances(scenario.occupancy, scenario)

        shape = len(drops), scenario.users
        cells = np.empty(shape, np.int64)
        snr = np.empty(shape)
        cached = np.empty((len(schemes), *shape))
        seating = _Seating()
        starts_a_room = np.diff(rooms).astype(bool) & venue.rooms_differ
        for here in np.split(np.arange(len(drops)), np.flatnonzero(starts_a_room) + 1):
            allocator = Allocator(scenario, venue.room(root, int(rooms[here[0]])))
            seats = allocator.room.seat(keys[here], scenario.users, crowd)
            seating.add(allocator.room, seats)
            cells[here] = seats.cells
            snr[here] = allocator.snr[seats.cells]
            for i, scheme in enumerate(schemes):
                cached[i, here] = allocator.cached(scheme.placement)[seats.cells]

        def about(d: int) -> Whereabouts:
            return Whereabouts(
                cells=cells[d].copy(),
                positions=venue.positions[cells[d]],
                snr_db=decibels(snr[d]),
                rng=draws.rule_generator(root, int(drops[d])),
                name=f"drop {drops[d]}",
                room=int(rooms[d]),
            )

        # Most schemes know the same of the channels, and so share them.
        in_block_0 = np.arange(len(drops)), np.zeros(len(drops), np.int64)
        known = {errors: seating.channels(errors, *in_block_0) for errors in {it.errors for it in schemes}}
        seeds = draws.sampling_seeds(keys)
        drawn = []
        for scheme, fractions in zip(schemes, cached, strict=True):
            as_drops = Drops(known[scheme.errors], fractions, seeds, about)
            drawn.append(Drawn(scheme, as_drops, partial(seating.channels, scheme.errors)))
        return drawn

    def run(self, places: Places) -> Rows:
        """Simulate the drops at these places."""
        each = (len(self.schemes),)
        rows = np.empty(len(places), [("place", "i8"), ("seconds", "f8", each), ("estimated", "?", each)])
        rows["place"] = places
        for i, (scheme, drops, redraw) in enumerate(self.draw(self.drops(places))):
            try:
                seconds, estimated = scheme.seconds(drops, redraw, start_s=np.zeros(len(places)))
            except PilotError:
                if not self.training:
                    raise
                seconds, estimated = np.full(len(places), NEVER_S), np.zeros(len(places), bool)
            rows["seconds"][:, i] = seconds
            rows["estimated"][:, i] = estimated
        return rows

    def gather(self, chunks: list[Rows]) -> Times:
        """The times in the order of the drops."""
        shape = len(self.schemes), self.scenario.drops
        times = Times(np.empty(shape), np.empty(shape, bool))
        for rows in chunks:
            drops = self.drops(rows["place"])
            times.seconds[:, drops] = rows["seconds"].T
            times.estimated[:, drops] = rows["estimated"].T
        return times
