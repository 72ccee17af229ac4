"""The key under which a job's chunks are stored."""

import dataclasses
import hashlib
import inspect
from contextlib import suppress
from enum import Enum
from functools import cache, partial
from importlib.metadata import version
from numbers import Number
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from cclib.paper.mlpda import MLPDA

_PACKAGE = Path(__file__).resolve().parents[1]


def _is_module(relative: Path) -> bool:
    """Whether a file in the package is part of the library.

    Editors leave copies, such as .ipynb_checkpoints/rate-checkpoint.py, under names that cannot be imported.
    And a wheel carries the examples in bundled/, which a clone of the same code does not have.
    """
    parts = relative.with_suffix("").parts
    return parts[0] != "bundled" and all(part.isidentifier() for part in parts)


def source_digest(package: Path) -> str:
    """A digest of a package's modules, the same on every system."""
    files = [path.relative_to(package) for path in package.rglob("*.py")]
    modules = sorted(file.as_posix() for file in files if _is_module(file))
    sources = [(package / module).read_bytes().replace(b"\r\n", b"\n") for module in modules]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


@cache
def code_digest() -> str:
    """A digest of the library's source, which changes with any edit, released or not."""
    return source_digest(_PACKAGE)


# Taken at import, so that it describes the code that runs even if the files are edited afterwards.
code_digest()


@cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "numba", "cvxpy")]


def is_ours(value: Any) -> bool:
    """Whether a function, a class or an object's class is the library's own."""
    module = getattr(value, "__module__", None) or ""
    return module.partition(".")[0] == "cclib"


def _source(rule: Any) -> str:
    """A rule's own text, or else its name."""
    named = rule if hasattr(rule, "__qualname__") else type(rule)
    try:
        return inspect.getsource(named)
    except (OSError, TypeError, SyntaxError):
        return named.__qualname__


def _carried(rule: Any) -> list[Any]:
    """The values that a rule holds, such as its defaults.

    The globals and files that it reads are not among them. Only computing stored drops again can show a
    change in those.
    """
    if isinstance(rule, partial):
        return [rule.func, rule.args, rule.keywords]
    if inspect.ismethod(rule):
        return [rule.__func__, _attributes(rule.__self__)]
    if inspect.isfunction(rule):
        closure = []
        for cell in rule.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                closure.append(cell.cell_contents)
        return [rule.__defaults__, rule.__kwdefaults__, closure]
    if hasattr(rule, "__wrapped__"):  # compiled or cached: its own attributes change as it is used
        return [rule.__wrapped__]
    if isinstance(rule, type):
        return []
    return [_attributes(rule)]


def _attributes(owner: Any) -> dict[str, Any]:
    names = [*getattr(owner, "__dict__", ()), *getattr(owner, "__slots__", ())]
    return {name: getattr(owner, name, None) for name in names}


def _plain(value: Any, within: tuple[int, ...] = ()) -> Any:
    """A value as lists of numbers and text, the same in any process. Other objects stand as their type.

    `within` has the ids of the values that enclose this one, since a value may hold itself.
    """
    if id(value) in within:
        return "itself"
    within = (*within, id(value))
    if callable(value):
        return [_source(value), _plain(_carried(value), within)]
    if isinstance(value, MLPDA):
        return _plain([value.antennas, value.entries])
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, dict):
        return _plain(list(value.items()), within)
    if isinstance(value, list | tuple):
        return [_plain(item, within) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_plain(item, within)) for item in value)
    if dataclasses.is_dataclass(value):
        return _plain_dataclass(value, within)
    if isinstance(value, Number | str | bytes | range | np.generic | PurePath | Enum | None):
        return repr(value)
    return type(value).__qualname__


def _plain_dataclass(record: Any, within: tuple[int, ...]) -> list[Any]:
    # A map or a crowd has hashed its arrays already, and its notes change no result.
    digest = getattr(record, "sha256", None)
    fields = {}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if digest and (field.name == "notes" or isinstance(value, np.ndarray)):
            continue
        fields[field.name] = value
    return [digest, _plain(fields, within)]


def _digest(description: object, digits: int) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:digits]


def job_key(job: object) -> str:
    """STUDY_CODE: a digest of the job's scenario, schemes and walks, and one of the code that computes it."""
    study = _digest(_plain(job), digits=24)
    code = _digest([code_digest(), _libraries()], digits=8)
    return f"{study}_{code}"


def study_of(key: str) -> str:
    """The part of a key that stays when only the code changes."""
    return key.partition("_")[0]
