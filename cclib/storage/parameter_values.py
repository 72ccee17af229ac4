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

SYMBOLS = {"k": "users", "l": "antennas", "m/s": "cache_fraction", "snr": "edge_snr_db"}
SYMBOLS |= dict.fromkeys(["sigma", "σ"], "shadowing_db")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SHARES = ("cache_fraction", "prelog", "csi_error", "background")
_COUNTS = ("drops", "rooms", "users", "max_subpacketization", "file_bytes")
_UNITS = {"_m_s": "m/s", "seconds": "s", "_size": "m", "fps": "fps"}
_UNITS |= {f"_{unit}": unit for unit in ("db", "dbm", "m", "mhz", "ghz", "mbit", "s")}
_QUANTITY = re.compile(rf"({text.NUMBER.pattern})(?:\s*/\s*({text.NUMBER.pattern}))?\s*(m/s|[a-z%]*)")


def known_keys(raw: Mapping[str, Any], keys: Collection[str], within: str = "") -> dict[str, Any]:
    """`raw` with its keys spelt as in `keys`, whatever their letter case. All of them must be known."""
    spelling = {key.lower(): key for key in keys}
    if unknown := [key for key in raw if str(key).lower() not in spelling]:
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


def items(key: str, value: Any) -> list[Any]:
    """A list, which on papermill's command line can only be given as text."""
    if isinstance(value, str):
        return [item.strip() for item in value.strip("[] ").split(",")]
    if value is None or isinstance(value, Mapping):
        raise InputError(f"{key} must be a list, as in [a, b], got {checks.shown(value)}")
    return list(value) if hasattr(value, "__iter__") else [value]


def number(key: str, value: Any) -> Any:
    """A number, which may be text such as 1/3, 33% or 7 dB."""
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
    if unit not in ("", "%" if key in _SHARES else own_unit):
        raise InputError(f"{key} cannot be given in that unit, got {checks.shown(value)}")
    try:
        exact = (
            Fraction(top.replace(",", ".")) / Fraction(bottom.replace(",", ".")) / (100 if unit == "%" else 1)
        )
        return int(exact) if exact.denominator == 1 and abs(exact) < 2**64 else float(exact)
    except (ZeroDivisionError, OverflowError):
        raise InputError(f"{key} must be a finite number, got {checks.shown(value)}") from None


def own_value(key: str, value: Any, model: Any) -> Any:
    """A value of a key that a notebook defines, where `model` is the value in its parameters cell.

    Text that reads as a number, a switch or none becomes that. But where the cell holds text, so does
    anything that came in quotes or through papermill.
    """
    if isinstance(value, list):
        first = model[0] if isinstance(model, list | tuple) and model else None
        return [own_value("", item, first) for item in value]
    if isinstance(value, dict):
        known = model if isinstance(model, dict) else {}
        first_key, first = next(iter(known.items()), (None, None))
        names = [name if name in known else own_value("", name, first_key) for name in value]
        if len(set(names)) < len(names):
            raise InputError(f"two keys of {checks.shown(value)} are the same number")
        pairs = zip(names, value.values(), strict=True)
        return {name: own_value("", item, known.get(name, first)) for name, item in pairs}
    if not isinstance(value, str) or (isinstance(model, str) and not isinstance(value, yaml_text.Bare)):
        return value
    with suppress(InputError):
        return number("", value)
    if key and is_none(value) and not isinstance(model, str):
        return None
    is_switch = isinstance(model, bool) and (key or word(value) in _TRUTH)
    return truth(key, value) if is_switch or word(value) in ("true", "false") else str(value)


def file_path(key: str, value: Any, folder: Path) -> str:
    """An absolute path, for one that starts from `folder`."""
    if not isinstance(value, str | Path):
        raise InputError(f"{key} must be a file's path, got {checks.shown(value)}")
    return str((folder / Path(str(value).replace("\\", "/")).expanduser()).resolve())


def nested(key: str, value: Any) -> Any:
    """A list or mapping, which on papermill's command line can only be given as text."""
    if isinstance(value, str) and value.lstrip().startswith(("[", "{")):
        return yaml_text.parse(f"{key}: {value}")[key]
    return value


def points(key: str, value: Any) -> list[list[float]]:
    """A list of (x, y) in metres."""
    rows = items(key, nested(key, value))
    if not all(hasattr(row, "__len__") and not isinstance(row, str) and len(row) == 2 for row in rows):
        raise InputError(
            f"{key} must be a list of [x, y] in square brackets, as in [[5, 8]], got {checks.shown(value)}"
        )
    return [[float(number(f"a coordinate of {key}", axis)) for axis in row] for row in rows]
