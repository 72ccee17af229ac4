"""Parameter files: flat YAML of `Scenario` fields, and the few keys that notebooks add."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cclib import checks
from cclib.errors import InputError
from cclib.readers.channels import read_channels
from cclib.readers.formats import text
from cclib.readers.surveys import read_radio_map
from cclib.readers.tracking_logs import read_occupancy
from cclib.running.simulation import NEVER_SWEPT, listed_schemes, sweep_points
from cclib.storage import yaml_text
from cclib.storage.parameter_values import file_path, guess, items, nested, number, points
from cclib.study.scenario import FIELDS, OPTIONAL, Scenario
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap

MAX_PARAMETER_BYTES = 100_000
VALUES = "_values"

_SWEEPS = tuple(name + VALUES for name in FIELDS if name not in (*NEVER_SWEPT, "solver"))
STUDY_KEYS = (*FIELDS, "schemes", *_SWEEPS)
_OWNERS = {
    "deadline_s": "your_venue",
    "drop": "fig1_environment",
    "file_bytes": "worked_example",
    "locations": "worked_example",
    "array_file": "arrays",
}
NOTEBOOK_KEYS = tuple(_OWNERS)

_CHANNELS = "channels"
_NUMBERS = (  # among the arguments under radio_map and occupancy
    *("cell_size", "noise_dbm", "tx_power_dbm", "median_snr_db", "scale"),
    *("transmitter", "rx_antenna", "subcarriers", "radius_m", "background"),
)


@dataclass(frozen=True)
class Parameters:
    """A checked set of parameters. `values` holds each as a plain value, with paths made absolute."""

    scenario: Scenario
    values: dict[str, Any]

    @property
    def sweeps(self) -> dict[str, list[Any]]:
        """The swept fields, and their values."""
        return {key.removesuffix(VALUES): value for key, value in self.values.items() if key in _SWEEPS}


def read_scenario(path: str | Path) -> Scenario:
    """The scenario in a parameter file. Its other keys are checked, but not returned."""
    return read_parameters(path, STUDY_KEYS + NOTEBOOK_KEYS).scenario


def read_parameters(
    path: str | Path, keys: Collection[str], defaults: Mapping[str, Any] | None = None
) -> Parameters:
    """Read a parameter file in which only `keys` may stand, over a notebook's `defaults`."""
    with text.naming(path):
        raw = yaml_text.parse(text.decode(text.read_bytes(path, MAX_PARAMETER_BYTES)))
        return interpret(raw, keys, Path(path).expanduser().parent, defaults)


def interpret(
    raw: Mapping[str, Any], keys: Collection[str], folder: Path, defaults: Mapping[str, Any] | None = None
) -> Parameters:
    """Check parameters, which may be text as people write it. Paths are relative to `folder`."""
    standard = vars(Scenario())
    # A default that only repeats the scenario's is left out, or it would clash with a radio map.
    merged = {k: v for k, v in (defaults or {}).items() if k not in standard or v != standard[k]}
    values = {key: _value(key, value, folder) for key, value in (merged | _known(raw, keys)).items()}

    fields = {key: value for key, value in values.items() if key in FIELDS}
    if fields.get("radio_map") is not None:
        fields["radio_map"] = _read_map(**fields["radio_map"])
    if fields.get("occupancy") is not None:
        fields["occupancy"] = _read_crowd(**fields["occupancy"])
    parameters = Parameters(Scenario(**fields), values)
    for name, swept in parameters.sweeps.items():
        with text.naming(name + VALUES):
            sweep_points(parameters.scenario, {name: swept})
    if "drop" in values:
        checks.count("drop", values["drop"], 0, parameters.scenario.drops - 1)
    return parameters


def _known(raw: Mapping[str, Any], keys: Collection[str], within: str = "") -> dict[str, Any]:
    """`raw` with its keys in lower case, all of which must be known."""
    spelling = {key.lower(): key for key in keys}
    for key in raw:
        if key.lower() not in spelling:
            if key.lower() in _OWNERS and not within:
                raise InputError(f"{key} serves only the notebook {_OWNERS[key.lower()]}; remove it here")
            symbols = {"k": "users", "l": "antennas", "m/s": "cache_fraction", "sigma": "shadowing_db"}
            raise InputError(
                f"unknown key {key!r}{within} ({checks.suggestion(symbols.get(key.lower(), key), keys)})"
            )
    return {spelling[key.lower()]: value for key, value in raw.items()}


def _value(key: str, value: Any, folder: Path) -> Any:
    if key in (*OPTIONAL, "array_file", "schemes") and _is_none(value):
        return None
    if key == "radio_map":
        return _map_arguments(nested(key, value), folder)
    if key == "occupancy":
        return _crowd_arguments(nested(key, value), folder)
    if key == "transmitters":
        return points(key, value)
    if key == "array_file":
        return file_path(key, value, folder)
    if key == "solver":
        return value.strip().lower() if isinstance(value, str) else value
    if key == "schemes":
        return listed_schemes(
            [name.strip().lower() if isinstance(name, str) else name for name in items(key, value)]
        )
    if key in _SWEEPS:
        return [_value(key.removesuffix(VALUES), item, folder) for item in items(key, value)]
    if key == "locations":
        return [checks.count(key, number(key, item), 0) for item in items(key, value)]
    if key == "deadline_s":
        return checks.positive(key, number(key, value))
    if key == "file_bytes":
        return checks.count(key, number(key, value), high=100_000_000)
    if isinstance(value, list) and key + VALUES in _SWEEPS:
        raise InputError(f"{key} must be one number, got a list (did you mean {key}{VALUES}?)")
    return number(key, value) if key in FIELDS or key in NOTEBOOK_KEYS else guess(value)


def _is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.lower() == "none")


def _arguments(key: str, given: Any, function: Callable[..., Any], *more: str) -> dict[str, Any]:
    """A mapping as the arguments of a function, with its numbers read."""
    keys = [*(name for name in inspect.signature(function).parameters if name != "notes"), *more]
    arguments = _known(given, keys, f" under {key}")
    return arguments | {name: number(name, arguments[name]) for name in _NUMBERS if name in arguments}


def _map_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `read_radio_map`, or with the quantity "channels" those of `read_channels`."""
    given = {key.lower(): item for key, item in value.items()} if isinstance(value, Mapping) else {}
    quantity = str(given.get("quantity")).lower()
    reader = read_channels if quantity == _CHANNELS else read_radio_map
    arguments = _arguments("radio_map", given, reader, "quantity")
    if not {"path", "quantity"} <= arguments.keys():
        raise InputError(
            "radio_map needs a path and a quantity, as in radio_map: {path: hall.csv, quantity: snr_db}; "
            f"for channel vectors the quantity is {_CHANNELS}"
        )
    if isinstance(places := arguments.get("positions"), str | Path):  # a file, or else a variable's name
        beside = file_path("positions", places, folder)
        arguments["positions"] = beside if Path(beside).is_file() else places
    return arguments | {
        "quantity": quantity,
        "path": file_path("the path of radio_map", given["path"], folder),
    }


def _read_map(quantity: str, **arguments: Any) -> RadioMap:
    return (
        read_channels(**arguments)
        if quantity == _CHANNELS
        else read_radio_map(quantity=quantity, **arguments)
    )


def _crowd_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `Occupancy`, or with a path those of `read_occupancy`."""
    given = {key.lower(): item for key, item in value.items()} if isinstance(value, Mapping) else {}
    if "path" in given:
        arguments = _arguments("occupancy", given, read_occupancy)
        if "offset" in arguments:
            arguments["offset"] = [number("offset", axis) for axis in items("offset", given["offset"])]
        paths = given["path"] if isinstance(given["path"], list | tuple) else [given["path"]]
        return arguments | {"path": [file_path("the path of occupancy", log, folder) for log in paths]}
    arguments = _arguments("occupancy", given, Occupancy)
    if missing := [name for name in ("points", "radius_m", "background") if name not in arguments]:
        raise InputError(
            f"occupancy needs {checks.listed(missing)}, as in occupancy: {{points: [[7, 7]], radius_m: 2.5, "
            "background: 0.3}; for a tracking log, write occupancy: {path: log.csv}"
        )
    for name in arguments.keys() & {"points", "weights"}:
        if isinstance(arguments[name], str) and arguments[name].lower().endswith(".npy"):
            arguments[name] = file_path(name, arguments[name], folder)
        elif name == "points":
            arguments[name] = points("the points of occupancy", arguments[name])
        elif not _is_none(arguments[name]):
            arguments[name] = [number("a weight", weight) for weight in items(name, arguments[name])]
        else:
            del arguments[name]
    return arguments


def _read_crowd(**arguments: Any) -> Occupancy:
    if "path" in arguments:
        return read_occupancy(**arguments)
    for name in (name for name in ("points", "weights") if isinstance(arguments.get(name), str)):
        with text.naming(arguments[name]):
            try:
                arguments[name] = np.load(arguments[name])
            except (OSError, ValueError, EOFError) as error:
                raise InputError(f"cannot be read as an array of numbers ({error})") from None
    return Occupancy(**arguments)
