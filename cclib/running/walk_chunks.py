"""The unit of work on walks: some rooms of one scenario, under one scheme."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cclib.errors import PilotError
from cclib.running.cost import microseconds
from cclib.running.turns import between_steps
from cclib.running.work import MOST_CELLS, NEVER_S, Places, Rows, even_spans
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import venue_of
from cclib.study.scheme import Scheme
from cclib.walks.bookkeeping import TICK_S
from cclib.walks.loop import Walk
from cclib.walks.settings import WalkSettings

_MOST_ROOMS, _MOST_POSITIONS = 25, 24_000_000  # in one chunk, for its memory
_CHUNK_MICROSECONDS = 1_000_000
_LOOP_MICROSECONDS = 15_000  # for each second of a walk, however many rooms advance together


@dataclass(frozen=True, eq=False)
class WalkJob:
    """One scheme's walks. Its places are the rooms, and each gives a row for each of its visits.

    `scenario` has the cache that the kept files leave for the placement.
    """

    scenario: Scenario
    scheme: Scheme
    settings: WalkSettings
    ticks: int
    training: bool = False
    checked_places = 2

    @property
    def microseconds_a_second(self) -> float:
        """A rough guess at what a second of one room's walk costs, good enough to size chunks."""
        users, ticks_ahead = self.scenario.users, self.settings.ticks_ahead
        # Light load makes many rounds of a few users, which cost about as much as one drop of them all.
        cost = microseconds(self.scheme, self.scenario, self.training) + 8 * users
        if self.scheme.scheduler is not None:
            cost += 2_000
        if callable(self.settings.predictor):
            cost += 2 * users * ticks_ahead
        return cost

    @cached_property
    def chunks(self) -> int:
        """How many chunks there are.

        A chunk lasts about 1 s, so that cores share the work and an interruption loses little. But each chunk
        runs the loop anew, so there are no more of them than keeps that a third of the cost.
        """
        rooms = self.scenario.rooms
        cost = rooms * self.microseconds_a_second
        for_time = math.ceil(cost * self.ticks * TICK_S / _CHUNK_MICROSECONDS)
        affordable = int(cost / (2 * _LOOP_MICROSECONDS))

        positions = self.ticks * self.scenario.users
        cells = len(venue_of(self.scenario).positions)
        rooms_that_fit = min(_MOST_ROOMS, _MOST_POSITIONS // positions, MOST_CELLS // cells)
        for_memory = math.ceil(rooms / max(rooms_that_fit, 1))
        wanted = min(for_time, affordable, rooms)
        return max(wanted, for_memory)

    def spans(self) -> Iterator[range]:
        return even_spans(self.scenario.rooms, self.chunks)

    def walk(self, rooms: Places) -> Walk:
        """The walk in these rooms, at its start."""
        return Walk(self.scenario, self.scheme, self.settings, rooms, self.ticks, self.training)

    def run(self, places: Places) -> Rows:
        walk = self.walk(places)
        try:
            for _ in walk.rounds():
                between_steps()
        except PilotError:
            if not self.training:
                raise
            walk.walkers.books.visits["delivery_time"] = NEVER_S
        return walk.walkers.visits()

    def gather(self, chunks: list[Rows]) -> Rows:
        """The visits that begin after the warm-up, room by room."""
        visits = np.concatenate(chunks)
        visits = visits[np.argsort(visits["place"], kind="stable")]
        return visits[visits["entered_s"] >= self.settings.warm_up_s]
