"""The schemes that a notebook's searches found, so that its next run need not search again.

params/NAME_searches.yaml lists them. Each entry has the `scheme`, under the name of its search, and the keys
of a parameter file that say what it was searched for. An entry serves only a search for exactly that.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from cclib.atomic import replacing
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.running.resolving import Schemes, listed_schemes
from cclib.running.tuning import tune
from cclib.storage import yaml_text
from cclib.storage.parameter_schemes import build_scheme, scheme_entries
from cclib.storage.parameters import COMMAND_KEYS, MAX_PARAMETER_BYTES, interpret
from cclib.study.built_in import SEARCHES, split_name
from cclib.study.records import as_record
from cclib.study.scenario import Scenario
from cclib.study.scenario_fields import FIELDS
from cclib.study.scheme import Scheme, renamed, with_suffix
from cclib.walks.paced import Paced
from cclib.walks.paths import RandomWalks

_KEY = "searches"
_HEADING = (
    "# The schemes that this notebook's searches found, each with the setting that it was searched for.\n"
    "# docs/parameters.md says how to renew them.\n"
)


class Question(NamedTuple):
    """All that decides what a search finds. `arguments` are the keywords of `tune`."""

    name: str
    scenario: Scenario
    arguments: dict[str, Any]


Answers = list[tuple[Question, Scheme]]


class Searches:
    """A notebook's searches. Their file is sought in each of the `folders`, under each of the `names`.

    With `afresh_into`, no file is read. Every search is run, and the file is written into that folder.
    """

    def __init__(self, folders: list[Path], names: list[str], afresh_into: Path | None) -> None:
        self._folders = folders
        self._files = [f"{name}_{_KEY}.yaml" for name in names]
        self._afresh_into = afresh_into
        self._searched: Answers = []

    def tuned(self, scenario: Scenario, schemes: Schemes, arguments: dict[str, Any]) -> list[str | Scheme]:
        """As `NotebookRun.tuned`."""
        on_walks = arguments.get("walks") is not None
        found = []
        for scheme in listed_schemes(schemes):
            if isinstance(scheme, str):
                name, suffix = split_name(scheme)
                if name in SEARCHES and SEARCHES[name].for_walks == on_walks:
                    scheme = with_suffix(self._tune(scenario, name, arguments), suffix)
            found.append(scheme)
        return found

    def _tune(self, scenario: Scenario, name: str, arguments: dict[str, Any]) -> Scheme:
        asked = _question(name, scenario, arguments)
        if self._afresh_into is None:
            return _answer(asked, self._stored) or tune(scenario, name, **arguments)

        scheme = tune(scenario, name, **arguments)
        if _is_plain(asked) and not _answer(asked, self._searched):
            self._searched.append((asked, scheme))
            _write_answers(self._searched, self._afresh_into / self._files[0])
        return scheme

    @cached_property
    def _stored(self) -> Answers:
        for folder in self._folders:
            for file in self._files:
                if (folder / file).exists():
                    return read_answers(folder / file)
        return []


def _question(name: str, scenario: Scenario, arguments: Mapping[str, Any]) -> Question:
    """A call of `tune`, without the size of the study's sample, since a search has a sample of its own."""
    kept = {key: value for key, value in arguments.items() if key not in ("warm_up_s", "workers")}
    if isinstance(kept.get("walks"), RandomWalks):
        kept["walks"] = dataclasses.replace(kept["walks"], seconds=RandomWalks().seconds)
    standard = Scenario()
    return Question(name, scenario.replace(drops=standard.drops, rooms=standard.rooms), kept)


def _answer(asked: Question, answers: Answers) -> Scheme | None:
    """The scheme that was found for this very question, if any."""
    for known, scheme in answers:
        if known == asked:
            return scheme
    return None


def read_answers(path: Path) -> Answers:
    """The entries of a file of searches."""
    with text.naming(path):
        source = text.decode(text.read_bytes(path, MAX_PARAMETER_BYTES))
        entries = yaml_text.parse(source).get(_KEY)
        if not isinstance(entries, list) or not all(map(_has_scheme, entries)):
            raise InputError(f"{_KEY} must be a list, and each of its entries needs a scheme with its fields")
        return [_read_entry(entry, path.parent) for entry in entries]


def _has_scheme(entry: Any) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("scheme"), dict)


def _read_entry(entry: dict[str, Any], folder: Path) -> tuple[Question, Scheme]:
    [fields] = scheme_entries(entry.pop("scheme"), folder)
    setting = interpret(entry, COMMAND_KEYS, folder)
    arguments = {key: value for key, value in setting.values.items() if key not in FIELDS}
    if setting.walks is not None:
        arguments["walks"] = setting.walks
    name = fields["name"]
    scheme = build_scheme(fields | {"name": "unnamed"}, setting.scenario.antennas)
    return _question(name, setting.scenario, arguments), renamed(scheme, name)


def _is_plain(asked: Question) -> bool:
    """Whether a question can be written down. A map, a crowd, a log, a function or a candidate cannot."""
    if asked.scenario.radio_map is not None or asked.scenario.occupancy is not None:
        return False
    return all(isinstance(value, int | float | str | RandomWalks) for value in asked.arguments.values())


def _write_answers(answers: Answers, path: Path) -> None:
    """Write a file that `read_answers` reads back. Default values are left out."""
    standard = as_record(Scenario())
    entries = []
    for asked, scheme in answers:
        entry = {key: value for key, value in as_record(asked.scenario).items() if value != standard.get(key)}
        for key, value in asked.arguments.items():
            entry[key] = _changed_fields(value) if isinstance(value, RandomWalks) else value
        if entry.get("walks") == {}:
            entry["walks"] = "random"
        entry["scheme"] = _changed_fields(scheme)
        entries.append(entry)
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as output:
        output.write(_HEADING)
        YAML().dump({_KEY: entries}, output)


def _changed_fields(value: Scheme | RandomWalks) -> dict[str, Any]:
    changed = {}
    for field in dataclasses.fields(value):
        setting = getattr(value, field.name)
        if setting != field.default:
            changed[field.name] = dataclasses.asdict(setting) if isinstance(setting, Paced) else setting
    return changed
