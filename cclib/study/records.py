"""Scenarios and schemes as plain values, which is how tables and stored results describe them."""

import dataclasses
from typing import Any

from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import unused_fields, venue_of
from cclib.study.scheme import Scheme
from cclib.venues.occupancy import Occupancy


def as_record(item: Scenario | Scheme) -> dict[str, Any]:
    """The fields that apply, as plain values. A radio map stands as its size and digest."""
    values = {field.name: getattr(item, field.name) for field in dataclasses.fields(item) if field.repr}
    if isinstance(item, Scenario):
        values["radio_map"] = venue_of(item).record()
        for name in unused_fields(item):
            del values[name]
    return {name: plain(value) for name, value in values.items()}


def plain(value: Any) -> Any:
    """A value that JSON can hold. A function stands as its name, and an array as its sizes."""
    if value is None or isinstance(value, int | str | dict):
        return value
    if isinstance(value, float):
        return float(value)
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, Occupancy):
        return value.record()
    if callable(value) and not dataclasses.is_dataclass(value):  # a dataclass, like `Paced`, has settings
        return f"function {getattr(value, '__name__', type(value).__name__)}"
    return repr(value)
