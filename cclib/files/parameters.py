"""Parameter files: flat YAML of `Scenario` fields, and the few keys that notebooks add."""

import inspect
import io
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from cclib import checks
from cclib.errors import InputError
from cclib.files import text, yaml_text
from cclib.files.radio_maps import read_radio_map
from cclib.radio.radio_map import RadioMap
from cclib.running.simulation import listed_schemes, sweep_points
from cclib.study.scenario import FIELDS, Scenario

MAX_PARAMETER_BYTES = 100_000
VALUES = "_values"

_SWEEPS = tuple(name + VALUES for name in FIELDS if name not in ("radio_map", "solver"))
STUDY_KEYS = (*FIELDS, "schemes", *_SWEEPS)
_OWNERS = {
    "deadline_s": "your_venue",
    "drop": "fig1_environment",
    "file_bytes": "worked_example",
    "locations": "worked_example",
    "array_file": "arrays",
}
NOTEBOOK_KEYS = tuple(_OWNERS)

_MAP_KEYS = tuple(inspect.signature(read_radio_map).parameters)
_MAP_NUMBERS = ("cell_size", "noise_dbm", "tx_power_dbm", "scale", "transmitter")
_COUNTS = ("drops", "rooms", "users", "max_subpacketization", "file_bytes")
_UNITS = {"_db": "db", "_dbm": "dbm", "_m": "m", "_size": "m", "_mhz": "mhz", "_mbit": "mbit", "_s": "s"}
_QUANTITY = re.compile(rf"({text.NUMBER.pattern})(?:\s*/\s*({text.NUMBER.pattern}))?\s*([a-z%]*)")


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
        fields["radio_map"] = read_radio_map(**fields["radio_map"])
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
    if key in ("streams", "radio_map", "array_file", "schemes") and str(value).lower() == "none":
        return None
    if key == "radio_map":
        return _radio_map(value, folder)
    if key == "array_file":
        return _path(key, value, folder)
    if key == "solver":
        return value.strip().lower() if isinstance(value, str) else value
    if key == "schemes":
        return listed_schemes(
            [name.strip().lower() if isinstance(name, str) else name for name in _items(key, value)]
        )
    if key in _SWEEPS:
        return [_number(key.removesuffix(VALUES), item) for item in _items(key, value)]
    if key == "locations":
        return [checks.count(key, _number(key, item), 0) for item in _items(key, value)]
    if key == "deadline_s":
        return checks.positive(key, _number(key, value))
    if key == "file_bytes":
        return checks.count(key, _number(key, value), high=100_000_000)
    if key in FIELDS or key in NOTEBOOK_KEYS:
        return _number(key, value)
    return _guess(value)


def _items(key: str, value: Any) -> list[Any]:
    """A list, which on papermill's command line can only be given as text."""
    if isinstance(value, str):
        return [item.strip() for item in value.strip("[] ").split(",")]
    if value is None or isinstance(value, Mapping):
        raise InputError(f"{key} must be a list, as in [a, b], got {checks.shown(value)}")
    return list(value) if hasattr(value, "__iter__") else [value]


def _number(key: str, value: Any) -> Any:
    if isinstance(value, list) and key + VALUES in _SWEEPS:
        raise InputError(f"{key} must be one number, got a list (did you mean {key}{VALUES}?)")
    if value is None:
        raise InputError(f"{key} has no value")
    if not isinstance(value, str):
        checks.number(key, value)
        return value
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d)[_ ](?=\d{3}\b|\d{3}_)", "", value.strip().lower()))
    if not match or len(value) > 100:
        raise InputError(f"{key} must be a number, got {checks.shown(value)}")
    top, bottom, unit = match.groups("1")
    if text.GROUPED.fullmatch(top) and ("," in top or key in _COUNTS):
        raise InputError(
            f"{key} is {value!r}, which reads in two ways; write it without a thousands separator"
        )
    own_unit = next((name for end, name in _UNITS.items() if key.endswith(end)), "")
    if unit not in ("", "%" if key in ("cache_fraction", "prelog") else own_unit):
        raise InputError(f"{key} cannot be given in that unit, got {checks.shown(value)}")
    try:
        exact = (
            Fraction(top.replace(",", ".")) / Fraction(bottom.replace(",", ".")) / (100 if unit == "%" else 1)
        )
        return int(exact) if exact.denominator == 1 and abs(exact) < 2**64 else float(exact)
    except (ZeroDivisionError, OverflowError):
        raise InputError(f"{key} must be a finite number, got {checks.shown(value)}") from None


def _guess(value: Any) -> Any:
    """A value of a key that a user's own notebook defines."""
    if isinstance(value, list):
        return [_guess(item) for item in value]
    if isinstance(value, dict):
        return {key: _guess(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    try:
        return _number("", value)
    except InputError:
        return {"true": True, "false": False}.get(value.lower(), value)


def _path(key: str, value: Any, folder: Path) -> str:
    if not isinstance(value, str | Path):
        raise InputError(f"{key} must be a file's path, got {checks.shown(value)}")
    return str((folder / Path(str(value).replace("\\", "/")).expanduser()).resolve())


def _radio_map(value: Any, folder: Path) -> Any:
    """The arguments of `read_radio_map`."""
    arguments = _known(value, _MAP_KEYS, " under radio_map") if isinstance(value, Mapping) else {}
    if not {"path", "quantity"} <= arguments.keys():
        raise InputError(
            "radio_map needs a path and a quantity, as in radio_map: {path: hall.csv, quantity: snr_db}"
        )
    arguments |= {key: _number(key, arguments[key]) for key in _MAP_NUMBERS if key in arguments}
    arguments["quantity"] = str(arguments["quantity"]).lower()
    return arguments | {"path": _path("the path of radio_map", arguments["path"], folder)}


def as_yaml(values: Mapping[str, Any]) -> str:
    """The text of a parameter file."""
    yaml, output = YAML(), io.StringIO()
    yaml.dump(dict(values), output)
    return output.getvalue()


def map_as_csv(venue: RadioMap) -> str:
    """A venue as text that `read_radio_map` reads with quantity snr_db."""
    rows = zip(venue.positions.tolist(), venue.snr_db.tolist(), strict=True)
    return "x,y,snr_db\n" + "".join(f"{x!r},{y!r},{snr_db!r}\n" for (x, y), snr_db in rows)
