"""The `schemes` of a parameter file: built-in names, and schemes of one's own, given by their fields."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cclib import checks
from cclib.errors import InputError
from cclib.readers.array_files import read_array
from cclib.readers.formats import text
from cclib.storage.parameter_blocks import crowd_arguments, read_crowd
from cclib.storage.parameter_values import file_path, is_none, items, known_keys, nested, number, truth, word
from cclib.study.scheme import Scheme
from cclib.walks.paced import Paced

# A field's default shows what kind of value it takes.
_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Scheme) if field.repr}
_KEYS = (*_DEFAULTS, "like", "arrays")
_OPTIONAL = [key for key, default in _DEFAULTS.items() if default is None]
_WORDS = ["like", *(key for key, default in _DEFAULTS.items() if isinstance(default, str))]
_SWITCHES = [key for key, default in _DEFAULTS.items() if isinstance(default, bool)]


def scheme_entries(value: Any, folder: Path) -> list[Any]:
    """The list in plain values: a name for each built-in scheme, and a mapping for each other."""
    entries = _one_or_more("schemes", value)
    return [_entry(item, folder) if isinstance(item, Mapping) else word(item) for item in entries]


def _one_or_more(key: str, value: Any) -> list[Any]:
    value = nested(key, value)
    return [value] if isinstance(value, Mapping) else items(key, value)


def _entry(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    entry = known_keys(given, _KEYS, " in schemes")
    name = entry.pop("name", None)
    if not isinstance(name, str | int | float):
        raise InputError(
            "a scheme of your own needs a name, as in {name: mine, like: uniform_coded, streams: 2}"
        )
    with text.naming(f"scheme {name!r}"):
        if "arrays" in entry and "delivery" in entry:
            raise InputError("arrays takes the place of delivery, so give only one of them")
        return {"name": str(name)} | {key: _field(key, value, folder) for key, value in entry.items()}


def _field(key: str, value: Any, folder: Path) -> Any:
    if key in _OPTIONAL and is_none(value):
        return None
    if key in _WORDS:
        if not isinstance(value, str):
            hint = " (files of arrays go under arrays)" if key == "delivery" else ""
            raise InputError(f"{key} must be one word, got {checks.shown(value)}{hint}")
        return word(value)
    if key == "arrays":
        return [_array_arguments(item, folder) for item in _one_or_more(key, value)]
    if key == "occupancy":
        return crowd_arguments(value, folder)
    if key == "scheduler":
        return _paced_arguments(nested(key, value))
    if key in _SWITCHES:
        return truth(key, value)
    return number(key, value)


def _paced_arguments(value: Any) -> dict[str, Any]:
    """The arguments of `Paced`, the one scheduler that is plain data."""
    if word(value) == "paced":
        value = {}
    if not isinstance(value, Mapping):
        raise InputError(
            "scheduler must be paced, or its settings as in {airtime_s: 0.04, urgency_db_per_s: 12}; "
            f"got {checks.shown(value)}"
        )
    defaults = vars(Paced())
    given = known_keys(value, defaults, " under scheduler")
    arguments = dict(defaults)
    for key, setting in given.items():
        arguments[key] = truth(key, setting) if key == "by_channels" else number(key, setting)
    return arguments


def _array_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `read_array`, from a mapping of them or from a path alone."""
    given = value if isinstance(value, Mapping) else {"path": value}
    arguments = known_keys(given, ["path", "antennas", "zero", "key"], " under arrays")
    if "antennas" in arguments:
        arguments["antennas"] = number("antennas", arguments["antennas"])
    return arguments | {"path": file_path("the path of an array", arguments.get("path"), folder)}


def build_scheme(entry: Mapping[str, Any], antennas: int) -> Scheme:
    """The scheme of one mapping from `scheme_entries`. An array that names no L is for `antennas`."""
    fields = dict(entry)
    with text.naming(f"scheme {entry['name']!r}"):
        if fields.get("occupancy"):
            fields["occupancy"] = read_crowd(**fields["occupancy"])
        if "arrays" in fields:
            usual = {"antennas": 1 if fields.get("multicast") else antennas}
            fields["delivery"] = [read_array(**usual | arguments) for arguments in fields.pop("arrays")]
        if fields.get("scheduler"):
            fields["scheduler"] = Paced(**fields["scheduler"])
        if "like" in fields:
            return Scheme.named(fields.pop("like")).replace(**fields)
        return Scheme(**fields)
