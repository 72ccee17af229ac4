"""How a field of `Scenario` is declared. Its check, its axis label and its key in files follow from that."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from cclib import checks
from cclib.errors import InputError

LARGEST_COUNT = 2**63 - 1


@dataclass(frozen=True)
class Whole:
    """A whole number from `low` to `high`."""

    low: int
    high: int = LARGEST_COUNT

    def __call__(self, name: str, value: Any) -> int:
        return checks.count(name, value, self.low, self.high)


@dataclass(frozen=True)
class Between:
    """A number from `low` to `high`."""

    low: float
    high: float

    def __call__(self, name: str, value: Any) -> float:
        return checks.number(name, value, self.low, self.high)


@dataclass(frozen=True)
class Positive:
    """A number above 0, up to `high`."""

    high: float = math.inf

    def __call__(self, name: str, value: Any) -> float:
        return checks.positive(name, value, self.high)


@dataclass(frozen=True)
class Share:
    """A number from 0 to below 1. `at_1` says what would be wrong with 1."""

    at_1: str

    def __call__(self, name: str, value: Any) -> float:
        share = checks.number(name, value, 0, 1)
        if share == 1:
            raise InputError(f"{name} must be below 1, or {self.at_1}")
        return share


@dataclass(frozen=True)
class Brief:
    """A time from 0 to 1 s. A larger number was most likely meant in microseconds."""

    def __call__(self, name: str, value: Any) -> float:
        seconds = checks.number(name, value, 0)
        if seconds > 1:
            raise InputError(
                f"{name} must be at most 1, got {seconds:g} (it is in seconds, so a slot of 125 µs is 125e-6)"
            )
        return seconds


@dataclass(frozen=True)
class OneOf:
    """One of some words."""

    words: tuple[str, ...]

    def __call__(self, name: str, value: Any) -> str:
        return checks.choice(name, value, self.words)


class Declaration(NamedTuple):
    """All that the library knows of a field, beside its default and its use.

    `check(name, value)` returns the value as the scenario holds it. The groups are:

    - "hall" describes the generated hall, and is refused beside a radio map;
    - "budget" does too, and is also refused without `tx_power_dbm`;
    - "link" acts on each transmission, and so cannot reach a rule that returns only a time;
    - "study" is all the rest.
    """

    check: Callable[[str, Any], Any]
    label: str
    unit: str
    group: str

    @property
    def is_plain(self) -> bool:
        """Whether its values are numbers or words, which a table's column can hold, and so can be swept."""
        return isinstance(self.check, Whole | Between | Positive | Share | Brief | OneOf)

    @property
    def is_share(self) -> bool:
        """Whether it is a part of a whole, which a parameter file may give in per cent."""
        return isinstance(self.check, Share) or self.check in (Between(0, 1), Positive(1))

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def declare(
    default: Any, check: Callable[[str, Any], Any], label: str, unit: str = "", group: str = "study"
) -> Any:
    """A dataclass field with its declaration. One whose default is None may also be None."""
    return dataclasses.field(default=default, metadata={"declared": Declaration(check, label, unit, group)})


def declarations_of(cls: Any) -> dict[str, Declaration]:
    """The declaration of each field of a dataclass."""
    return {field.name: field.metadata["declared"] for field in dataclasses.fields(cls)}
