"""The key under which a job's chunks are stored."""

import dataclasses
import hashlib
import inspect
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from cclib.placement.mlpda import MLPDA
from cclib.running.chunks import Job

_PACKAGE = Path(__file__).resolve().parents[1]


@cache
def code_digest() -> str:
    """A digest of the library's source, which changes with any edit, released or not."""
    sources = [path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(_PACKAGE.rglob("*.py"))]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


# Taken at import, so that it describes the code that runs even if the files are edited afterwards.
code_digest()


@cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "numba", "cvxpy")]


def _source(rule: Any) -> str:
    """A rule's own text, or else its name. What it calls or reads is left to the check of stored drops."""
    named = rule if hasattr(rule, "__qualname__") else type(rule)
    try:
        return inspect.getsource(named)
    except (OSError, TypeError, SyntaxError):
        return named.__qualname__


def _plain(value: Any) -> Any:
    """A value as lists of numbers and text, the same in any process."""
    if callable(value):
        return _source(value)
    if isinstance(value, MLPDA):
        return _plain([value.antennas, value.entries])
    if isinstance(value, np.ndarray):
        return [value.shape, value.dtype.str, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        if digest := getattr(value, "sha256", None):  # a map or a crowd, which has hashed its arrays already
            fields = {name: item for name, item in fields.items() if not isinstance(item, np.ndarray)}
        return [digest, [(name, _plain(item)) for name, item in fields.items() if name != "notes"]]
    return repr(value)


def job_key(job: Job) -> str:
    """A digest of the library and of every field of the scenario and the schemes."""
    return hashlib.sha256(repr([code_digest(), _libraries(), _plain(job)]).encode()).hexdigest()[:32]
