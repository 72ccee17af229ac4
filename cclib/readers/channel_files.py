"""Taking the channels and their positions out of a file, as arrays in the library's order of axes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError
from cclib.readers import channel_axes, columns
from cclib.readers.formats import text
from cclib.readers.formats.containers import read_file
from cclib.readers.formats.variables import Variables, names_positions, passed_over

_UNKNOWN = "unknown"  # as `positions`: none of the file's variables holds them


def _variables(path: str | Path, notes: list[str]) -> Variables:
    found = read_file(path, None, notes)
    if not isinstance(found, dict):
        raise InputError(
            "this is not an .npz, .npy, .mat, HDF5 or NetCDF file; save the arrays as one of those"
        )
    return found


def load(
    path: str | Path,
    key: Any,
    positions: Any,
    axes: Any,
    chosen: dict[str, Any],
    scale: float,
    notes: list[str],
) -> tuple[NDArray[Any], NDArray[Any] | None, list[str]]:
    """The channels as (N, G, L, snapshots), their positions as (N, 2 or 3) if there are any, and doubts.

    `chosen` holds the arguments transmitter and rx_antenna.
    """
    variables = _variables(path, notes)
    stored = _take_channels(variables, key)
    if axes is None:
        axes = _axes_by_the_file(stored, variables, positions, scale, Path(path))
    words = _checked_words(stored, axes)
    others = list(variables)
    is_aligned = _align_with_positions(variables, stored.stated, stored.shape, words)

    lengths = _lengths(stored, words)
    found = _positions(variables, positions, [lengths["position"]], scale, Path(path))
    matrices = _arranged(stored, words, **chosen)
    notes += _account(stored, lengths, chosen)
    points = None
    if found.array is not None:
        by_column = words[-1] == "position" and not is_aligned
        points = _one_row_each(found.array, found.sources, len(matrices), by_column, notes)
    notes += passed_over("variable", others, found.sources)

    link = matrices
    if matrices.shape[1] < lengths.get("rx_antenna", 1):  # a tracer normalises over all of a user's antennas
        link = _arranged(stored, words, chosen["transmitter"], "all")
    doubts = _doubts_about_path_loss(mean_power(link).mean(axis=1))
    return matrices, points, doubts + _doubts_about_meaning(stored, found)


class _Stored(NamedTuple):
    """The channels as the file holds them: one array, or the real and the imaginary part."""

    names: list[str]
    parts: list[NDArray[Any]]
    stated: tuple[str, ...]  # the file's own names for the axes, if it has any
    delays: str | None  # the variable with a delay for each entry, if there is one

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts[0].shape

    def agreeing_words(self) -> list[Sequence[str]]:
        """For each axis that the file names, the words that it may have. One of length 1 has none."""
        named_axes = zip(self.stated, self.shape, strict=False)
        return [channel_axes.agreeing_words(axis) if length > 1 else () for axis, length in named_axes]


class _Positions(NamedTuple):
    """The positions as they are stored, if there are any."""

    array: NDArray[Any] | None
    sources: list[str]  # the variables or the file that hold them
    guessed: str | None = None  # the variable, if nothing but its shape says that it holds positions


def _take_channels(variables: Variables, key: Any) -> _Stored:
    """Remove the channels from the variables. Two parts are brought into the same order of axes."""
    names = channel_axes.find_channels(variables, key)
    shape = variables[names[0]].shape
    stated = variables.axes.get(names[0], ())
    if len(names) == 2 and stated and set(variables.axes.get(names[1], ())) == set(stated):
        variables[names[1]] = variables.along(names[1], dict(zip(stated, shape, strict=True)))
    delays = channel_axes.delays_beside(variables, names[0])
    return _Stored(names, [variables.pop(name) for name in names], stated, delays)


def _axes_by_the_file(
    stored: _Stored, variables: Variables, positions: Any, scale: float, path: Path
) -> str | list[str]:
    """What stands in for `axes`: the file's own names if all are plain, or else the number of positions."""
    agreeing = stored.agreeing_words()
    if stored.stated and channel_axes.WORDS not in agreeing:
        return [words[0] for words in agreeing if words]
    counts = [length for length in stored.shape if length > 1]
    found = _positions(variables, positions, counts, scale, path)
    return channel_axes.evident_axes(stored.shape, stored.stated, found.array)


def _checked_words(stored: _Stored, axes: Any) -> list[str]:
    """A word for each axis, none of which contradicts the file."""
    agreeing = stored.agreeing_words()
    is_complex = len(stored.parts) == 2 or np.iscomplexobj(stored.parts[0])
    words = channel_axes.name_axes(stored.shape, axes, is_complex)
    for word, allowed in zip(words, agreeing, strict=False):
        if allowed and word not in allowed:
            raise InputError(
                f"the file names its axes {checks.listed(stored.stated)}, which is not {' '.join(words)!r}"
            )
    return words


def _lengths(stored: _Stored, words: list[str]) -> dict[str, int]:
    """How many positions, antennas and so on there are. Axes with the same word run together."""
    lengths = dict.fromkeys(words, 1)
    for word, length in zip(words, stored.shape, strict=True):
        lengths[word] *= length
    return lengths


def _account(stored: _Stored, lengths: dict[str, int], chosen: dict[str, Any]) -> list[str]:
    """The notes on what was read as the channels."""
    source = " + j ".join(map(repr, stored.names))
    sizes = ", ".join(f"{n:,} {word}s" for word, n in lengths.items() if n > 1)
    choices = [f"took {name} {index}" for name, index in chosen.items() if index is not None]
    return [f"read {source} as channels, not conjugated: {sizes or 'one value'}", *choices]


def _one_row_each(
    points: NDArray[Any], used: list[str], count: int, by_column: bool, notes: list[str]
) -> NDArray[Any]:
    """The stored positions as (count, 2 or 3). `used` names where they came from."""
    source = " and ".join(map(repr, used)) or "the array given as positions"
    rows = channel_axes.as_rows(points, count, by_column)
    if rows is None or rows.dtype.kind not in "fiu":
        raise InputError(
            f"the channels have {count:,} positions, but {source} of shape {points.shape} "
            "does not hold two or three coordinates for each; check axes and positions"
        )
    height = ", and a height that is not used" if rows.shape[1] == 3 else ""
    notes.append(f"read {source} as x and y{height}")
    return rows


def _arranged(stored: _Stored, words: list[str], transmitter: int | None, rx_antenna: Any) -> NDArray[Any]:
    """(N, G, L, snapshots), where G is 1 unless `rx_antenna` is "all"."""
    chosen = {"transmitter": transmitter}
    if rx_antenna != "all":
        chosen["rx_antenna"] = rx_antenna
    elif "rx_antenna" not in words:
        raise InputError(f"rx_antenna is 'all', but the axes are {' '.join(words)!r}, without an rx_antenna")
    return channel_axes.arranged(stored.parts, words, chosen)


def _align_with_positions(
    variables: Variables, stated: Sequence[str], shape: tuple[int, ...], words: list[str]
) -> bool:
    """Put the variables that run along the channels' positions into the same order, and say if there are any.

    Those that run only along another of the channels' axes, such as the antennas' own positions, are removed.
    """
    places = {axis: n for axis, n, word in zip(stated, shape, words, strict=False) if word == "position"}
    any_aligned = False
    for name in list(variables):
        own_axes = set(variables.axes.get(name, ()))
        if own_axes & set(places):
            variables[name] = variables.along(name, places)
            any_aligned = True
        elif own_axes & set(stated):
            del variables[name]
    return any_aligned


def _positions(
    variables: Variables, positions: Any, counts: list[int], scale: float, path: Path
) -> _Positions:
    """What the argument `positions` stands for. There must be as many as one of the `counts`."""
    variables.refuse_unread([positions])
    if positions is None or (isinstance(positions, str) and positions in variables):
        return _in_variables(variables, positions, counts, scale)
    if isinstance(positions, str) and positions == _UNKNOWN:
        return _Positions(None, [])
    if isinstance(positions, str | Path):
        file = next((f for f in (Path(positions).expanduser(), path.parent / positions) if f.is_file()), None)
        if file is None:
            known = f"; the variables are {checks.listed(variables)}" if variables else ""
            raise InputError(f"positions is {str(positions)!r}, which is no variable and no file{known}")
        return _in_other_file(file, counts, scale)
    if isinstance(positions, pd.DataFrame):
        positions = _coordinate_columns(positions)
    try:
        return _Positions(np.asarray(positions, float), [])
    except (TypeError, ValueError):
        raise InputError(f"positions must be a name or an array, got {checks.shown(positions)}") from None


def _in_variables(variables: Variables, name: str | None, counts: list[int], scale: float) -> _Positions:
    names = [name] if name else channel_axes.find_positions(variables, counts)
    columns.refuse_units_of(variables, names, scale)
    if not names:
        return _Positions(None, names)
    if len(names) == 2:  # x and y
        return _Positions(np.column_stack([variables[axis].ravel() for axis in names]), names)
    [taken] = names
    is_plain = names_positions(taken) or bool({"xy", "xyz"} & set(text.words(taken)))
    return _Positions(variables[taken], names, None if name or is_plain else taken)


def _in_other_file(file: Path, counts: list[int], scale: float) -> _Positions:
    with text.naming(file):
        variables = _variables(file, [])
        only_name = next(iter(variables)) if len(variables) == 1 else None
        found = _in_variables(variables, only_name, counts, scale)
    array = np.empty(0) if found.array is None else found.array
    return _Positions(array, [file.name], found.guessed)


def _coordinate_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The columns x, y and any z of a table that has them, and otherwise all of its columns."""
    by_name = {str(label).strip().lower(): label for label in table.columns}
    if "x" not in by_name or "y" not in by_name:
        return table
    return table[[by_name[axis] for axis in "xyz" if axis in by_name]]


def mean_power(matrices: NDArray[Any]) -> FloatArray:
    """(N, snapshots) the mean power per pair of a transmit and a receive antenna."""
    _, receive_antennas, antennas, _ = matrices.shape
    parts = matrices.view(matrices.real.dtype).reshape(*matrices.shape, 2)
    total = np.einsum("ngasp,ngasp->ns", parts, parts, dtype=float)
    return np.asarray(total / (receive_antennas * antennas))


def _doubts_about_meaning(stored: _Stored, positions: _Positions) -> list[str]:
    """The doubts whether the variables hold what they were taken for."""
    doubts = []
    if stored.delays:
        doubts.append(
            f"{stored.delays!r} gives a delay for each entry of {stored.names[0]!r}; if those are paths, "
            f"they add up to one channel, so {channel_axes.IF_PATHS}"
        )
    if positions.guessed:
        doubts.append(
            f"{positions.guessed!r} was taken for the positions only because its shape fits; confirm that "
            f"by giving it as positions, or else give the true ones, or positions={_UNKNOWN!r}"
        )
    return doubts


def _doubts_about_path_loss(strength: FloatArray) -> list[str]:
    heard = strength[strength > 0]
    if heard.size < 2 or heard.max() > 1.01 * heard.min():
        return []
    return [
        "every position has the same power, so the channels are normalised and the path loss is gone; "
        "export them with it, as by Sionna's cfr(normalize=False)"
    ]
