"""Argument checks and limits that all layers share."""

import dataclasses
import difflib
import functools
import inspect
import math
import numbers
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib.errors import InputError

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

MAX_USERS = 5_000
MAX_ANTENNAS = 1_024
MAX_CELLS = 4_000_000
MAX_DROPS = 20_000_000


def shown(value: object) -> str:
    """A value as an error message quotes it: on one line, and short."""
    text = " ".join(repr(value.item() if isinstance(value, np.generic) else value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut after the first few."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f", ... ({len(words)} in all)" if len(words) > most else "")


def nearest(word: object, known: Iterable[str], likeness: float = 0.75) -> str | None:
    """The known word of which this one may be a misspelling. `likeness` is the least, from 0 to 1."""
    near = difflib.get_close_matches(str(word).lower(), list(known), n=1, cutoff=likeness)
    return near[0] if near else None


def suggestion(word: object, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known word, or else all of them."""
    known = list(known)
    typed = str(word).lower()
    meant = nearest(typed, known, likeness=0.6)  # the word is certainly wrong, so a bolder guess helps
    if meant is None and len(typed) > 2:
        meant = next((candidate for candidate in known if typed in candidate), None)
    return f"did you mean {meant}?" if meant else f"choose from {listed(known, 30)}"


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """`value`, which must be one of the known words."""
    known = list(known)
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{name} cannot be {shown(value)} ({suggestion(value, known)})")
    return value


def truth(name: str, value: object) -> bool:
    """`value` as True or False, for which 1 and 0 may stand. Python would take any text for True."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, got {shown(value)}")
    return bool(value)


def checking_keywords(cls: Any) -> Any:
    """Have a dataclass refuse an unknown keyword by name, and show the known ones to `_check_keywords`."""
    build = cls.__init__
    fields = [field.name for field in dataclasses.fields(cls)]
    public = [name for name in fields if not name.startswith("_")]

    @functools.wraps(build)
    def checked(self: Any, *arguments: Any, **keywords: Any) -> None:
        for name in keywords:
            if name not in fields:
                raise InputError(f"a {cls.__name__} has no field {name!r} ({suggestion(name, public)})")
        build(self, *arguments, **keywords)
        if hasattr(self, "_check_keywords"):
            self._check_keywords(dict(zip(fields, arguments, strict=False)) | keywords)

    cls.__init__ = checked
    return cls


def rule_arguments(name: str, rule: Callable[..., Any], arguments: str, optional: str = "") -> int:
    """How many arguments to call a user's function with. It gets the `optional` one only if it needs it."""
    least = arguments.count(",") + 1
    most = least + 1 if optional else least
    try:
        signature = inspect.signature(rule)
    except ValueError:  # a compiled function, which shows no signature
        return least
    for number in range(least, most + 1):
        with suppress(TypeError):
            signature.bind(*[None] * number)
            return number
    if hasattr(rule, "__wrapped__"):  # a decorator may add or drop arguments, so only a call can tell
        return least
    longer = f" or ({arguments}, {optional})" if optional else ""
    raise InputError(f"{name} must take the arguments ({arguments}){longer}, but it takes {signature}")


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float from `low` to `high`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not -1e300 < cast(float, value) < 1e300
    ):
        raise InputError(f"{name} must be a finite number, got {shown(value)}")
    if not low <= float(value) <= high:
        rule = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        percent = (low, high) == (0, 1) and 1 < float(value) <= 100
        hint = f" (did you mean {float(value) / 100:g}?)" if percent else ""
        raise InputError(f"{name} must be {rule}, got {float(value):g}{hint}")
    return float(value)


def positive(name: str, value: Any, high: float = math.inf) -> float:
    """`value` as a float above 0 and at most `high`."""
    if not 0 < number(name, value) <= high:
        rule = "above 0" if high == math.inf else f"above 0 and at most {high:g}"
        raise InputError(f"{name} must be {rule}, got {float(value):g}")
    return float(value)


def count(name: str, value: Any, low: int = 1, high: int = 2**63 - 1) -> int:
    """`value` as an int from `low` to `high`. A float such as 36.0 is taken."""
    if number(name, value) % 1:
        raise InputError(f"{name} must be a whole number, got {shown(value)}")
    if not low <= value <= high:
        rule = f"at least {low}" if value < low and high == 2**63 - 1 else f"between {low} and {high:,}"
        raise InputError(f"{name} must be {rule}, got {shown(value)}")
    return int(value)


def finite_array(name: str, values: ArrayLike, dtype: type = float) -> NDArray[Any]:
    """`values` as a contiguous array of finite numbers."""
    try:
        raw = np.asarray(values)
        if raw.dtype.kind in "US" or (raw.dtype.kind == "c" and dtype is not complex):
            raise TypeError
        array: NDArray[Any] = np.array(raw, dtype=dtype, order="C")
    except (TypeError, ValueError):
        kind = "" if dtype is complex else "real "
        raise InputError(
            f"{name} must be a rectangular array of {kind}numbers, got {shown(values)}"
        ) from None
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"{name} must be finite, got NaN or infinity" + (f" at {where}" if where else ""))
    return array


def vector(name: str, values: ArrayLike, length: int | None = None, high: float = math.inf) -> FloatArray:
    """`values` as a 1-D array of numbers from 0 to `high`, forgiving rounding at both ends."""
    array = finite_array(name, values)
    if array.ndim != 1 or array.size == 0 or length not in (None, array.size):
        raise InputError(f"{name} must have shape ({length or 'n'},), got {array.shape}")
    bad = np.flatnonzero((array < -1e-12) | (array > high + 1e-12))
    if bad.size:
        rule = "at least 0" if high == math.inf else f"between 0 and {high:g}"
        raise InputError(f"{name} must be {rule}, got {array[bad[0]]:g} at index {bad[0]}")
    return np.clip(array, 0, high)


def points(name: str, values: ArrayLike) -> FloatArray:
    """`values` as an (N, 2) array of positions."""
    array = finite_array(name, values)
    if array.ndim != 2 or array.shape[1] != 2 or array.size == 0:
        raise InputError(
            f"{name} must be a list of (x, y) in metres, as in [[5, 8]], got shape {array.shape}"
        )
    return array


def channel_matrix(channels: ArrayLike, shape: tuple[int, int] | None = None) -> ComplexArray:
    """`channels` as a (users, antennas) complex array."""
    array = finite_array("channels", channels, complex)
    if array.ndim != 2 or array.size == 0 or shape not in (None, array.shape):
        raise InputError(f"channels must have shape {shape or '(users, antennas)'}, got {array.shape}")
    return array


def require_reachable(channels: ComplexArray, sizes: FloatArray) -> None:
    """Refuse data for a user whose channel is zero."""
    deaf = np.flatnonzero((sizes > 0) & ((np.abs(channels) ** 2).sum(axis=1) == 0))
    if deaf.size:
        raise InputError(f"user {deaf[0]} has a zero channel, but data to receive")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """The same array, locked, for objects that were checked when they were made."""
    array.setflags(write=False)
    return array
