"""Telling the user of a parameter that is set, but not in force."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from cclib import checks
from cclib.storage.parameter_values import SYMBOLS
from cclib.study.scenario import FIELDS, Scenario


def _plain(value: Any) -> Any:
    """A value as YAML would hold it, so that a tuple or an array equals the same list."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else str(value) if isinstance(value, Path) else value


def disagreements(cell: Mapping[str, Any], file: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The cell's and the file's value of each key on which they differ. Both have been interpreted."""
    standard = vars(Scenario())
    pairs = {key: (cell.get(key, standard.get(key)), value) for key, value in file.items()}
    return {key: pair for key, pair in pairs.items() if _plain(pair[0]) != _plain(pair[1])}


def settings(differing: Mapping[str, tuple[Any, Any]]) -> tuple[str, str]:
    """The cell's side and the file's side of `disagreements`, each as "users = 12, seed = 1"."""

    def shown(value: Any) -> str:
        return str(value["path"]) if isinstance(value, dict) and "path" in value else checks.shown(value)

    cell, file = (", ".join(f"{key} = {shown(pair[i])}" for key, pair in differing.items()) for i in (0, 1))
    if cell == file:  # they differ in a part that the short form leaves out
        cell, file = (", ".join(f"{key} = {pair[i]!r}" for key, pair in differing.items()) for i in (0, 1))
    return cell, file


def unread(names: Iterable[str], keys: Collection[str], certain: bool) -> Iterable[str]:
    """Warnings of variables that no known code reads.

    Unless it is `certain` that all code is known, only a name that looks like one of `keys` gets one.
    """
    for name in names:
        near = difflib.get_close_matches(name.lower(), [*keys, *FIELDS], n=1, cutoff=0.75)
        meant = SYMBOLS.get(name.lower()) or next(iter(near), None)
        if meant or certain:
            hint = f" (did you mean {meant}?)" if meant else ""
            yield f"warning: {name} is not a parameter that this notebook reads, so it changes nothing{hint}"
