"""Finding the channels and their positions among a file's variables, and telling their axes apart."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.files.containers import Variables, pick
from cclib.files.variables import as_rows

ORDERS = {
    "sionna": "position rx_antenna transmitter antenna snapshot snapshot",
    "deepmimo": "position rx_antenna antenna snapshot",
    "quadriga": "rx_antenna antenna snapshot position",
}
_KEPT = ("position", "antenna", "snapshot")
_WORDS = (*_KEPT, "rx_antenna", "transmitter", "part")
_PARTS = {"real": "imag", "re": "im", "Real": "Imag", "Re": "Im", "REAL": "IMAG", "RE": "IM"}


def find_channels(variables: Variables, key: str | Sequence[str] | None) -> list[str]:
    """The name of the channels' array, or the names of their real and imaginary parts."""
    numeric = [name for name, array in variables.items() if array.dtype.kind in "cfiu" and array.size]
    if isinstance(key, list | tuple):
        names = [checks.choice("key", name, numeric) for name in key]
        if len(set(names)) != 2 or len(names) != 2 or not _is_pair(variables, *names):
            raise InputError("key must name one array, or two real ones of one shape: real, then imaginary")
        return names
    found = {name: [name] for name in numeric if variables[name].dtype.kind == "c"}
    for name in numeric:
        for real, imaginary in _PARTS.items():
            for match in re.finditer(real, name):
                other = name[: match.start()] + imaginary + name[match.end() :]
                if other in numeric and _is_pair(variables, name, other):
                    found[name] = [name, other]
    if key is not None:
        return found.get(checks.choice("key", key, numeric), [str(key)])
    stacked = [name for name in numeric if variables[name].ndim > 2 and 2 in variables[name].shape]
    if not found and len(stacked) == 1:
        return stacked  # `axes` must still say which axis holds the two parts
    if not found and len(numeric) > 1:
        raise InputError(
            "the file holds no complex array; name the real and imaginary parts, as in key=['a', 'b'], or "
            f"one array that holds both, from {checks.listed(numeric)}"
        )
    found = found or {name: [name] for name in numeric}
    return found[pick(found, None, "array of channels")]


def _is_pair(variables: Variables, real: str, imaginary: str) -> bool:
    parts = variables[real], variables[imaginary]
    return parts[0].shape == parts[1].shape and not any(map(np.iscomplexobj, parts))


def name_axes(shape: tuple[int, ...], axes: str | Sequence[str], is_complex: bool) -> list[str]:
    """A word for each axis. Axes of length 1 that `axes` leaves out are called snapshots."""
    given = " ".join(map(str, axes)) if isinstance(axes, list | tuple) else str(axes)
    given = given.strip().lower()
    names = [word.removesuffix("s") for word in re.findall(r"\w+", ORDERS.get(given, given))]
    for name in names:
        checks.choice("axes" if len(names) == 1 else "a word of axes", name, (*_WORDS, *ORDERS))
    if given in ORDERS and not is_complex:
        names.insert(0, "part")  # a (real, imaginary) pair that was saved as one array
    if len(names) == sum(length > 1 for length in shape) < len(shape):
        rest = iter(names)
        names = [next(rest) if length > 1 else "snapshot" for length in shape]
    parts = [length for length, name in zip(shape, names, strict=False) if name == "part"]
    if parts != ([] if is_complex else [2]):
        raise InputError(
            "the channels are complex already, so no axis is their part"
            if is_complex
            else f"the array of shape {shape} is real, and channels need their phases; give an axis of "
            "length 2 as 'part' in axes, or name the real and imaginary arrays, as in key=['a', 'b']"
        )
    if len(names) != len(shape) or "position" not in names or set(names) & set(ORDERS):
        raise InputError(
            f"axes stands for {' '.join(names)!r}, but the channels have shape {shape}; give a word for each "
            f"axis, with position among them, from {checks.listed(_WORDS)}"
        )
    return names


def evident_axes(shape: tuple[int, ...], positions: NDArray[Any] | None) -> str:
    """The axes of a matrix, of which only one is as long as the positions. Anything else must be said."""
    long = [length for length in shape if length > 1]
    fits = [positions is not None and as_rows(positions, length) is not None for length in long]
    if fits in ([True, False], [False, True]):
        return "position antenna" if fits[0] else "antenna position"
    raise InputError(
        f"the channels have shape {shape}, which does not tell positions, antennas and snapshots apart; set "
        f"axes to {', '.join(map(repr, ORDERS))}, or words such as 'antenna position snapshot'"
    )


def arranged(parts: list[NDArray[Any]], axes: list[str], chosen: dict[str, int | None]) -> NDArray[Any]:
    """The channels as a complex array of (positions, antennas, snapshots), copied at most once.

    `chosen` picks one rx_antenna and one transmitter. Axes with the same word run together.
    """
    for name, index in chosen.items():
        if axes.count(name) > 1 or (index is not None and name not in axes):
            raise InputError(f"{name} picks from one axis, but the axes are {' '.join(axes)!r}")
        if name in axes:
            length = parts[0].shape[axis := axes.index(name)]
            if index is None and length > 1:
                joint = f", or let them send jointly with axes={' '.join(axes).replace(name, 'antenna')!r}"
                raise InputError(
                    f"the {name} axis has length {length}; choose one with {name}, from 0"
                    + (joint if name == "transmitter" else ", since a user has one antenna")
                )
            index = checks.count(name, 0 if index is None else index, 0, length - 1)
            parts, axes = [np.moveaxis(p, axis, 0)[index] for p in parts], axes[:axis] + axes[axis + 1 :]
    if "part" in axes:
        parts, axes = list(np.moveaxis(parts[0], axes.index("part"), 0)), [a for a in axes if a != "part"]
    groups = [[i for i, name in enumerate(axes) if name == kept] for kept in _KEPT]
    shape = [math.prod(parts[0].shape[i] for i in group) for group in groups]
    parts = [part.transpose([i for group in groups for i in group]) for part in parts]
    single = np.result_type(*parts, np.complex64) == np.complex64
    vectors = np.asarray(parts[0], np.complex64 if single else np.complex128, order="C")
    if len(parts) == 2:
        vectors.imag = parts[1]
    return vectors.reshape(shape)
