"""Finding the channels and their positions among a file's variables, and telling their axes apart."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.readers.formats.variables import Variables, names_positions, pick

ORDERS = {
    "sionna": "position rx_antenna transmitter antenna snapshot snapshot",
    "deepmimo": "position rx_antenna antenna snapshot",
    "quadriga": "rx_antenna antenna snapshot position",
}
WORDS = ("position", "antenna", "snapshot", "rx_antenna", "transmitter", "part")
_KEPT = ("position", "rx_antenna", "antenna", "snapshot")
_STATED = {  # what a file calls an axis, and the words that agree with it: the first is its meaning
    "position|pos|location|point|user|ue|receiver|x|y": ["position"],
    "(tx |bs )?(antenna|ant)": ["antenna", "rx_antenna", "transmitter"],
    "(rx|ue) (antenna|ant)": ["rx_antenna", "position", "snapshot", "antenna"],
    "transmitter": ["transmitter", "antenna"],
    "subcarrier|frequency|frequencie|freq": ["snapshot"],
    "snapshot|time": ["snapshot", "position"],
    "part|complex|ri": ["part"],
    "path|tap|delay": [],
}
IF_PATHS = "export the frequency response: Sionna's cfr, DeepMIMO's with freq_domain=1, or QuaDRiGa's fr"
_PARTS = {"real": "imag", "re": "im", "Real": "Imag", "Re": "Im", "REAL": "IMAG", "RE": "IM"}


def find_channels(variables: Variables, key: str | Sequence[str] | None) -> list[str]:
    """The name of the channels' array, or the names of their real and imaginary parts."""
    numeric = [name for name, array in variables.items() if array.dtype.kind in "cfiu" and array.size]
    variables.refuse_unread(key if isinstance(key, list | tuple) else [key])
    if isinstance(key, list | tuple):
        names = [checks.choice("key", name, numeric) for name in key]
        if len(set(names)) != 2 or len(names) != 2 or not _is_pair(variables, *names):
            raise InputError("key must name one array, or two real ones of one shape: real, then imaginary")
        return names
    found = _complex_arrays(variables, numeric)
    if key is not None:
        return found.get(checks.choice("key", key, numeric), [str(key)])
    stacked = [name for name in numeric if variables[name].ndim > 2 and 2 in variables[name].shape]
    if not found and len(stacked) == 1:
        return stacked  # `axes` must still say which axis holds the two parts
    if not found and variables.unread:
        why = next(iter(variables.unread.values()))
        raise InputError(f"found no complex array, and no two parts of one, as in key=['a', 'b']; {why}")
    if len(found) > 1 and all(delays_beside(variables, name) for name in found):
        first = next(iter(found))
        raise InputError(
            f"{first!r} and the other complex arrays list paths, with delays such as "
            f"{delays_beside(variables, first)!r}. Paths add up to one channel; {IF_PATHS}"
        )
    if not found and len(numeric) > 1:
        raise InputError(
            "the file holds no complex array; name the real and imaginary parts, as in key=['a', 'b'], or "
            f"one array that holds both, from {checks.listed(numeric)}"
        )
    found = found or {name: [name] for name in numeric}
    return found[pick(found, None, "array of channels")]


def _complex_arrays(variables: Variables, numeric: list[str]) -> dict[str, list[str]]:
    """The complex arrays, and the pairs such as h_re and h_im, each with the names of its parts."""
    found = {name: [name] for name in numeric if variables[name].dtype.kind == "c"}
    for name in numeric:
        for real, imaginary in _PARTS.items():
            for match in re.finditer(real, name):
                other = name[: match.start()] + imaginary + name[match.end() :]
                if other in numeric and _is_pair(variables, name, other):
                    found[name] = [name, other]
    return found


def delays_beside(variables: Variables, name: str) -> str | None:
    """The variable in the same group that gives a delay for each entry of this one, if there is any."""
    group, _, _ = name.rpartition(".")
    for other in variables.beside(variables[name].squeeze().shape):
        other_group, _, own_name = other.rpartition(".")
        if other_group == group and {"delay", "delays", "tau"} & set(text.words(own_name)):
            return other
    return None


def _is_pair(variables: Variables, real: str, imaginary: str) -> bool:
    parts = variables[real], variables[imaginary]
    return parts[0].shape == parts[1].shape and not any(map(np.iscomplexobj, parts))


def find_positions(variables: Variables, counts: Sequence[int]) -> list[str]:
    """The name of the array with one of these numbers of positions, or the names of an x and a y, or none."""
    real = {name: array for name, array in variables.items() if array.dtype.kind in "fiu"}
    found = [name for name, array in real.items() if any(as_rows(array, n) is not None for n in counts)]
    named = [name for name in real if names_positions(name) and variables.axes.get(name) != (name,)]
    found_and_named = [name for name in found if name in named]
    found = found_and_named or found
    if len(found) > 1:
        raise InputError(f"cannot tell where the users are; set positions to one of {checks.listed(found)}")
    fitting = [name for name in real if real[name].size in counts]
    x = [name for name in fitting if text.words(name)[-1:] == ["x"]]
    y = [name for name in fitting if text.words(name)[-1:] == ["y"]]
    is_one_pair = len(x) == len(y) == 1 and real[x[0]].size == real[y[0]].size
    if is_one_pair and not found_and_named:
        return x + y
    # Positions of the wrong number are a mistake to report. A single one is the transmitter's.
    return found or [name for name in named if real[name].size > 3][:1]


def as_rows(positions: NDArray[Any], count: int, by_column: bool = False) -> NDArray[Any] | None:
    """`count` positions as (count, 2 or 3), or None if they are not that. `by_column` settles a square."""
    array = np.atleast_2d(positions.squeeze())
    options = [array, np.moveaxis(array, 0, -1)]
    if by_column:
        options.reverse()
    for option in options:
        coordinates = option.shape[-1]
        if coordinates in (2, 3) and option.size == count * coordinates:
            return option.reshape(count, -1)
    return None


def agreeing_words(axis: str) -> Sequence[str]:
    """The words of `axes` that agree with the file's own name for an axis. All do, if the name is unknown."""
    plain = " ".join(text.words(axis.rpartition(".")[2]))
    agreeing = next((words for name, words in _STATED.items() if re.fullmatch(f"({name})s?", plain)), WORDS)
    if not agreeing:
        raise InputError(f"the axis {axis!r} lists paths or taps, which add up to one channel; {IF_PATHS}")
    return agreeing


def name_axes(shape: tuple[int, ...], axes: str | Sequence[str], is_complex: bool) -> list[str]:
    """A word for each axis. Axes of length 1 that `axes` leaves out are called snapshots."""
    given = " ".join(map(str, axes)) if isinstance(axes, list | tuple) else str(axes)
    given = given.strip().lower()
    names = [word.removesuffix("s") for word in re.findall(r"\w+", ORDERS.get(given, given))]
    for name in names:
        checks.choice("axes" if len(names) == 1 else "a word of axes", name, (*WORDS, *ORDERS))
    if given in ORDERS and not is_complex:
        names.insert(0, "part")  # a (real, imaginary) pair that was saved as one array
    is_padded = len(names) == sum(length > 1 for length in shape) < len(shape)
    # A tracer's axes have fixed places, whatever their lengths: only axes in front of them are skipped.
    if is_padded and (given not in ORDERS or 1 not in shape[-len(names) :]):
        rest = iter(names)
        names = [next(rest) if length > 1 else "snapshot" for length in shape]
    elif given == "deepmimo" and len(shape) == len(names) + 1:
        names.append("snapshot")  # several instants
    _check_parts(shape, names, is_complex)
    if len(names) != len(shape) or "position" not in names or set(names) & set(ORDERS):
        raise InputError(
            f"axes stands for {' '.join(names)!r}, but the channels have shape {shape}; give a word for each "
            f"axis, with position among them, from {checks.listed(WORDS)}"
        )
    return names


def _check_parts(shape: tuple[int, ...], names: list[str], is_complex: bool) -> None:
    """A real array needs one axis for the real and imaginary parts, and a complex one has none."""
    parts = [length for length, name in zip(shape, names, strict=False) if name == "part"]
    if is_complex and parts:
        raise InputError("the channels are complex already, so no axis is their part")
    if not is_complex and parts != [2]:
        raise InputError(
            f"the array of shape {shape} is real, and channels need their phases; give an axis of "
            "length 2 as 'part' in axes, or name the real and imaginary arrays, as in key=['a', 'b']"
        )


def evident_axes(shape: tuple[int, ...], stated: Sequence[str], positions: NDArray[Any] | None) -> str:
    """The axes of a matrix, of which only one is as long as the positions. Anything else must be said."""
    long = [length for length in shape if length > 1]
    fits = [positions is not None and as_rows(positions, length) is not None for length in long]
    if fits in ([True, False], [False, True]):
        return "position antenna" if fits[0] else "antenna position"
    along = f" along {checks.listed(stated)}" if stated else ""
    raise InputError(
        f"the channels have shape {shape}{along}, which does not "
        f"tell positions, antennas and snapshots apart; set axes to {', '.join(map(repr, ORDERS))}, or words "
        "such as 'antenna position snapshot'"
    )


def arranged(parts: list[NDArray[Any]], axes: list[str], chosen: dict[str, int | None]) -> NDArray[Any]:
    """The channels as a complex array of (positions, rx antennas, antennas, snapshots), copied at most once.

    `chosen` picks one transmitter, and one rx_antenna unless it lacks that key. Axes with the same word run
    together.
    """
    for name, index in chosen.items():
        if axes.count(name) > 1 or (index is not None and name not in axes):
            raise InputError(f"{name} picks from one axis, but the axes are {' '.join(axes)!r}")
        if name in axes:
            axis = axes.index(name)
            index = _checked_index(name, index, parts[0].shape[axis], axes)
            parts = [np.moveaxis(part, axis, 0)[index] for part in parts]
            axes = axes[:axis] + axes[axis + 1 :]
    if "part" in axes:
        parts = list(np.moveaxis(parts[0], axes.index("part"), 0))
        axes = [name for name in axes if name != "part"]
    order = []
    shape = []
    for kept in _KEPT:
        group = [i for i, name in enumerate(axes) if name == kept]
        order += group
        shape.append(math.prod(parts[0].shape[i] for i in group))
    parts = [part.transpose(order) for part in parts]
    single = np.result_type(*parts, np.complex64) == np.complex64
    vectors = np.require(parts[0], np.complex64 if single else np.complex128, ["C", "W"])
    if len(parts) == 2:
        vectors.imag = parts[1]
    return vectors.reshape(shape)


def _checked_index(name: str, index: int | None, length: int, axes: list[str]) -> int:
    """Which rx_antenna or transmitter to take. It may be left out only if there is one."""
    if index is not None:
        return checks.count(name, index, 0, length - 1)
    if length <= 1:
        return 0
    if name == "transmitter":
        joint_axes = " ".join(axes).replace(name, "antenna")
        advice = f"or let them send jointly with axes={joint_axes!r}"
    else:
        advice = "or keep them with rx_antenna='all'"
    raise InputError(f"the {name} axis has length {length}; choose one with {name}, from 0, {advice}")
