"""All that decides a walk, beside its scenario and its scheme."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from cclib import checks
from cclib.errors import InputError
from cclib.study.records import plain
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import venue_of
from cclib.walks.ground import ticks_in
from cclib.walks.paths import RandomWalks, checked_walks, walks_record
from cclib.walks.predictors import PredictorChoice, checked_predictor

SWEPT_SETTINGS = ("speed_m_s", "lookahead_s", "kept_files")


@dataclass(frozen=True)
class WalkSettings:
    """The arguments of `simulate_walks` with these names, checked."""

    walks: Any  # one of the kinds of `Walks`, for which None stands for random ones
    lookahead_s: float = 0
    kept_files: int = 1
    warm_up_s: float = 0
    predictor: PredictorChoice = "straight"

    def __post_init__(self) -> None:
        vars(self).update(
            walks=checked_walks(self.walks),
            lookahead_s=checks.number("lookahead_s", self.lookahead_s, 0, 60),
            kept_files=checks.count("kept_files", self.kept_files, high=1_000),
            warm_up_s=checks.number("warm_up_s", self.warm_up_s, 0),
            predictor=checked_predictor(self.predictor),
        )

    @property
    def speed_m_s(self) -> float | None:
        """Only random walks have one."""
        return getattr(self.walks, "speed_m_s", None)

    @property
    def ticks_ahead(self) -> int:
        """How far users look ahead. One who keeps a single file has room only for its own cell's."""
        return ticks_in(self.lookahead_s) if self.kept_files > 1 else 0

    @property
    def has_function(self) -> bool:
        """Whether a function of the user's gives the walks or predicts them."""
        return callable(self.walks) or callable(self.predictor)

    def replace(self, **changes: Any) -> WalkSettings:
        """A copy with some fields changed, or the speed."""
        if "speed_m_s" in changes:
            if not isinstance(self.walks, RandomWalks):
                raise InputError(
                    "speed_m_s applies only to RandomWalks, since a log or a function has its own speeds"
                )
            changes["walks"] = dataclasses.replace(self.walks, speed_m_s=changes.pop("speed_m_s"))
        return dataclasses.replace(self, **changes)

    def for_placement(self, scenario: Scenario) -> Scenario:
        """The scenario with the cache that is left for the placement, since kept files come out of it."""
        cells = len(venue_of(scenario).positions)
        taken = self.kept_files - 1
        if taken > scenario.cache_fraction * cells + 1e-9:
            raise InputError(
                f"kept_files is {self.kept_files}, and all but one come out of the cache, which holds only "
                f"{scenario.cache_fraction * cells:g} files"
            )
        return scenario.replace(cache_fraction=max(scenario.cache_fraction - taken / cells, 0))

    def record(self) -> dict[str, Any]:
        """The settings as plain values. A function stands as its name."""
        return {
            "walks": walks_record(self.walks),
            "lookahead_s": self.lookahead_s,
            "kept_files": self.kept_files,
            "warm_up_s": self.warm_up_s,
            "predictor": plain(self.predictor),
        }
