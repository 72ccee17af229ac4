"""How users walk: between random points, along the tracks of a log, or as a function says."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError, blaming, warn
from cclib.link.kernels.compiled import in_place_kernel
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import chances
from cclib.venues import draws
from cclib.walks.bookkeeping import TICK_S
from cclib.walks.ground import FASTEST_M_S, Ground, ticks_in
from cclib.walks.tracks import Tracks

_LEGS = 16  # that are drawn at once
_MOST_REMEMBERED = 200_000  # positions in a room, which take 3 MB
_LONGEST_REMEMBERED_M = 100  # of a route


@checks.checking_keywords
@dataclass(frozen=True)
class RandomWalks:
    """Users walk straight from one random point to the next. With a crowd, the points are drawn from it.

    Attributes
    ----------
    speed_m_s
        Everyone's speed, in metres a second.
    seconds
        How long the walk lasts in each room. Users are already under way when it starts.
    """

    speed_m_s: float = 1.0
    seconds: float = 20

    def __post_init__(self) -> None:
        vars(self)["speed_m_s"] = checks.positive("speed_m_s", self.speed_m_s, 100)
        vars(self)["seconds"] = checks.number("seconds", self.seconds, 2 * TICK_S)
        if self.speed_m_s > FASTEST_M_S:
            warn(
                f"speed_m_s is {self.speed_m_s:g}, at which nobody walks. RandomWalks takes the speed first, "
                f"so for a walk of {self.speed_m_s:g} s write RandomWalks(seconds={self.speed_m_s:g})"
            )

    def _route(self, ground: Ground, rng: np.random.Generator) -> _Route:
        """The way of one user."""
        points = ground.points(rng, _LEGS + 1)
        # Any point of the first legs is as likely a start, so long legs are met as often as later on.
        legs = _leg_lengths(points)
        start = rng.random() * legs.sum()
        end = start + self.speed_m_s * TICK_S * (ticks_in(self.seconds) - 1)
        while legs.sum() < end:
            points = np.vstack([points, ground.points(rng, len(points))])
            legs = _leg_lengths(points)
        return _Route(points, np.append(0, legs.cumsum()), start)


class _Route(NamedTuple):
    """Straight lines between some points."""

    points: FloatArray  # (n, 2)
    marks: FloatArray  # (n,) how far along the route each point lies
    start: float  # how far along it the user is at first


@in_place_kernel
def _follow(
    points: FloatArray, marks: FloatArray, start: float, stride: float, positions: FloatArray, user: int
) -> None:
    """Fill in a user's (ticks, K, 2) positions, as it goes `stride` along its route in each tick."""
    leg = 0
    for tick in range(len(positions)):
        walked = start + stride * tick
        while leg < len(marks) - 2 and marks[leg + 1] <= walked:
            leg += 1
        share = (walked - marks[leg]) / (marks[leg + 1] - marks[leg])
        for axis in range(2):
            positions[tick, user, axis] = points[leg, axis] + share * (
                points[leg + 1, axis] - points[leg, axis]
            )


def _leg_lengths(points: FloatArray) -> FloatArray:
    steps = points[1:] - points[:-1]
    return np.hypot(steps[:, 0], steps[:, 1])


Walks = RandomWalks | Tracks | Callable[..., Any]


def checked_walks(walks: object) -> Walks:
    """`walks`, which must be one of the three kinds. None stands for `RandomWalks()`."""
    if isinstance(walks, RandomWalks | Tracks | None):
        return walks or RandomWalks()
    if not callable(walks) or isinstance(walks, type):
        raise InputError(
            f"walks must be RandomWalks(...), what read_walks gives, or a function, got {checks.shown(walks)}"
        )
    checks.rule_arguments("a function for walks", walks, "scenario, rng")
    return walks


def _checked_positions(given: Any, users: int) -> FloatArray:
    try:
        positions = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"walks must return an array of positions, got {checks.shown(given)}") from None
    if positions.shape[1:] != (users, 2) or not positions.size:
        raise InputError(f"walks must return positions of shape (ticks, {users}, 2), got {positions.shape}")
    if np.isinf(positions).any():
        raise InputError("walks returned an infinite position; a user who is away has NaN")
    return positions


def walks_record(walks: Walks) -> dict[str, Any]:
    """The walks as plain values. Tracks stand as their number and digest, and a function as its name."""
    if isinstance(walks, Tracks):
        return {
            "tracks": len(walks.tracks),
            "sha256": walks.sha256,
            "seconds": walks.seconds,
            "smooth_s": walks.smooth_s,
            "scatter": walks.scatter,
        }
    if isinstance(walks, RandomWalks):
        return dict(vars(walks))
    return {"function": getattr(walks, "__name__", type(walks).__name__)}


def ground_of(scenario: Scenario) -> Ground:
    """The scenario's cells, with the chances of its crowd."""
    venue = scenario.venue()
    crowd = chances(scenario.occupancy, scenario)
    if crowd is None:
        crowd = np.ones(len(venue))
    return _first_of_its_kind(Ground(venue.positions, venue.cell_size, np.cumsum(crowd)))


@lru_cache(maxsize=4)
def _first_of_its_kind(ground: Ground) -> Ground:
    """One object for all equal grounds, so that remembered routes do not each keep a copy alive."""
    return ground


def paths(
    scenario: Scenario, walks: Walks, rooms: Iterable[int], training: bool = False
) -> Iterator[FloatArray]:
    """(ticks, K, 2) positions in each of these rooms. They are the same under every scheme."""
    ground = ground_of(scenario)
    for room in rooms:
        if callable(walks):
            rng = draws.walk_generator(draws.root_key(scenario.seed, training), room)
            with blaming(partial("the function for walks, in room {}".format, room)):
                given = walks(scenario, rng)
            yield _checked_positions(given, scenario.users)
        else:
            positions = ticks_in(walks.seconds) * scenario.users
            draw = _drawn_or_remembered if positions <= _MOST_REMEMBERED else _drawn
            yield draw(walks, ground, scenario.users, scenario.seed, training, room)


def _drawn(
    walks: RandomWalks | Tracks, ground: Ground, users: int, seed: int, training: bool, room: int
) -> FloatArray:
    """One room's (ticks, K, 2) positions, which are read-only."""
    if isinstance(walks, Tracks):
        generators = [_own_generator(seed, training, room, user) for user in range(users)]
        return checks.read_only(np.stack([walks._path(ground, own) for own in generators], axis=1))
    positions = np.empty((ticks_in(walks.seconds), users, 2))
    route_of = _remembered_route if walks.speed_m_s * walks.seconds <= _LONGEST_REMEMBERED_M else _route
    for user in range(users):
        route = route_of(walks, ground, seed, training, room, user)
        _follow(*route, walks.speed_m_s * TICK_S, positions, user)
    return checks.read_only(positions)


def _route(walks: RandomWalks, ground: Ground, seed: int, training: bool, room: int, user: int) -> _Route:
    return walks._route(ground, _own_generator(seed, training, room, user))


def _own_generator(seed: int, training: bool, room: int, user: int) -> np.random.Generator:
    """Each user has a generator of its own, so that more users leave the others' paths as they were."""
    return draws.walk_generator(draws.root_key(seed, training), room, user)


# Every scheme of a study, and every candidate of a search, needs the same paths again.
_drawn_or_remembered = lru_cache(maxsize=32)(_drawn)
# A sweep of K, or the search for a capacity, needs the same users' routes again.
_remembered_route = lru_cache(maxsize=20_000)(_route)
