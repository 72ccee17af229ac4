"""Parameter files: flat YAML of `Scenario` fields, and the few keys that notebooks add."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cclib import checks
from cclib.errors import InputError, warn
from cclib.readers.formats import text
from cclib.running.drop_study import DropStudy
from cclib.running.resolving import listed_schemes
from cclib.running.study import Study
from cclib.running.sweeping import NEVER_SWEPT, sweep_points
from cclib.running.walk_study import WalkStudy
from cclib.storage import yaml_text
from cclib.storage.parameter_blocks import (
    build_walks,
    crowd_arguments,
    map_arguments,
    read_crowd,
    read_map,
    walk_arguments,
)
from cclib.storage.parameter_schemes import build_scheme, scheme_entries
from cclib.storage.parameter_values import (
    file_path,
    is_none,
    items,
    known_keys,
    nested,
    number,
    own_value,
    points,
    truth,
    word,
)
from cclib.study.assembly import check_fits
from cclib.study.declarations import OneOf
from cclib.study.scenario import Scenario
from cclib.study.scenario_fields import DECLARATIONS, FIELDS, OPTIONAL
from cclib.study.scheme import Scheme
from cclib.walks.paths import Walks
from cclib.walks.settings import SWEPT_SETTINGS, WalkSettings

MAX_PARAMETER_BYTES = 100_000
VALUES = "_values"

_FIELD_SWEEPS = tuple(name + VALUES for name in FIELDS if name not in (*NEVER_SWEPT, "solver"))
_WORDS = ("predictor", *(name for name in FIELDS if isinstance(DECLARATIONS[name].check, OneOf)))
_WALK_SWEEPS = tuple(name + VALUES for name in SWEPT_SETTINGS)
_SWEEPS = (*_FIELD_SWEEPS, *_WALK_SWEEPS)
STUDY_KEYS = (*FIELDS, "schemes", *_FIELD_SWEEPS)
_WALK_SETTINGS = ("lookahead_s", "kept_files", "warm_up_s", "predictor")
_WALK_KEYS = ("walks", *_WALK_SETTINGS, *_WALK_SWEEPS)
COMMAND_KEYS = (*STUDY_KEYS, "deadline_s", *_WALK_KEYS)  # of cclib simulate
_OWNERS = {
    "deadline_s": "cclib simulate and the notebooks your_venue, link_budget and those with walks",
    **dict.fromkeys(_WALK_KEYS, "cclib simulate, and those notebooks on walks whose parameters cell has it"),
    "drop": "the notebook fig1_environment",
    **dict.fromkeys(["file_bytes", "locations"], "the notebook worked_example"),
    "array_file": "the notebook arrays",
    "search_afresh": "those notebooks with stored searches whose parameters cell has it",
}
KEYS = (*STUDY_KEYS, *_OWNERS)
_MISPLACED = {
    **dict.fromkeys(["speed_m_s", "seconds"], "under walks, as in walks: {speed_m_s: 1.4, seconds: 30}"),
    **dict.fromkeys(
        ["scheduler", "profiles"],
        "to one of the schemes, as in schemes: [{name: mine, profiles: 7, scheduler: paced}]",
    ),
}


@dataclass(frozen=True)
class Parameters:
    """A checked set of parameters. `values` holds each as a plain value, with paths made absolute.

    `schemes` holds names and `Scheme`s for `simulate`. It and `walks` are None where none are given.
    """

    scenario: Scenario
    values: dict[str, Any]
    schemes: list[str | Scheme] | None = None
    walks: Walks | None = None

    @property
    def sweeps(self) -> dict[str, list[Any]]:
        """The swept fields and settings, and their values."""
        keys = _SWEEPS if self.walks else _FIELD_SWEEPS
        return {key.removesuffix(VALUES): value for key, value in self.values.items() if key in keys}

    @property
    def study(self) -> Study:
        """The study before any sweep: of walks if there are any, and otherwise of drops."""
        if self.walks is None:
            return DropStudy(self.scenario)
        settings = {key: self.values[key] for key in _WALK_SETTINGS if key in self.values}
        return WalkStudy(self.scenario, WalkSettings(self.walks, **settings))


def read_scenario(path: str | Path) -> Scenario:
    """The scenario in a parameter file. Its other keys are checked, but not returned."""
    return read_parameters(path, KEYS).scenario


def read_parameters(
    path: str | Path, keys: Collection[str], cell: Mapping[str, Any] | None = None
) -> Parameters:
    """Read a parameter file in which only `keys` may stand, over the values of a notebook's `cell`."""
    with text.naming(path):
        source = text.decode(text.read_bytes(path, MAX_PARAMETER_BYTES))
        if not source.strip():  # as an unsaved editor or a full disk leaves it
            warn(f"{path} is empty, so every parameter keeps its default. If you mean that, add a # comment")
        return interpret(yaml_text.parse(source), keys, Path(path).expanduser().parent, cell)


def interpret(
    raw: Mapping[str, Any], keys: Collection[str], folder: Path, cell: Mapping[str, Any] | None = None
) -> Parameters:
    """Check parameters, which may be text as people write it. Paths are relative to `folder`.

    The `cell` gives the library's keys that `raw` leaves out. Its other values are not returned.
    """
    for key in map(str.lower, raw):
        if key in _OWNERS and key not in keys:
            raise InputError(f"{key} serves only {_OWNERS[key]}; remove it here")
        if key in _MISPLACED and key not in keys:
            raise InputError(f"{key} belongs {_MISPLACED[key]}")
    values = _values(known_keys(raw, keys), cell or {}, folder)
    scenario = _scenario(values)
    if "drop" in values:
        checks.count("drop", values["drop"], 0, scenario.drops - 1)

    parameters = Parameters(scenario, values, walks=_walks(values, in_notebook=cell is not None))
    study = parameters.study
    for name, swept in parameters.sweeps.items():
        with text.naming(name + VALUES):
            sweep_points(study, {name: swept})
    return replace(parameters, schemes=_schemes(parameters))


def _values(given: Mapping[str, Any], cell: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The given values over those of the cell, each read as its key asks."""
    standard = vars(Scenario())
    from_cell = {}
    for key, value in cell.items():
        # A value that only repeats the scenario's default is left out, or it would clash with a radio map.
        is_default = key in standard and value == standard[key]
        if key in KEYS and not is_default:
            from_cell[key] = value
    values = {}
    for key, value in (from_cell | dict(given)).items():
        if key in KEYS:
            values[key] = _value(key, value, folder)
        else:
            values[key] = own_value(key, value, cell.get(key))
    return values


def _scenario(values: Mapping[str, Any]) -> Scenario:
    fields = {key: value for key, value in values.items() if key in FIELDS}
    for name in ("tx_power_dbm", "coherence_s"):  # other fields need these, even if they are only swept
        swept = [value for value in values.get(name + VALUES, []) if value is not None]
        if swept:
            fields.setdefault(name, swept[0])
    if fields.get("radio_map") is not None:
        fields["radio_map"] = read_map(**fields["radio_map"])
    if fields.get("occupancy") is not None:
        fields["occupancy"] = read_crowd(**fields["occupancy"])
    return Scenario(**fields)


def _walks(values: Mapping[str, Any], in_notebook: bool) -> Walks | None:
    if values.get("walks"):
        return build_walks(**values["walks"])
    if in_notebook:  # it may make its walks in code, and then use the other keys itself
        return None
    for key in (*_WALK_SETTINGS, *_WALK_SWEEPS):
        if key in values and values[key] != getattr(WalkSettings, key, None):
            raise InputError(f"{key} and the other settings of a walk need walks, as in walks: random")
    return None


def _schemes(parameters: Parameters) -> list[str | Scheme] | None:
    entries = parameters.values.get("schemes")
    if entries is None:
        return None
    antennas = min(parameters.sweeps.get("antennas", [parameters.scenario.antennas]))
    schemes = []
    for entry in entries:
        if not isinstance(entry, dict):
            schemes.append(entry)
            continue
        scheme = build_scheme(entry, antennas)
        if not parameters.sweeps:
            check_fits(scheme, parameters.scenario)
        schemes.append(scheme)
    return listed_schemes(schemes)


def _value(key: str, value: Any, folder: Path) -> Any:
    if key in (*OPTIONAL, "array_file", "schemes", "walks", "deadline_s") and is_none(value):
        return None
    if key == "radio_map":
        return map_arguments(nested(key, value), folder)
    if key == "occupancy":
        return crowd_arguments(nested(key, value), folder)
    if key == "walks":
        return walk_arguments(nested(key, value), folder)
    if key == "transmitters":
        return points(key, value)
    if key == "array_file":
        return file_path(key, value, folder)
    if key in _WORDS:
        return word(value)
    if key == "schemes":
        return scheme_entries(value, folder)
    if key in _SWEEPS:
        return [_value(key.removesuffix(VALUES), item, folder) for item in items(key, value)]
    if key == "locations":
        return [checks.count(key, number(key, item), 0) for item in items(key, value)]
    if key == "deadline_s":
        return checks.positive(key, number(key, value))
    if key == "search_afresh":
        return truth(key, value)
    if key == "file_bytes":
        return checks.count(key, number(key, value), high=100_000_000)
    if isinstance(value, list) and key + VALUES in _SWEEPS:
        raise InputError(f"{key} must be one number, got a list (did you mean {key}{VALUES}?)")
    return number(key, value)
