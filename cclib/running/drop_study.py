"""A study of drops, in which all users ask for a file at the same moment, as in the paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cclib import checks
from cclib.errors import InputError
from cclib.running.chunks import Job, Times
from cclib.running.study import Score, field_value, point_record
from cclib.running.work import NEVER_S, Work
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import chances, venue_of
from cclib.study.scheme import Scheme

MAX_ROWS = 200_000_000


class _Stage(NamedTuple):
    """A stage of a search. A mean over neighbouring percentiles is steadier than one percentile."""

    drops: int
    percentiles: tuple[float, float]


_STAGES = _Stage(80, (75, 98)), _Stage(160, (85, 98)), _Stage(600, (92.5, 97.5))


@dataclass(frozen=True)
class DropStudy:
    """A `Study` of drops. `stage` is that of a search, or None for the drops that are reported."""

    scenario: Scenario
    stage: int | None = None
    unit = " drops"
    settings_to_vary = ()
    sized_by = ("drops",)

    @property
    def placed(self) -> Scenario:
        return self.scenario

    def varied(self, **changes: Any) -> DropStudy:
        return DropStudy(self.scenario.replace(**changes), self.stage)

    def value(self, name: str) -> Any:
        return field_value(self.scenario, name)

    def most_users(self) -> int:
        crowd = chances(self.scenario.occupancy, self.scenario)
        return min(venue_of(self.scenario).limits(crowd).get("users", checks.MAX_USERS), checks.MAX_USERS)

    def size(self) -> int:
        return self.scenario.drops

    def check_total(self, total: int) -> None:
        if total > MAX_ROWS:
            raise InputError(f"this study would give {total:,} times, and the limit is {MAX_ROWS:,}")

    def doubt(self) -> None:
        """A scenario has warned of all that there is when it was made."""

    def for_training(self, stage: int) -> DropStudy:
        drops = _STAGES[stage].drops
        return DropStudy(self.scenario.replace(drops=drops, rooms=drops // 10, solver="duality"), stage)

    def jobs(self, schemes: Sequence[Scheme]) -> list[Work[Any]]:
        """One job, since the schemes share the drawing of the drops."""
        for scheme in schemes:
            if scheme.scheduler is not None:
                raise InputError(
                    f"scheme {scheme.name!r} has a scheduler, which chooses among users who walk. A drop "
                    "sends everyone a whole file, so use simulate_walks, or scheme.replace(scheduler=None)"
                )
        return [Job(self.scenario, tuple(schemes), training=self.stage is not None)]

    def places(self, schemes: int) -> int:
        return self.scenario.drops

    def table(
        self, schemes: Sequence[Scheme], results: Sequence[Times], swept: Mapping[str, Any]
    ) -> pd.DataFrame:
        [times] = results
        drops = np.tile(np.arange(self.scenario.drops), len(schemes))
        columns = {
            "scheme": pd.Index([scheme.name for scheme in schemes]).repeat(self.scenario.drops),
            **swept,
            "room": drops % self.scenario.rooms,
            "drop": drops,
            "delivery_time": times.seconds.ravel(),
            "estimated": times.estimated.ravel(),
        }
        return pd.DataFrame(columns, copy=False)

    def scores(self, results: Sequence[Times]) -> list[Score]:
        [times] = results
        low, high = _STAGES[self.stage or 0].percentiles
        tails = np.percentile(times.seconds, np.linspace(low, high, 11), axis=1)
        cannot_run = (times.seconds == NEVER_S).any(axis=1)
        return [(score,) for score in np.where(cannot_run, NEVER_S, tails.mean(axis=0))]

    def record(self) -> dict[str, Any]:
        return {}


def as_frame(job: Job, times: Times) -> pd.DataFrame:
    """The table that `simulate` gives for one job's times."""
    study = DropStudy(job.scenario)
    frame = study.table(job.schemes, [times], {})
    frame.attrs["points"] = [point_record(study, job.schemes)]
    return frame
