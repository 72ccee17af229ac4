"""The values of a parameter file that are mappings of their own: a map, a crowd and walks."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cclib import checks
from cclib.errors import InputError
from cclib.readers.channels import read_channels
from cclib.readers.formats import text
from cclib.readers.surveys import read_radio_map
from cclib.readers.tracking_logs import read_occupancy
from cclib.readers.walk_logs import read_walks
from cclib.storage.parameter_values import file_path, is_none, items, known_keys, number, points, truth, word
from cclib.venues.occupancy import Occupancy
from cclib.venues.radio_map import RadioMap
from cclib.walks.paths import RandomWalks, Walks

_CHANNELS = "channels"
_NUMBERS = (  # among the arguments under radio_map, occupancy and walks
    *("cell_size", "noise_dbm", "tx_power_dbm", "median_snr_db", "scale"),
    *("transmitter", "rx_antenna", "subcarriers", "radius_m", "background"),
    *("speed_m_s", "seconds", "fps", "smooth_s", "max_gap_s"),
)


def _lowered(value: Any) -> dict[str, Any]:
    """A mapping with its keys in lower case. Any other value has no keys."""
    if not isinstance(value, Mapping):
        return {}
    return {str(key).lower(): item for key, item in value.items()}


def _arguments(key: str, given: Any, function: Callable[..., Any], *more_keys: str) -> dict[str, Any]:
    """A mapping as the arguments of a function, with its numbers read."""
    keys = [name for name in inspect.signature(function).parameters if name != "notes"]
    arguments = known_keys(given, [*keys, *more_keys], f" under {key}")
    for name in _NUMBERS:
        keeps_all = name == "rx_antenna" and word(arguments.get(name)) == "all"
        if name in arguments and not keeps_all:
            arguments[name] = number(name, arguments[name])
    return arguments


def map_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `read_radio_map`, or with the quantity "channels" those of `read_channels`."""
    given = _lowered(value)
    quantity = str(given.get("quantity")).lower()
    reader = read_channels if quantity == _CHANNELS else read_radio_map
    arguments = _arguments("radio_map", given, reader, "quantity")
    if not {"path", "quantity"} <= arguments.keys():
        raise InputError(
            "radio_map needs a path and a quantity, as in radio_map: {path: hall.csv, quantity: snr_db}; "
            f"for channel vectors the quantity is {_CHANNELS}"
        )
    positions = arguments.get("positions")
    if isinstance(positions, str | Path):  # a file, or else a variable's name
        beside = file_path("positions", positions, folder)
        if Path(beside).is_file():
            arguments["positions"] = beside
    arguments["quantity"] = quantity
    arguments["path"] = file_path("the path of radio_map", given["path"], folder)
    return arguments


def read_map(quantity: str, **arguments: Any) -> RadioMap:
    """The venue that `map_arguments` describes."""
    if quantity == _CHANNELS:
        return read_channels(**arguments)
    return read_radio_map(quantity=quantity, **arguments)


def _log_arguments(
    key: str, given: dict[str, Any], reader: Callable[..., Any], folder: Path
) -> dict[str, Any]:
    """The arguments of a reader of tracking logs, whose path may be a list."""
    arguments = _arguments(key, given, reader)
    if "offset" in arguments:
        arguments["offset"] = [number("offset", axis) for axis in items("offset", given["offset"])]
    if "scatter" in arguments:
        arguments["scatter"] = truth("scatter", arguments["scatter"])
    paths = given["path"] if isinstance(given["path"], list | tuple) else [given["path"]]
    return arguments | {"path": [file_path(f"the path of {key}", log, folder) for log in paths]}


def crowd_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `Occupancy`, or with a path those of `read_occupancy`."""
    given = _lowered(value)
    if "path" in given:
        return _log_arguments("occupancy", given, read_occupancy, folder)
    arguments = _arguments("occupancy", given, Occupancy)
    missing = [name for name in ("points", "radius_m", "background") if name not in arguments]
    if missing:
        raise InputError(
            f"occupancy needs {checks.listed(missing)}, as in occupancy: {{points: [[7, 7]], radius_m: 2.5, "
            "background: 0.3}; for a tracking log, write occupancy: {path: log.csv}"
        )
    for name in arguments.keys() & {"points", "weights"}:
        if isinstance(arguments[name], str) and arguments[name].lower().endswith(".npy"):
            arguments[name] = file_path(name, arguments[name], folder)
        elif name == "points":
            arguments[name] = points("the points of occupancy", arguments[name])
        elif not is_none(arguments[name]):
            arguments[name] = [number("a weight", weight) for weight in items(name, arguments[name])]
        else:
            del arguments[name]
    return arguments


def read_crowd(**arguments: Any) -> Occupancy:
    """The crowd that `crowd_arguments` describes."""
    if "path" in arguments:
        return read_occupancy(**arguments)
    for name in ("points", "weights"):
        if isinstance(arguments.get(name), str):
            arguments[name] = _load_array(arguments[name])
    return Occupancy(**arguments)


def _load_array(path: str) -> Any:
    with text.naming(path):
        try:
            return np.load(path)
        except (OSError, ValueError, EOFError) as error:
            raise InputError(f"cannot be read as an array of numbers ({error})") from None


def walk_arguments(value: Any, folder: Path) -> dict[str, Any]:
    """The arguments of `RandomWalks`, or with a path those of `read_walks`."""
    if not isinstance(value, Mapping) and word(value) != "random":
        raise InputError(
            "walks must be random, or as in {speed_m_s: 1.4, seconds: 30}, or for a tracking log as in "
            f"{{path: log.csv, fps: 25}}; got {checks.shown(value)}"
        )
    given = _lowered(value)
    if "path" in given:
        return _log_arguments("walks", given, read_walks, folder)
    return vars(RandomWalks()) | _arguments("walks", given, RandomWalks, "path")


def build_walks(**arguments: Any) -> Walks:
    """The walks that `walk_arguments` describes."""
    return read_walks(**arguments) if "path" in arguments else RandomWalks(**arguments)
