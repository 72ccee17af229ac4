"""A digest of everything that decides a job's result."""

import dataclasses
import hashlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from cclib.placement.mlpda import MLPDA
from cclib.radio.radio_map import RadioMap
from cclib.running.chunks import Job
from cclib.study.scenario import as_record

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = [
    _PACKAGE,
    *(Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")),
]


@cache
def code_digest() -> str:
    """A digest of the library's source, which changes with any edit, released or not."""
    sources = [path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(_PACKAGE.rglob("*.py"))]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()


# Taken at import, so that it describes the code that runs even if the files are edited afterwards.
code_digest()


def _is_installed(module_name: str | None) -> bool:
    if module_name in sys.builtin_module_names:
        return True
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    return file is not None and any(Path(file).resolve().is_relative_to(root) for root in _INSTALLED)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class _Describer(pickle.Pickler):
    """Writes a user's functions and classes by content, where pickle would write only their names.

    The output is hashed and never loaded.
    """

    def __init__(self, output: io.BytesIO) -> None:
        super().__init__(output)
        self._seen: set[int] = set()

    def reducer_override(self, value: Any) -> Any:
        content = self._content(value)
        return NotImplemented if content is None else (tuple, (content,))

    def _content(self, value: Any) -> list[Any] | None:
        if isinstance(value, MLPDA):
            return [value.antennas, value.entries]
        if isinstance(value, RadioMap):
            return [value.sha256]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, ModuleType) and _is_installed(value.__name__):
            return [value.__name__, str(getattr(value, "__version__", ""))]
        if not isinstance(value, FunctionType | ModuleType):
            return None
        if (
            isinstance(value, FunctionType)
            and _is_installed(value.__module__)
            and "<" not in value.__qualname__
        ):
            return [value.__module__, value.__qualname__]
        if id(value) in self._seen:
            return [value.__name__]
        self._seen.add(id(value))
        if isinstance(value, ModuleType):
            return [(name, item) for name, item in vars(value).items() if not name.startswith("__")]
        used = [(n, value.__globals__[n]) for n in _names(value.__code__) if n in value.__globals__]
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]

    def persistent_id(self, value: Any) -> Any:
        """A user's class stands as its name here, and its methods and constants follow."""
        if not isinstance(value, type) or _is_installed(value.__module__):
            return None
        if id(value) in self._seen:
            return value.__qualname__
        self._seen.add(id(value))
        members = [
            (name, getattr(item, "fget", getattr(item, "__func__", item)))
            for name, item in vars(value).items()
            if name in ("__call__", "__init__") or not name.startswith(("__", "_abc"))
        ]
        return (value.__qualname__, value.__bases__, members)


def job_key(job: Job) -> str:
    """It covers the code, the scenario, a map's content, and the code and data of users' own rules."""
    schemes = [
        [getattr(scheme, field.name) for field in dataclasses.fields(scheme)] for scheme in job.schemes
    ]
    libraries = [version(name) for name in ("numpy", "scipy", "numba", "cvxpy")]
    output = io.BytesIO()
    describer = _Describer(output)
    describer.fast = True  # no memo, so equal values give equal bytes whether or not they are one object
    describer.dump([code_digest(), libraries, as_record(job.scenario), job.training, schemes])
    return hashlib.sha256(output.getvalue()).hexdigest()
