"""The values of a parameter file, as people write them: numbers with units, lists, points and paths."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from cclib import checks
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.storage import yaml_text
from cclib.study.scenario_fields import DECLARATIONS

SYMBOLS = {"k": "users", "l": "antennas", "m/s": "cache_fraction", "snr": "edge_snr_db"}
SYMBOLS |= dict.fromkeys(["sigma", "σ"], "shadowing_db")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SHARES = ("background", *(name for name, declared in DECLARATIONS.items() if declared.is_share))
_COUNTS = ("drops", "rooms", "users", "max_subpacketization", "file_bytes")
_UNITS = {"_m_s": "m/s", "_db_per_s": "", "seconds": "s", "_size": "m", "fps": "fps"}
_UNITS |= {f"_{unit}": unit for unit in ("db", "dbm", "m", "mhz", "ghz", "mbit", "s")}
_PARTS_OF_A_SECOND = {"ms": 10**3, "us": 10**6, "µs": 10**6, "μs": 10**6}  # keyboards have two letters mu
_QUANTITY = re.compile(rf"({text.NUMBER.pattern})(?:\s*/\s*({text.NUMBER.pattern}))?\s*(m/s|[a-zµμ%]*)")


def known_keys(raw: Mapping[str, Any], keys: Collection[str], within: str = "") -> dict[str, Any]:
    """`raw` with its keys spelt as in `keys`, whatever their letter case. All of them must be known."""
    spelling = {key.lower(): key for key in keys}
    unknown = [key for key in raw if str(key).lower() not in spelling]
    if unknown:
        meant = SYMBOLS.get(str(unknown[0]).lower(), unknown[0])
        raise InputError(f"unknown key {unknown[0]!r}{within} ({checks.suggestion(meant, keys)})")
    return {spelling[key.lower()]: value for key, value in raw.items()}


def is_none(value: Any) -> bool:
    """Whether a value is left empty, or is the word none."""
    return value is None or (isinstance(value, str) and value.lower() == "none")


def word(value: Any) -> Any:
    """One of a few known words, in lower case."""
    return value.strip().lower() if isinstance(value, str) else value


def truth(key: str, value: Any) -> bool:
    """A switch: true, yes or on, or their opposites."""
    return _TRUTH[checks.choice(key, word(str(value)), _TRUTH)]


def _is_tuple_text(value: Any) -> bool:
    """Whether a value is a list in round brackets, which YAML takes for text."""
    return isinstance(value, str) and bool(re.fullmatch(r"\s*\([^()]*\)\s*", value))


def items(key: str, value: Any) -> list[Any]:
    """A list, which may be text: so it comes from papermill's command line, and a tuple from anywhere."""
    if _is_tuple_text(value):
        value = value.strip()[1:-1].rstrip(", ")
        return [item.strip("'\"") for item in items(key, value)]
    if isinstance(value, str):
        return [item.strip() for item in value.strip("[] ").split(",")]
    if value is None or isinstance(value, Mapping):
        raise InputError(f"{key} must be a list, as in [a, b], got {checks.shown(value)}")
    return list(value) if hasattr(value, "__iter__") else [value]


def number(key: str, value: Any) -> Any:
    """A number, which may be text such as 1/3, 33%, 7 dB or 125 µs."""
    if value is None:
        raise InputError(f"{key} has no value")
    if not isinstance(value, str):
        checks.number(key, value)
        return value
    ungrouped = re.sub(r"(?<=\d)[_ ](?=\d{3}\b|\d{3}_)", "", value.strip().lower())  # 10 000 and 10_000
    match = _QUANTITY.fullmatch(ungrouped)
    if not match or len(value) > 100:
        raise InputError(f"{key} must be a number, got {checks.shown(value)}")
    top, bottom, unit = match.groups("1")
    if text.GROUPED.fullmatch(top) and ("," in top or key in _COUNTS):
        raise InputError(
            f"{key} is {value!r}, which reads in two ways; write it without a thousands separator"
        )
    divisors = {"": 1, _unit_of(key): 100 if key in _SHARES else 1}
    if "s" in divisors:
        divisors |= _PARTS_OF_A_SECOND
    if unit not in divisors:
        raise InputError(f"{key} cannot be given in that unit, got {checks.shown(value)}")
    try:
        exact = Fraction(top.replace(",", ".")) / Fraction(bottom.replace(",", "."))
        exact /= divisors[unit]
        is_whole = exact.denominator == 1 and abs(exact) < 2**64
        return int(exact) if is_whole else float(exact)
    except (ZeroDivisionError, OverflowError):
        raise InputError(f"{key} must be a finite number, got {checks.shown(value)}") from None


def _unit_of(key: str) -> str:
    """The unit that may follow a key's number, or "" if there is none."""
    if key in _SHARES:
        return "%"
    for ending, unit in _UNITS.items():
        if key.endswith(ending):
            return unit
    return ""


def own_value(key: str, value: Any, model: Any) -> Any:
    """A value of a key that a notebook defines, where `model` is the value in its parameters cell.

    Text that reads as a number, a switch or none becomes that. But where the cell holds text, so does
    anything that came in quotes or through papermill.
    """
    if isinstance(model, list | tuple) and _is_tuple_text(value):
        value = items(key, value)
    if isinstance(value, list):
        first = model[0] if isinstance(model, list | tuple) and model else None
        return [own_value("", item, first) for item in value]
    if isinstance(value, dict):
        return _own_mapping(value, model if isinstance(model, dict) else {})
    if not isinstance(value, str):
        return value
    if isinstance(model, str) and not isinstance(value, yaml_text.Bare):
        return value
    with suppress(InputError):
        return number("", value)
    if key and is_none(value) and not isinstance(model, str):
        return None
    is_switch = isinstance(model, bool) and (key or word(value) in _TRUTH)
    if is_switch or word(value) in ("true", "false"):
        return truth(key, value)
    return str(value)


def _own_mapping(mapping: dict[Any, Any], model: dict[Any, Any]) -> dict[Any, Any]:
    """`own_value` for a mapping. An entry that `model` lacks is read like the model's first entry."""
    first_name, first_item = next(iter(model.items()), (None, None))
    names = [name if name in model else own_value("", name, first_name) for name in mapping]
    if len(set(names)) < len(names):
        raise InputError(f"two keys of {checks.shown(mapping)} are the same number")
    pairs = zip(names, mapping.values(), strict=True)
    return {name: own_value("", item, model.get(name, first_item)) for name, item in pairs}


def file_path(key: str, value: Any, folder: Path) -> str:
    """An absolute path, for one that starts from `folder`."""
    if not isinstance(value, str | Path):
        raise InputError(f"{key} must be a file's path, got {checks.shown(value)}")
    path = Path(str(value).replace("\\", "/")).expanduser()
    return str((folder / path).resolve())


def nested(key: str, value: Any) -> Any:
    """A list or mapping, which on papermill's command line can only be given as text."""
    if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
        return yaml_text.parse(f"{key}: {value}")[key]
    return value


def _is_pair(row: Any) -> bool:
    return hasattr(row, "__len__") and not isinstance(row, str) and len(row) == 2


def points(key: str, value: Any) -> list[list[float]]:
    """A list of (x, y) in metres."""
    rows = items(key, nested(key, value))
    if not all(map(_is_pair, rows)):
        raise InputError(
            f"{key} must be a list of [x, y] in square brackets, as in [[5, 8]], got {checks.shown(value)}"
        )
    return [[float(number(f"a coordinate of {key}", axis)) for axis in row] for row in rows]
