"""A walk, round by round. Start here."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.study.assembly import assemble
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import venue_of
from cclib.study.scheme import Scheme
from cclib.venues import draws
from cclib.walks.paths import paths
from cclib.walks.predictors import predictor_of
from cclib.walks.scheduling import Scheduling
from cclib.walks.settings import WalkSettings
from cclib.walks.transmitter import Requests, Transmitter
from cclib.walks.walkers import Walkers


class Round(NamedTuple):
    """One round in each of some rooms."""

    requests: Requests
    sizes: FloatArray  # (rooms, K) what each user is sent
    durations_s: FloatArray  # (rooms,)
    estimated: BoolArray  # (rooms,) whether those are estimates


class Walk:
    """One scheme's walk in the rooms with these numbers. It lasts `ticks`."""

    def __init__(
        self,
        scenario: Scenario,
        scheme: Scheme,
        settings: WalkSettings,
        numbers: Sequence[int],
        ticks: int,
        training: bool = False,
    ) -> None:
        root = draws.root_key(scenario.seed, training)
        assembled = assemble(scheme, scenario, training)
        self.transmitter = Transmitter(scenario, assembled, numbers, root)
        self.walkers = Walkers(
            numbers,
            paths(scenario, settings.walks, numbers, training),
            (ticks, scenario.users),
            venue_of(scenario).grid(),
            self.transmitter.cached,
            settings.kept_files,
        )
        self.predictor = predictor_of(settings.predictor, self.walkers, settings.ticks_ahead, scenario)
        self.scheduling = Scheduling(scheme.scheduler, assembled, self.walkers, root)

    def rounds(self) -> Iterator[Round]:
        """Run the walk. The rooms advance in step, and each round is yielded once it has been settled."""
        for number in itertools.count():
            rooms = self.go_on_until_someone_asks()
            if rooms.size == 0:  # the walk has ended in every room
                return
            requests = self.transmitter.listen(self.walkers, rooms, number)
            choice = self.scheduling.choose(requests)
            durations_s, estimated = self.transmitter.send(self.walkers, requests, choice)
            self.walkers.settle(rooms, choice.sizes, durations_s, estimated)
            yield Round(requests, choice.sizes, durations_s, estimated)

    def go_on_until_someone_asks(self) -> IntArray:
        """Bring each room to the start of its next round, and return the rooms that have one."""
        # Without look-ahead, nobody wants anything new before changing cells.
        until_a_change = self.predictor.ticks_ahead == 0
        quiet_rooms = np.arange(len(self.walkers.numbers))
        while True:
            wants = self.predictor.wants(quiet_rooms)
            quiet_rooms = self.walkers.ask(quiet_rooms, wants.files, wants.due_ticks)
            if quiet_rooms.size == 0:
                return self.walkers.rooms_with_requests()
            self.walkers.let_time_pass(quiet_rooms, until_a_change)
