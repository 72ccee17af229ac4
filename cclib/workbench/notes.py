"""Telling the user of a parameter that is set, but not in force."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from cclib import checks
from cclib.storage.parameter_values import SYMBOLS
from cclib.study.scenario import Scenario
from cclib.study.scenario_fields import FIELDS


def _plain(value: Any) -> Any:
    """A value as YAML would hold it, so that a tuple or an array equals the same list."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Path):
        return str(value)
    return value


def disagreements(cell: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The cell's and the file's value of each key on which they differ. Both have been interpreted."""
    defaults = vars(Scenario())
    differing = {}
    for key, in_file in file.items():
        in_cell = cell.get(key, defaults.get(key))
        if _plain(in_cell) != _plain(in_file):
            differing[key] = (in_cell, in_file)
    return differing


def changed(before: Mapping[str, Any], now: Mapping[str, Any]) -> set[str]:
    """The variables that have another value now. They are compared as text, since they may be of any kind."""
    return {key for key, value in now.items() if repr(_plain(value)) != repr(_plain(before.get(key)))}


def _short(value: Any) -> str:
    """A value for a message. A block that names a file stands as its path."""
    if isinstance(value, dict) and "path" in value:
        return str(value["path"])
    return checks.shown(value)


def _listed(values: Mapping[str, Any], form: Callable[[Any], str]) -> str:
    return ", ".join(f"{key} = {form(value)}" for key, value in values.items())


def settings(differing: Mapping[str, tuple[Any, Any]]) -> tuple[str, str]:
    """The cell's side and the file's side of `disagreements`, each as "users = 12, seed = 1"."""
    cell = {key: in_cell for key, (in_cell, _) in differing.items()}
    file = {key: in_file for key, (_, in_file) in differing.items()}
    if _listed(cell, _short) == _listed(file, _short):  # they differ in a part that the short form leaves out
        return _listed(cell, repr), _listed(file, repr)
    return _listed(cell, _short), _listed(file, _short)


def _meant(name: str, keys: Collection[str]) -> str | None:
    """The parameter for which a name is the paper's symbol, or of which it is a misspelling."""
    if name.lower() in SYMBOLS:
        return SYMBOLS[name.lower()]
    return checks.nearest(name, [*keys, *FIELDS])


def unread(names: Iterable[str], keys: Collection[str], certain: bool) -> Iterable[str]:
    """Warnings of variables that no known code reads.

    Unless it is `certain` that all code is known, only a name that looks like one of `keys` gets one.
    """
    for name in names:
        meant = _meant(name, keys)
        if meant or certain:
            hint = f" (did you mean {meant}?)" if meant else ""
            yield f"warning: {name} is not a parameter that this notebook reads, so it changes nothing{hint}"
