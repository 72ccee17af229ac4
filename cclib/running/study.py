"""What sweeping, tuning and the search for a capacity ask of a study, be it of drops or of walks."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, Self

import pandas as pd

from cclib.running.work import Work
from cclib.study.records import as_record
from cclib.study.scenario import Scenario
from cclib.study.scheme import Scheme

Score = tuple[float, ...]  # the lower, the better; later numbers only break ties


class Study(Protocol):
    """One point of a study: a scenario, and for walks their settings."""

    @property
    def unit(self) -> str:
        """What its progress bar counts."""

    @property
    def settings_to_vary(self) -> tuple[str, ...]:
        """What can be swept, beside the scenario's fields."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def placed(self) -> Scenario:
        """The scenario that its schemes must fit."""

    @property
    def sized_by(self) -> tuple[str, ...]:
        """The fields that change its size."""

    # Varying a setting

    def varied(self, **changes: Any) -> Self:
        """The study with some settings, or some fields of its scenario, changed."""

    def value(self, name: str) -> Any:
        """A setting or a field, as its column in a table shows it."""

    def most_users(self) -> int:
        """The most users that it can be varied to."""

    def size(self) -> int:
        """A measure of the work for one scheme. It refuses a study that cannot be run even once."""

    def check_total(self, total: int) -> None:
        """Refuse studies of this kind whose sizes add up to too much."""

    def doubt(self) -> None:
        """Warn of whatever may make its result mislead."""

    # Making jobs

    def for_training(self, stage: int) -> Self:
        """A sample for stage 0, 1 or 2 of a search. It shares no random numbers with a report."""

    def jobs(self, schemes: Sequence[Scheme]) -> list[Work[Any]]:
        """The work of running these schemes."""

    def places(self, schemes: int) -> int:
        """What the progress bar counts up to, for so many schemes."""

    # Reading the results of those jobs

    def table(
        self, schemes: Sequence[Scheme], results: Sequence[Any], swept: Mapping[str, Any]
    ) -> pd.DataFrame:
        """A row for each drop or visit under each scheme. `swept` gives the columns that mark the point."""

    def scores(self, results: Sequence[Any]) -> list[Score]:
        """How well each scheme did, for a search."""

    def record(self) -> dict[str, Any]:
        """What stored results keep of it, beside its scenario."""


def field_value(scenario: Scenario, name: str) -> Any:
    """A field as its column shows it. None becomes the number that it stands for, or else NaN."""
    implied = {"streams": scenario.antennas, "room_depth_m": scenario.room_size_m}
    value = getattr(scenario, name)
    return implied.get(name, math.nan) if value is None else value


def point_record(study: Study, schemes: Sequence[Scheme]) -> dict[str, Any]:
    """What a table's `attrs` keep of one point."""
    records = [as_record(scheme) for scheme in schemes]
    return {"scenario": as_record(study.scenario), "schemes": records} | study.record()
