"""The key under which a job's chunks are stored."""

import dataclasses
import hashlib
import inspect
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property, partial, partialmethod
from importlib.metadata import version
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType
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


def _package_of(value: Any) -> str:
    """Where a function, a class or an object's class was written. `functools.wraps` cannot disguise it."""
    if inspect.isfunction(value):
        module = value.__globals__.get("__name__")
    elif isinstance(value, type):
        module = value.__module__
    else:
        module = type(value).__module__
    return str(module).partition(".")[0]


def is_ours(value: Any) -> bool:
    """Whether a function, a class or an object's class is the library's own."""
    return _package_of(value) == "cclib"


def _instructions(code: CodeType) -> list[Any]:
    """What compiled code does, without the file and the lines where it stands."""
    arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_freevars
    return [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, arguments]


def _closure(function: Any) -> list[Any]:
    """The values that a function takes from the functions that enclose it."""
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    return values


def _members(kind: type) -> dict[str, Any]:
    """The methods and constants in the body of a class. Python's bookkeeping changes as it is used."""
    members = {}
    for name, member in vars(kind).items():
        is_method = callable(member) or hasattr(type(member), "__get__")
        if is_method or not name.startswith("__"):
            members[name] = member
    return members


def _attributes(owner: Any) -> Any:
    """The values in an object's dictionary and slots."""
    return None if isinstance(owner, type) else object.__getstate__(owner)


def _fields(record: Any) -> list[Any]:
    # A map or a crowd has hashed its arrays already, and its notes change no result.
    digest = getattr(record, "sha256", None)
    fields = {}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if digest and (field.name == "notes" or isinstance(value, np.ndarray)):
            continue
        fields[field.name] = value
    return [digest, fields]


def _parts(value: Any) -> list[Any]:
    """The code of a function or an object, and the values that it carries.

    The globals and files that it reads are not among them. Only computing stored drops again can show a
    change in those.
    """
    if inspect.isfunction(value):
        code = value.__qualname__ if is_ours(value) else value.__code__
        return [code, value.__defaults__, value.__kwdefaults__, _closure(value)]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__, _attributes(value.__self__)]
    if isinstance(value, partial | partialmethod):
        return [value.func, value.args, value.keywords]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if callable(value) and hasattr(value, "__wrapped__"):
        return [type(value), value.__wrapped__]  # compiled or cached: its attributes change as it is used
    if callable(value):
        return [type(value), getattr(value, "__qualname__", None), _attributes(value)]
    if dataclasses.is_dataclass(value):
        return [type(value), _fields(value)]
    return [type(value)]


class _Describer:
    """Turns values into lists of numbers and text, which are the same in any process."""

    def __init__(self) -> None:
        self._enclosing: set[int] = set()  # the ids of the values in hand, since one may hold itself
        self._classes: dict[type, int] = {}  # those described so far, numbered

    def plain(self, value: Any) -> Any:
        if isinstance(value, type):
            return self._plain_class(value)
        if id(value) in self._enclosing:
            return "itself"
        self._enclosing.add(id(value))
        description = self._plain_object(value)
        self._enclosing.remove(id(value))
        return description

    def _plain_class(self, kind: type) -> Any:
        """A class by its members and bases, once. The digest of the code covers ours, so a name will do."""
        if kind in self._classes:
            return self._classes[kind]
        self._classes[kind] = len(self._classes)
        if is_ours(kind):
            return kind.__qualname__
        return [kind.__qualname__, self.plain(_members(kind)), self.plain(kind.__bases__)]

    def _plain_object(self, value: Any) -> Any:
        if isinstance(value, Number | str | bytes | range | slice | np.generic | PurePath | Enum | None):
            return repr(value)
        if isinstance(value, CodeType):
            return self.plain(_instructions(value))
        if isinstance(value, MLPDA):
            return self.plain([value.antennas, value.entries])
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [value.shape, value.dtype.str, hashlib.sha256(value.tobytes()).hexdigest()]
        items: list[Any] = []
        if isinstance(value, dict):
            items = [[self.plain(key), self.plain(item)] for key, item in value.items()]
        elif isinstance(value, list | tuple):
            items = [self.plain(item) for item in value]
        elif isinstance(value, set | frozenset):
            items = sorted(repr(self.plain(item)) for item in value)
        return [items, [self.plain(part) for part in _parts(value)]]


def _digest(description: object, digits: int) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:digits]


def job_key(job: object) -> str:
    """STUDY_CODE: a digest of the job's scenario, schemes and walks, and one of the code that computes it."""
    study = _digest(_Describer().plain(job), digits=24)
    code = _digest([code_digest(), _libraries()], digits=8)
    return f"{study}_{code}"


def study_of(key: str) -> str:
    """The part of a key that stays when only the code changes."""
    return key.partition("_")[0]
