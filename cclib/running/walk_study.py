"""A study of users who walk, and ask for each file as they need it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cclib import checks
from cclib.errors import InputError, warn
from cclib.running.drop_study import DropStudy
from cclib.running.study import Score, Study, field_value
from cclib.running.walk_chunks import WalkJob
from cclib.running.work import NEVER_S, Rows, Work
from cclib.study.scenario import Scenario, checked
from cclib.study.scenario_parts import venue_of
from cclib.study.scheme import Scheme
from cclib.walks.bookkeeping import TICK_S
from cclib.walks.doubts import doubt_paths, doubt_settings
from cclib.walks.ground import ticks_in
from cclib.walks.paths import Walks, paths
from cclib.walks.settings import SWEPT_SETTINGS, WalkSettings

# Positions, each of one user in one tick.
MAX_IN_A_ROOM, MAX_IN_ALL = 50_000_000, 10_000_000_000
_TRAINING_ROOMS = 4, 8, 16  # in the stages of a search
_TRAINING_S = 4  # after the warm-up


@dataclass(frozen=True)
class WalkStudy:
    """A `Study` of walks. A search judges a scheme by the share of its waits that are over `deadline_s`."""

    scenario: Scenario
    settings: WalkSettings
    training: bool = False
    deadline_s: float | None = None
    unit = " rooms"
    settings_to_vary = SWEPT_SETTINGS
    sized_by = ("users", "rooms")

    @property
    def late_s(self) -> float:
        """The deadline. By default it is the time of half a file at 1 bit/s/Hz."""
        return self.deadline_s or self.scenario.seconds / 2

    @cached_property
    def placed(self) -> Scenario:
        return self.settings.for_placement(self.scenario)

    @cached_property
    def ticks(self) -> int:
        """How long the walk is in the first room. No other room's may be longer."""
        walks = self.settings.walks
        if not callable(walks):
            return ticks_in(walks.seconds)
        [path] = paths(self.placed, walks, [0], self.training)
        return len(path)

    def varied(self, **changes: Any) -> WalkStudy:
        if "drops" in changes:
            raise InputError("drops has no meaning for walks; sweep rooms, or lengthen the walk")
        of_walks = {name: changes.pop(name) for name in SWEPT_SETTINGS if name in changes}
        scenario = self.scenario.replace(**changes)
        return dataclasses.replace(self, scenario=scenario, settings=self.settings.replace(**of_walks))

    def value(self, name: str) -> Any:
        if name in SWEPT_SETTINGS:
            return getattr(self.settings, name)
        return field_value(self.scenario, name)

    def most_users(self) -> int:
        in_venue = venue_of(self.scenario).limits().get("users", checks.MAX_USERS)
        in_a_room = MAX_IN_A_ROOM // self.ticks
        in_all = MAX_IN_ALL // (self.ticks * self.scenario.rooms)
        return max(min(in_venue, in_a_room, in_all, checks.MAX_USERS), 1)

    def size(self) -> int:
        in_a_room = self.ticks * self.scenario.users
        _refuse_too_large(in_a_room, MAX_IN_A_ROOM, "in a room")
        if ticks_in(self.settings.warm_up_s) >= self.ticks:
            raise InputError(
                f"warm_up_s is {self.settings.warm_up_s:g}, which leaves nothing of a walk of "
                f"{self.ticks * TICK_S:g} s; lengthen the walk"
            )
        return in_a_room * self.scenario.rooms

    def check_total(self, total: int) -> None:
        _refuse_too_large(total, MAX_IN_ALL, "in all")

    def doubt(self) -> None:
        doubt_settings(self.settings)
        doubt_paths(self.placed, self.settings.walks)

    def for_training(self, stage: int) -> WalkStudy:
        """Short walks. Their own warm-up is just long enough for users to fetch what lies ahead."""
        warm_up_s = 1 + self.settings.ticks_ahead * TICK_S
        walks = self.settings.walks
        if callable(walks):
            warm_up_s = min(warm_up_s, self.ticks * TICK_S / 2)
            walks = _CutShort(walks, ticks_in(warm_up_s + _TRAINING_S))
        else:
            walks = dataclasses.replace(walks, seconds=warm_up_s + _TRAINING_S)
        scenario = self.scenario.replace(rooms=_TRAINING_ROOMS[stage], solver="duality")
        settings = self.settings.replace(walks=walks, warm_up_s=warm_up_s)
        return WalkStudy(scenario, settings, training=True, deadline_s=self.deadline_s)

    def job(self, scheme: Scheme) -> WalkJob:
        """The work of running one scheme."""
        return WalkJob(self.placed, scheme, self.settings, self.ticks, self.training)

    def jobs(self, schemes: Sequence[Scheme]) -> list[Work[Any]]:
        return [self.job(scheme) for scheme in schemes]

    def places(self, schemes: int) -> int:
        return self.scenario.rooms * schemes

    def table(
        self, schemes: Sequence[Scheme], results: Sequence[Rows], swept: Mapping[str, Any]
    ) -> pd.DataFrame:
        frames = []
        for scheme, rows in zip(schemes, results, strict=True):
            _warn_if_never_served(scheme, rows)
            visits = pd.DataFrame(rows).rename(columns={"place": "room"})
            frames.append(pd.DataFrame({"scheme": scheme.name, **swept, **visits}, index=visits.index))
        return pd.concat(frames, ignore_index=True)

    def scores(self, results: Sequence[Rows]) -> list[Score]:
        """The late share, and then the mean wait."""
        scores: list[Score] = []
        for rows in results:
            waits = rows["delivery_time"] if len(rows) else np.zeros(1)
            if NEVER_S in waits:
                scores.append((1.0, NEVER_S))
            else:
                scores.append((float((waits > self.late_s).mean()), float(waits.mean())))
        return scores

    def record(self) -> dict[str, Any]:
        return self.settings.record()


def study_of(scenario: Scenario, deadline_s: float | None, walks: Walks | None, *others: Any) -> Study:
    """The study for `most_users` or `tune`. Without walks it is of drops, and takes no other settings.

    `walks` and `others` are the fields of `WalkSettings`.
    """
    settings = WalkSettings(walks, *others)
    if walks is not None:
        deadline_s = None if deadline_s is None else checks.positive("deadline_s", deadline_s)
        return WalkStudy(checked(scenario), settings, deadline_s=deadline_s)
    if settings != WalkSettings(None):
        raise InputError(
            "lookahead_s, kept_files, warm_up_s and predictor need walks, as in walks=cclib.RandomWalks()"
        )
    return DropStudy(checked(scenario))


def _refuse_too_large(positions: int, limit: int, where: str) -> None:
    if positions > limit:
        raise InputError(
            f"this walk is too large: users times ticks of 10 ms make {positions:,} {where}, and the limit "
            f"is {limit:,}; lower seconds, users or rooms"
        )


def _warn_if_never_served(scheme: Scheme, visits: Rows) -> None:
    """Warn if visits waited, and the scheme's scheduler let none of them get its file."""
    if scheme.scheduler is None or visits["round_users"].any() or not visits["estimated"].any():
        return
    warn(
        f"scheme {scheme.name!r} never served anyone a whole file in time for a visit, so the waits only "
        "show how long the walk lasted. Its scheduler may choose nobody, or overhead_s may fill its rounds"
    )


@dataclass(frozen=True)
class _CutShort:
    """The first ticks of the walks that a function gives."""

    function: Callable[..., Any]
    ticks: int

    def __call__(self, scenario: Scenario, rng: np.random.Generator) -> Any:
        return self.function(scenario, rng)[: self.ticks]
