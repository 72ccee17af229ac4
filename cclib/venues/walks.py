"""How users walk: between random points, along the tracks of a log, or as a function says."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.link.kernels.walkers import TICK_S

FASTEST_M_S = 3.5  # above this nobody walks, and a unit is probably wrong
_LEGS = 16  # that are drawn at once


class Ground(NamedTuple):
    """Where a random walk can lead."""

    centres: FloatArray  # (S, 2)
    cell_size: float
    ends: FloatArray  # (S,) the running sum of the cells' chances

    def points(self, rng: np.random.Generator, count: int) -> FloatArray:
        """Random points: a cell by its chance, and then anywhere in it."""
        uniform = rng.random((count, 3))
        cells = np.searchsorted(self.ends, uniform[:, 0] * self.ends[-1], side="right")
        return np.asarray(self.centres[cells] + (uniform[:, 1:] - 0.5) * self.cell_size)


def ticks_in(seconds: float) -> int:
    """The ticks of a walk of so many seconds."""
    return round(seconds / TICK_S)


def _along(marks: FloatArray, points: FloatArray, at: FloatArray) -> FloatArray:
    """Positions on straight lines between points, which are passed at the rising `marks`."""
    return np.column_stack([np.interp(at, marks, axis) for axis in points.T])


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

    def _path(self, ground: Ground, rng: np.random.Generator) -> FloatArray:
        """(ticks, 2) positions of one user."""
        points = ground.points(rng, _LEGS + 1)
        # Any point of the first legs is as likely a start, so long legs are met as often as later on.
        at = rng.random() * np.hypot(*np.diff(points, axis=0).T).sum()
        at += self.speed_m_s * TICK_S * np.arange(ticks_in(self.seconds))
        while (marks := np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum()))[-1] < at[-1]:
            points = np.vstack([points, ground.points(rng, len(points))])
        return _along(marks, points, at)


@checks.checking_keywords
@dataclass(frozen=True, eq=False, repr=False)
class Tracks:
    """The tracks of a log. Each user replays tracks drawn at random, one after another.

    Attributes
    ----------
    tracks
        For each track, (n, 3) rows of seconds, x and y in metres.
    seconds
        How long the walk lasts in each room. A user starts somewhere within its first track.
    notes
        A reader's account of the file. `print` shows them.
    """

    tracks: Sequence[FloatArray]
    seconds: float = 20.0
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        tracks = tuple(checks.read_only(checks.finite_array("a track", track)) for track in self.tracks)
        if not tracks or not all(t.shape[1:] == (3,) and len(t) > 1 for t in tracks):
            raise InputError(
                "tracks must be one or more arrays, each of two or more rows of seconds, x and y"
            )
        if not all((np.diff(track[:, 0]) > 0).all() for track in tracks):
            raise InputError("the seconds of a track must rise from row to row")
        vars(self).update(tracks=tracks, seconds=checks.number("seconds", self.seconds, 2 * TICK_S))

    @cached_property
    def sha256(self) -> str:
        """A digest of the tracks, which identifies them in stored results."""
        return hashlib.sha256(b"|".join(track.tobytes() for track in self.tracks)).hexdigest()

    def _path(self, ground: Ground, rng: np.random.Generator) -> FloatArray:
        """(ticks, 2) positions of one user, who is away for a tick between two tracks."""
        path, filled = np.full((ticks_in(self.seconds), 2), np.nan), 0
        while filled < len(path):
            track = self.tracks[int(rng.integers(len(self.tracks)))]
            seconds = track[:, 0] - track[0, 0]
            start = 0 if filled else rng.random() * seconds[-1]
            count = min(int((seconds[-1] - start) / TICK_S + 1e-6) + 1, len(path) - filled)
            path[filled : filled + count] = _along(seconds, track[:, 1:], start + TICK_S * np.arange(count))
            filled += count + 1
        return path

    @property
    def _total_s(self) -> float:
        return float(sum(track[-1, 0] - track[0, 0] for track in self.tracks))

    def __repr__(self) -> str:
        minutes = self._total_s / 60
        count = f"{len(self.tracks):,} track{'s' * (len(self.tracks) > 1)}"
        return f"Tracks({count} of {minutes:.3g} minutes in all, replayed for {self.seconds:g} s)"

    def __str__(self) -> str:
        return "\n  ".join([repr(self), *self.notes])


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


def positions_of(
    walks: Walks, ground: Ground, users: int, scenario: object, rng: np.random.Generator
) -> FloatArray:
    """(ticks, K, 2) positions in one room. `scenario` is only handed on to a function."""
    if not callable(walks):
        # Each user has a generator of its own, so that more users leave the others' paths as they were.
        return np.stack([walks._path(ground, own) for own in rng.spawn(users)], axis=1)
    given = walks(scenario, rng)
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
        return {"tracks": len(walks.tracks), "sha256": walks.sha256, "seconds": walks.seconds}
    if isinstance(walks, RandomWalks):
        return dict(vars(walks))
    return {"function": getattr(walks, "__name__", type(walks).__name__)}
