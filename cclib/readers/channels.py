"""Reading measured or ray-traced channel vectors as a venue."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib import checks
from cclib.checks import BoolArray, FloatArray
from cclib.errors import InputError
from cclib.readers import channel_axes, columns, mixing
from cclib.readers.formats import text
from cclib.readers.formats.containers import read_file
from cclib.readers.formats.variables import Variables, passed_over
from cclib.readers.surveys import doubts_about
from cclib.venues.channel_map import ChannelMap
from cclib.venues.radio_map import SNR_LIMIT_DB, cell_numbers, decibels


def read_channels(
    path: str | Path,
    *,
    key: str | Sequence[str] | None = None,
    positions: str | Path | ArrayLike | None = None,
    axes: str | Sequence[str] | None = None,
    tx_power_dbm: float | None = None,
    noise_dbm: float | None = None,
    median_snr_db: float | None = None,
    cell_size: float = 1.0,
    scale: float = 1.0,
    transmitter: int | None = None,
    rx_antenna: int | None = None,
    subcarriers: int | None = None,
) -> ChannelMap:
    """Read channel vectors and their positions from .npz, .npy, .mat, HDF5 or NetCDF.

    Positions with NaN or without a path are left out, and a `ResultWarning` counts them. Printing the result
    shows what was read as what. The values are not conjugated, although ray tracers mean y = h^T x and this
    library y = h^H x: that changes no rate and no time, but conjugate a beam before you take it back.

    Parameters
    ----------
    key
        The channels' variable, if the file has several, or the two that hold the real and imaginary parts.
    positions
        The positions' variable if the file has several, or another file, or an (N, 2 or 3) array.
    axes
        "sionna", "deepmimo", "quadriga", or a word for each axis, as in "antenna position snapshot". Further
        words are rx_antenna, transmitter, and part (real, imaginary). Axes of length 1 need no word.
        A file that gives its axes such names needs no `axes`.
    tx_power_dbm, noise_dbm
        The total transmit power and the noise, for channels that include the path loss.
    median_snr_db
        In their place, for channels without an absolute scale: the median cell's mean SNR per antenna.
    cell_size
        The side of a cell in metres.
    scale
        Metres per unit of the file's positions.
    transmitter, rx_antenna
        Which one to take, from 0, if the file has several.
    subcarriers
        The number by which the file's power was divided. DeepMIMO divides by all its OFDM subcarriers,
        however few it saves.
    """
    notes: list[str] = []
    with text.naming(path):
        scale, cell_size = checks.positive("scale", scale), checks.positive("cell_size", cell_size)
        gain_db = _gain_db(tx_power_dbm, noise_dbm, median_snr_db, subcarriers)
        chosen = {"transmitter": transmitter, "rx_antenna": rx_antenna}
        vectors, points, doubts = _load(path, key, positions, axes, chosen, scale, notes)
        vectors = _without_idle(vectors, doubts)
        tracer = str(axes).strip().lower()
        power = _power(vectors)
        doubts += _doubts_about_paths(power, vectors.shape[1], tracer in channel_axes.ORDERS)
        if gain_db is not None and subcarriers is None and tracer == "deepmimo":
            doubts.append(
                "DeepMIMO divides the power by the number of subcarriers in its OFDM settings, so noise_dbm "
                "was taken as the noise in one of them; if it is the whole band's, give that number as "
                "subcarriers, and otherwise 1"
            )
        if points is None:
            row, column = np.divmod(np.arange(len(vectors)), math.isqrt(len(vectors)))
            points = (np.column_stack([column, row]) + 0.5) * cell_size / scale
            doubts.append(
                "no positions were found, so each user has a made-up cell of its own; see positions"
            )
        points = points.astype(float) * scale

        strength = np.where(power.min(axis=1) == 0, 0, power.mean(axis=1))
        placed = np.isfinite(strength) & np.isfinite(points).all(axis=1)
        kept = _some(placed & (strength > 0))
        if gain_db is None:
            gain_db = _gain_to_median_db(median_snr_db, strength[kept], points[kept], cell_size)
        weakest = 10 ** (-(SNR_LIMIT_DB + gain_db) / 10)
        kept = _some(kept & (strength > weakest))
        if not kept.all():
            vectors, points = vectors[kept], points[kept]
            doubts.append(
                f"{(~kept).sum():,} of {kept.size:,} positions were left out: {(~placed).sum():,} hold NaN, "
                f"and {(placed & ~kept).sum():,} have no path"
            )
        vectors *= 10 ** (gain_db / 20)
        notes.append(f"scaled the power by {gain_db:+.1f} dB to get the SNR")
        if points.shape[1] == 3:
            doubts += mixing.doubts_about_heights(
                points[:, :2], points[:, 2], cell_size, "the third coordinate"
            )
        venue = ChannelMap(points, checks.read_only(vectors), cell_size, (*notes, *doubts))
    text.warn(path, doubts + doubts_about(venue, points[:, :2], "the axes, the noise and the power"))
    return venue


@cache
def ray_traced_hall() -> ChannelMap:
    """A made-up concrete hall of 24 x 14 m, ray-traced with Sionna RT at 5.2 GHz. It is not measured.

    It has 336 cells with three positions each, eight antennas on the ceiling, and four frequencies. The
    transmit power is 10 dBm and the noise -85 dBm. The script `examples/trace_hall.py` made it.
    """
    path = Path(__file__).parent / "data" / "sionna_hall.npz"
    return read_channels(path, axes="sionna", tx_power_dbm=10, noise_dbm=-85)


def _gain_db(
    power: float | None, noise: float | None, median: float | None, subcarriers: int | None
) -> float | None:
    """What turns the file's power into an SNR, or None if that follows from the median."""
    if median is not None and power is None and noise is None and subcarriers is None:
        return None
    if median is not None or power is None or noise is None:
        raise InputError(
            "give tx_power_dbm and noise_dbm for channels with their path loss, or else median_snr_db alone"
        )
    shared_db = 0.0 if subcarriers is None else 10 * math.log10(checks.count("subcarriers", subcarriers))
    power_dbm = checks.number("tx_power_dbm", power, -200, 200)
    noise_dbm = checks.number("noise_dbm", noise, -200, 200)
    return power_dbm - noise_dbm + shared_db


def _gain_to_median_db(
    median_snr_db: float | None, strength: FloatArray, points: FloatArray, cell_size: float
) -> float:
    """The gain that gives the median cell this SNR, from the mean power at each point."""
    cells = cell_numbers(points[:, :2], cell_size)
    levels_db = decibels(np.bincount(cells, strength) / np.bincount(cells))
    return checks.number("median_snr_db", median_snr_db, -100, 100) - float(np.median(levels_db))


def _variables(path: str | Path, notes: list[str]) -> Variables:
    found = read_file(path, None, notes)
    if not isinstance(found, dict):
        raise InputError(
            "this is not an .npz, .npy, .mat, HDF5 or NetCDF file; save the arrays as one of those"
        )
    return found


def _load(
    path: str | Path,
    key: Any,
    positions: Any,
    axes: Any,
    chosen: dict[str, int | None],
    scale: float,
    notes: list[str],
) -> tuple[NDArray[Any], NDArray[Any] | None, list[str]]:
    """The channels as (N, L, snapshots), their positions as (N, 2 or 3) if there are any, and doubts."""
    variables = _variables(path, notes)
    stored = _take_channels(variables, key)
    if axes is None:
        axes = _axes_by_the_file(stored, variables, positions, scale, Path(path))
    words = _checked_words(stored, axes)
    others = list(variables)
    is_aligned = _align_with_positions(variables, stored.stated, stored.shape, words)

    lengths = _lengths(stored, words)
    points, used = _positions(variables, positions, [lengths["position"]], scale, Path(path))
    vectors = channel_axes.arranged(stored.parts, words, chosen)
    notes += _account(stored, lengths, chosen)
    if points is not None:
        by_column = words[-1] == "position" and not is_aligned
        points = _one_row_each(points, used, len(vectors), by_column, notes)
    notes += passed_over("variable", others, used)

    link = vectors
    if lengths.get("rx_antenna", 1) > 1:  # a tracer normalises over all of a user's antennas
        link = _with_every_rx_antenna(stored, words, chosen["transmitter"])
    return vectors, points, _doubts_about_path_loss(_power(link).mean(axis=1))


class _Stored(NamedTuple):
    """The channels as the file holds them: one array, or the real and the imaginary part."""

    names: list[str]
    parts: list[NDArray[Any]]
    stated: tuple[str, ...]  # the file's own names for the axes, if it has any

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts[0].shape

    def agreeing_words(self) -> list[Sequence[str]]:
        """For each axis that the file names, the words that it may have. One of length 1 has none."""
        named_axes = zip(self.stated, self.shape, strict=False)
        return [channel_axes.agreeing_words(axis) if length > 1 else () for axis, length in named_axes]


def _take_channels(variables: Variables, key: Any) -> _Stored:
    """Remove the channels from the variables. Two parts are brought into the same order of axes."""
    names = channel_axes.find_channels(variables, key)
    shape = variables[names[0]].shape
    stated = variables.axes.get(names[0], ())
    if len(names) == 2 and stated and set(variables.axes.get(names[1], ())) == set(stated):
        variables[names[1]] = variables.along(names[1], dict(zip(stated, shape, strict=True)))
    return _Stored(names, [variables.pop(name) for name in names], stated)


def _axes_by_the_file(
    stored: _Stored, variables: Variables, positions: Any, scale: float, path: Path
) -> str | list[str]:
    """What stands in for `axes`: the file's own names if all are plain, or else the number of positions."""
    agreeing = stored.agreeing_words()
    if stored.stated and channel_axes.WORDS not in agreeing:
        return [words[0] for words in agreeing if words]
    counts = [length for length in stored.shape if length > 1]
    points, _ = _positions(variables, positions, counts, scale, path)
    return channel_axes.evident_axes(stored.shape, stored.stated, points)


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


def _account(stored: _Stored, lengths: dict[str, int], chosen: dict[str, int | None]) -> list[str]:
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


def _with_every_rx_antenna(stored: _Stored, words: list[str], transmitter: int | None) -> NDArray[Any]:
    """The channels with the receive antennas counted among the antennas."""
    joint = ["antenna" if word == "rx_antenna" else word for word in words]
    return channel_axes.arranged(stored.parts, joint, {"transmitter": transmitter})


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
) -> tuple[NDArray[Any] | None, list[str]]:
    """The positions as they are stored, and the names of the variables or the file that hold them."""
    if positions is None or (isinstance(positions, str) and positions in variables):
        names = [positions] if positions else channel_axes.find_positions(variables, counts)
        columns.refuse_units_of(variables, names, scale)
        if not names:
            return None, names
        if len(names) == 2:  # x and y
            return np.column_stack([variables[name].ravel() for name in names]), names
        return variables[names[0]], names
    if isinstance(positions, str | Path):
        file = next((f for f in (Path(positions).expanduser(), path.parent / positions) if f.is_file()), None)
        if file is None:
            known = f"; the variables are {checks.listed(variables)}" if variables else ""
            raise InputError(f"positions is {str(positions)!r}, which is no variable and no file{known}")
        with text.naming(file):
            others = _variables(file, [])
            only_name = next(iter(others)) if len(others) == 1 else None
            points, _ = _positions(others, only_name, counts, scale, file)
        return np.empty(0) if points is None else points, [file.name]
    try:
        return np.asarray(positions, float), []
    except (TypeError, ValueError):
        raise InputError(f"positions must be a name or an array, got {checks.shown(positions)}") from None


def _without_idle(vectors: NDArray[Any], doubts: list[str]) -> NDArray[Any]:
    """Leave out antennas that are NaN everywhere, and snapshots without any path, such as guard bands."""
    finite = np.isfinite(vectors)
    used = {"antennas": finite.any(axis=(0, 2)), "snapshots": (finite & (vectors != 0)).any(axis=(0, 1))}
    for axis, (name, kept) in enumerate(used.items(), 1):
        if kept.any() and not kept.all():
            vectors = vectors.compress(kept, axis)
            doubts.append(
                f"these {name} hold no data, and were left out: {checks.listed(np.flatnonzero(~kept))}"
            )
    return vectors


def _power(vectors: NDArray[Any]) -> FloatArray:
    """(N, snapshots) the mean power per antenna."""
    parts = vectors.view(vectors.real.dtype).reshape(*vectors.shape, 2)
    return np.asarray(np.einsum("nasp,nasp->ns", parts, parts, dtype=float) / vectors.shape[1])


def _doubts_about_path_loss(strength: FloatArray) -> list[str]:
    heard = strength[strength > 0]
    if heard.size < 2 or heard.max() > 1.01 * heard.min():
        return []
    return [
        "every position has the same power, so the channels are normalised and the path loss is gone; "
        "export them with it, as by Sionna's cfr(normalize=False)"
    ]


def _doubts_about_paths(power: FloatArray, antennas: int, is_traced: bool) -> list[str]:
    """A frequency response has power in every snapshot, and on average the same. Paths and taps do not."""
    power = power[power.sum(axis=1) > 0]
    padded = int((power == 0).any(axis=1).sum())
    if is_traced and padded > len(power) / 10:
        raise InputError(
            f"{padded:,} of {len(power):,} positions are zero in only some snapshots, so these look like "
            f"paths, padded with zeros; {channel_axes.IF_PATHS} (for true snapshots, give axes as words)"
        )
    shares = (power / power.sum(axis=1, keepdims=True)).sum(axis=0)
    is_uneven = len(power) * antennas >= 40 and shares.max() > 4 * np.median(shares)
    if padded > len(power) / 2 or is_uneven:
        return [f"a few snapshots hold most of the power; if they are paths or taps, {channel_axes.IF_PATHS}"]
    return []


def _some(kept: BoolArray) -> BoolArray:
    """`kept`, unless it keeps no position at all."""
    if not kept.any():
        raise InputError(f"all {kept.size:,} positions hold NaN or have no path")
    return kept
