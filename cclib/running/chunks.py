"""The unit of Monte Carlo work: some drops of one scenario, under all of its schemes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Drops, Whereabouts
from cclib.errors import PilotError
from cclib.running import cost
from cclib.running.work import NEVER_S, Places, Rows, even_spans
from cclib.study.allocator import Allocator
from cclib.study.assembly import assemble
from cclib.study.scenario import Scenario, chances, venue_of
from cclib.study.scheme import Scheme
from cclib.venues import draws
from cclib.venues.radio_map import decibels

_MOST_CHANNEL_ENTRIES = 2**19


class Times(NamedTuple):
    """Delivery times in seconds, and which are estimates. Both have shape (schemes, drops)."""

    seconds: FloatArray
    estimated: BoolArray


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

        A chunk lasts from about 30 ms, below which its overhead would show, to about 1 s, beyond which an
        interruption would lose much. Within that there are 16, to keep several cores busy.
        """
        scenario, microseconds = self.scenario, self.microseconds_a_drop
        size = max(scenario.drops / 16, 30_000 / microseconds)
        size = min(size, 1_000_000 / microseconds)
        size = min(size, _MOST_CHANNEL_ENTRIES / (scenario.users * scenario.antennas))
        return min(math.ceil(scenario.drops / size - 1e-9), scenario.drops)

    def spans(self) -> Iterator[range]:
        return even_spans(self.scenario.drops, self.chunks)

    @property
    def microseconds_a_drop(self) -> float:
        """A rough guess at the cost, good enough to size chunks and previews."""
        return sum(cost.microseconds(scheme, self.scenario) for scheme in self.schemes)

    def draw(self, drops: IntArray) -> list[Drops]:
        """These drops, as the delivery of each scheme gets them."""
        scenario = self.scenario
        venue = venue_of(scenario)
        root = draws.root_key(scenario.seed, self.training)
        rooms = drops % scenario.rooms
        keys = draws.drop_keys(root, rooms, drops)
        placements = [assemble(scheme, scenario).placement for scheme in self.schemes]
        crowd = chances(scenario.occupancy, scenario)

        shape = len(drops), scenario.users
        cells = np.empty(shape, np.int64)
        snr = np.empty(shape)
        channels = np.empty((*shape, scenario.antennas), complex)
        cached = np.empty((len(self.schemes), *shape))
        starts_a_room = np.diff(rooms).astype(bool) & venue.rooms_differ
        for here in np.split(np.arange(len(drops)), np.flatnonzero(starts_a_room) + 1):
            allocator = Allocator(scenario, venue.room(root, int(rooms[here[0]])))
            locations, channels[here] = allocator.room.users(keys[here], scenario.users, crowd)
            cells[here] = locations
            snr[here] = allocator.snr[locations]
            for i, placement in enumerate(placements):
                cached[i, here] = allocator.cached(placement)[locations]

        def about(d: int) -> Whereabouts:
            return Whereabouts(
                cells=cells[d].copy(),
                positions=venue.positions[cells[d]],
                snr_db=decibels(snr[d]),
                rng=draws.rule_generator(root, int(drops[d])),
                name=f"drop {drops[d]}",
            )

        seeds = draws.sampling_seeds(keys)
        return [Drops(channels, fractions, seeds, about) for fractions in cached]

    def run(self, places: Places) -> Rows:
        """Simulate the drops at these places."""
        each = (len(self.schemes),)
        rows = np.empty(len(places), [("place", "i8"), ("seconds", "f8", each), ("estimated", "?", each)])
        rows["place"] = places
        for i, drops in enumerate(self.draw(self.drops(places))):
            try:
                seconds, estimated = assemble(self.schemes[i], self.scenario).seconds(drops)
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
