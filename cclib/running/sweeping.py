"""The points of a sweep: a study at every combination of some values."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from cclib import checks
from cclib.errors import InputError
from cclib.running.study import Study
from cclib.study.scenario_fields import DECLARATIONS, FIELDS
from cclib.walks.settings import SWEPT_SETTINGS

MAX_POINTS = 1_000_000
NEVER_SWEPT = tuple(name for name in FIELDS if not DECLARATIONS[name].is_plain)

AnyStudy = TypeVar("AnyStudy", bound=Study)


def is_list(values: object) -> bool:
    """Whether a setting is given as several values, to be swept."""
    return isinstance(values, Iterable) and not isinstance(values, str) and getattr(values, "ndim", 1) > 0


def sweep_points(study: AnyStudy, fields: Mapping[str, Any], schemes: int = 1) -> list[AnyStudy]:
    """The study at every combination of the swept values, unless that would be too large."""
    columns = {name: _listed_values(study, name, values) for name, values in fields.items()}
    count = math.prod(len(values) for values in columns.values())
    if count > MAX_POINTS:
        raise InputError(f"this sweep has {count:,} points or more, and the limit is {MAX_POINTS:,}")
    for name, values in columns.items():
        _refuse_repeats(name, values)

    # The size is judged from few points, since building a million of them would itself take long.
    sizing = {name: values for name, values in columns.items() if name in study.sized_by}
    sizes = [point.size() for point in _combinations(study, sizing)]
    study.check_total(sum(sizes) * count // len(sizes) * schemes)
    return list(_combinations(study, columns))


def _combinations(study: AnyStudy, columns: Mapping[str, list[Any]]) -> Iterator[AnyStudy]:
    if not columns:
        yield study
        return
    most_streams = study.scenario.streams
    for values in itertools.product(*columns.values()):
        changes = dict(zip(columns, values, strict=True))
        if most_streams and "antennas" in changes and "streams" not in changes:
            changes["streams"] = min(most_streams, checks.count("antennas", changes["antennas"]))
        yield study.varied(**changes)


def _listed_values(study: Study, name: str, values: Any) -> list[Any]:
    known = (*FIELDS, *study.settings_to_vary)
    if name in NEVER_SWEPT:
        raise InputError(f"{name} cannot be swept: call simulate once for each, and join the tables")
    if name in SWEPT_SETTINGS and name not in known:
        raise InputError(f"{name} is a setting of walks, so sweep it with simulate_walks")
    if name not in known:
        meant = checks.nearest(name, known)
        hint = f" (did you mean {meant}?)" if meant else ""
        sweepable = ", ".join(["the fields of a Scenario", *study.settings_to_vary])
        raise InputError(f"unknown keyword {name!r}{hint}; what can be swept is {sweepable}")
    listed = list(itertools.islice(values, MAX_POINTS + 1)) if is_list(values) else []
    if not listed:
        raise InputError(f"sweep needs a list of values for {name}, got {checks.shown(values)}")
    return listed


def _refuse_repeats(name: str, values: list[Any]) -> None:
    counts = Counter(value for value in values if isinstance(value, Hashable))
    for value, count in counts.items():
        if count > 1:
            raise InputError(f"the values of {name} hold {checks.shown(value)} twice")
