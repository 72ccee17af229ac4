"""The search for the paced schemes.

Their best settings hardly depend on K, so they are sought once for a hall, under full load: with a few more
users than it carries. Each setting has a ladder of values. The search changes one setting at a time, a rung
up or down, for as long as that lowers the late share. Coded delivery and unicast get the same search, and
differ only in the arrays and in where they start.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cclib.errors import blaming
from cclib.running.candidates import fullest_arrays, layer_counts, most_streams
from cclib.running.study import Score
from cclib.running.trials import Trials
from cclib.running.walk_study import WalkStudy
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme
from cclib.walks.paced import Paced

_AIRTIMES_S = 0.03, 0.06, 0.12, 0.25, 0.5
# Without coherence_s each round has fresh fading, and these would gain from that alone.
_SHORT_AIRTIMES_S = 0.004, 0.008, 0.015
_URGENCIES_DB_PER_S = 3, 6, 12, 24
_NO_CODING = 1, 0  # profiles and level
_MOST_STREAM_COUNTS = 6
_SMALL_PART = 0.25
_FULL_LOAD = 0.04, 0.12  # the late shares between which a hall counts as full
_MOST_USERS = 1_000  # more would make the search slow, and hardly change its result
_FINALISTS = 3


class _ByLocation(NamedTuple):
    """A placement by location. For coded delivery, a lower level leaves it more memory for the weak cells."""

    backoff_db: float
    levels_lower: int = 0


# None is uniform placement.
_PLACEMENTS = {
    "coded": (None, _ByLocation(12), _ByLocation(12, 1), _ByLocation(12, 2)),
    "unicast": (None, _ByLocation(0), _ByLocation(12), _ByLocation(24)),
}


class Ladder(NamedTuple):
    """The values of one setting, the rung that the search starts on, and how many rungs a step may take."""

    values: Sequence[Any]
    start: int
    reach: int = 1


class Space(NamedTuple):
    """The schemes among which to search. `build` takes a value from each ladder, and gives the scheme."""

    ladders: Sequence[Ladder]
    build: Callable[..., Scheme]

    def scheme(self, rungs: tuple[int, ...]) -> Scheme:
        return self.build(*(ladder.values[rung] for ladder, rung in zip(self.ladders, rungs, strict=True)))


def search_paced(study: WalkStudy, kind: str, trials: Trials) -> Scheme:
    """The best paced scheme whose delivery is `kind`, "coded" or "unicast"."""
    space = _space(study.placed, kind, study.settings.ticks_ahead > 0)
    rungs = tuple(ladder.start for ladder in space.ladders)
    with blaming(lambda: f"the search for paced_{kind}, which tries other numbers of users"):
        users = _full_load(study, space.scheme(rungs), 32 * study.scenario.antennas, trials)
        climb = _Climb(space, study.varied(users=users).for_training(0), trials)
        rungs = climb.best_from(rungs)
        # A better scheme carries more users, and may then have to be judged under a higher load.
        if climb.late_share(rungs) < _FULL_LOAD[0] / 2:
            users = _full_load(study, space.scheme(rungs), users, trials)
            climb = _Climb(space, study.varied(users=users).for_training(0), trials)
        climb.best_from(rungs)
        finalists = [space.scheme(near) for near in climb.best_tried(_FINALISTS)]
        [winner] = trials.best(study.varied(users=users).for_training(1), finalists, 1)
    return winner


def _full_load(study: WalkStudy, scheme: Scheme, users: int, trials: Trials) -> int:
    """A K at which the scheme is late a little too often, sought from a guess of `users`."""
    most = min(study.most_users(), _MOST_USERS)
    least = min(2 * study.scenario.antennas, most)  # with fewer, there is nobody to choose among
    too_few, too_many = None, None
    for _ in range(8):
        users = min(max(users, least), most)
        if users in (too_few, too_many):
            break
        [(late, _)] = trials.scores(study.varied(users=users).for_training(0), [scheme])
        if late < _FULL_LOAD[0]:
            too_few = users
        elif late > _FULL_LOAD[1]:
            too_many = users
        else:
            break
        if too_few and too_many:
            users = (too_few + too_many) // 2
        else:
            users = round(users * 1.5 if too_few else users / 1.5)
    return min(max(users, least), most)


class _Climb:
    """A descent of the late share on one training sample. No scheme is run twice."""

    def __init__(self, space: Space, study: WalkStudy, trials: Trials) -> None:
        self._space = space
        self._study = study
        self._trials = trials
        self._scores: dict[tuple[int, ...], Score] = {}

    def best_from(self, rungs: tuple[int, ...]) -> tuple[int, ...]:
        """Take each setting in turn to its best rung."""
        for setting in range(len(rungs)):
            while True:
                best = self._best_of([rungs, *self._neighbours(rungs, setting)])
                if best == rungs:
                    break
                rungs = best
        return rungs

    def late_share(self, rungs: tuple[int, ...]) -> float:
        return self._scores[rungs][0]

    def best_tried(self, count: int) -> list[tuple[int, ...]]:
        return sorted(self._scores, key=self._scores.__getitem__)[:count]

    def _neighbours(self, rungs: tuple[int, ...], setting: int) -> list[tuple[int, ...]]:
        ladder = self._space.ladders[setting]
        neighbours = []
        for rung in range(len(ladder.values)):
            if 0 < abs(rung - rungs[setting]) <= ladder.reach:
                neighbours.append((*rungs[:setting], rung, *rungs[setting + 1 :]))
        return neighbours

    def _best_of(self, choices: list[tuple[int, ...]]) -> tuple[int, ...]:
        untried = [rungs for rungs in choices if rungs not in self._scores]
        if untried:
            scores = self._trials.scores(self._study, [self._space.scheme(rungs) for rungs in untried])
            self._scores.update(zip(untried, scores, strict=True))
        return min(choices, key=self._scores.__getitem__)


def _space(scenario: Scenario, kind: str, looks_ahead: bool) -> Space:
    """Unicast serves fewer users at once, so it starts with more streams and longer rounds."""
    is_coded = kind == "coded"
    short = () if scenario.coherence_s is None else _SHORT_AIRTIMES_S
    airtimes = Ladder([*short, *_AIRTIMES_S], len(short) + (1 if is_coded else 2))
    streams = _streams(scenario, 0.7 if is_coded else 0.85)
    arrays = Ladder([_NO_CODING], 0)
    if is_coded:
        arrays = _arrays(scenario, streams.values[streams.start], airtimes.values[airtimes.start])
    by_channels = Ladder([False, True], 1)
    urgencies = Ladder(_URGENCIES_DB_PER_S, 2, reach=1 if looks_ahead else 0)  # or every file is due now
    placements = Ladder(_PLACEMENTS[kind], 0, reach=len(_PLACEMENTS[kind]))  # these have no natural order
    layers = Ladder(layer_counts(scenario), 0)
    ladders = [placements, arrays, airtimes, streams, by_channels, urgencies, layers]
    return Space(ladders, partial(_build, kind, scenario))


def _build(
    kind: str,
    scenario: Scenario,
    by_location: _ByLocation | None,
    array: tuple[int, int],
    airtime_s: float,
    streams: int,
    by_channels: bool,
    urgency_db_per_s: float,
    layers: int,
) -> Scheme:
    profiles, level = array
    paced = Paced(airtime_s, urgency_db_per_s, by_channels)
    # The ladder counts layers, so that another number of them keeps as many antennas busy.
    streams = min(max(streams // layers, 1), most_streams(scenario, layers))
    scheme = Scheme("candidate", "uniform", kind, streams, profiles=profiles, scheduler=paced, layers=layers)
    if kind == "unicast":
        if by_location is None:
            return scheme
        return scheme.replace(placement="single_user", backoff_db=by_location.backoff_db)
    if by_location is None:
        return scheme.replace(top_level=level)
    lower = max(level - by_location.levels_lower, 0)
    if math.comb(profiles, lower) > math.comb(profiles, level):  # as in a cache of over a half
        lower = level
    return scheme.replace(
        placement="multi_user", backoff_db=by_location.backoff_db, floor_level=lower, top_level=lower
    )


def _streams(scenario: Scenario, share: float) -> Ladder:
    """Evenly spaced counts of streams. The search starts near this share of the most."""
    most = most_streams(scenario, 1)
    if scenario.pilot_share * most >= 1:
        most = math.ceil(1 / scenario.pilot_share) - 1
    counts = np.unique(np.linspace(1, most, _MOST_STREAM_COUNTS).round())
    start = np.abs(counts - share * most).argmin()
    return Ladder(counts.astype(int).tolist(), int(start))


def _arrays(scenario: Scenario, streams: int, airtime_s: float) -> Ladder:
    """The search starts at the largest array whose overhead and pilots take a small part of a round."""
    arrays = [_NO_CODING, *fullest_arrays(scenario)]
    start = 0
    for rung, (profiles, level) in enumerate(arrays):
        overhead = math.comb(profiles, level + 1) * scenario.overhead_s / airtime_s
        pilots = (level + 1) * streams * scenario.pilot_share
        if overhead + pilots <= _SMALL_PART:
            start = rung
    return Ladder(arrays, start)
