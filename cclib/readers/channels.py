"""Reading measured or ray-traced channel vectors as a venue."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.errors import InputError
from cclib.readers import channel_axes, channel_files, channel_snapshots, mixing
from cclib.readers.formats import text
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
    rx_antenna: int | str | None = None,
    subcarriers: int | None = None,
    snapshots: int | str | slice | Iterable[int] | None = None,
) -> ChannelMap:
    """Read channel vectors and their positions from .npz, .npy, .mat, HDF5 or NetCDF.

    Idle snapshots, and positions with NaN or without a path, are left out, and a `ResultWarning` counts them.
    Printing the result shows what was read as what. The values are not conjugated, although ray tracers mean
    y = h^T x and this library y = h^H x: that changes no rate and no time, but conjugate a beam before you
    take it back.

    Parameters
    ----------
    key
        The channels' variable, if the file has several, or the two that hold the real and imaginary parts.
    positions
        The positions' variable if the file has several, or another file, or an (N, 2 or 3) array.
        "unknown" gives each user a made-up cell.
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
        Which one to take, from 0, if the file has several. `rx_antenna="all"` keeps every receive antenna.
    subcarriers
        The number by which the file's power was divided. DeepMIMO divides by all its OFDM subcarriers,
        however few it saves.
    snapshots
        Those to keep, from 0: numbers, runs as in "2-15, 17-29", or "all". None keeps all but the idle ones.
    """
    text.refuse_loaded_data(path, "channels that are already loaded go into ChannelMap(positions, channels)")
    notes: list[str] = []
    with text.naming(path):
        scale, cell_size = checks.positive("scale", scale), checks.positive("cell_size", cell_size)
        gain_db = _gain_db(tx_power_dbm, noise_dbm, median_snr_db, subcarriers)
        if isinstance(rx_antenna, str):
            rx_antenna = checks.choice("rx_antenna", rx_antenna.strip().lower(), ["all"])
        elif rx_antenna is not None:
            rx_antenna = checks.count("rx_antenna", rx_antenna, 0)
        chosen = {"transmitter": transmitter, "rx_antenna": rx_antenna}
        matrices, points, doubts = channel_files.load(path, key, positions, axes, chosen, scale, notes)
        tracer = str(axes).strip().lower()
        matrices = _without_dead_antennas(matrices, doubts)
        matrices, numbers = _snapshots_in_use(matrices, snapshots, tracer, notes, doubts)
        if gain_db is not None and subcarriers is None and tracer == "deepmimo":
            doubts.append(
                "DeepMIMO divides the power by the number of subcarriers in its OFDM settings, so noise_dbm "
                "was taken as the noise in one of them; if it is the whole band's, give that number as "
                "subcarriers, and otherwise 1"
            )
        if points is None:
            row, column = np.divmod(np.arange(len(matrices)), math.isqrt(len(matrices)))
            points = (np.column_stack([column, row]) + 0.5) * cell_size / scale
            doubts.append(
                "no positions were found, so each user has a made-up cell of its own; see positions"
            )
        points = points.astype(float) * scale

        power = channel_files.mean_power(matrices)
        hint = channel_snapshots.hint_at_zeros(power, numbers)
        strength = np.where(power.min(axis=1) == 0, 0, power.mean(axis=1))
        placed = np.isfinite(strength) & np.isfinite(points).all(axis=1)
        kept = _some(placed & (strength > 0), hint)
        if gain_db is None:
            gain_db = _gain_to_median_db(median_snr_db, strength[kept], points[kept], cell_size)
        weakest = 10 ** (-(SNR_LIMIT_DB + gain_db) / 10)
        kept = _some(kept & (strength > weakest), hint)
        if not kept.all():
            matrices, points = matrices[kept], points[kept]
            doubts.append(
                f"{(~kept).sum():,} of {kept.size:,} positions were left out: {(~placed).sum():,} hold NaN, "
                f"and {(placed & ~kept).sum():,} have no path{hint}"
            )
        matrices *= 10 ** (gain_db / 20)
        notes.append(f"scaled the power by {gain_db:+.1f} dB to get the SNR")
        if points.shape[1] == 3:
            doubts += mixing.doubts_about_heights(
                points[:, :2], points[:, 2], cell_size, "the third coordinate"
            )
        channels = matrices if rx_antenna == "all" else matrices[:, 0]
        venue = ChannelMap(points, checks.read_only(channels), cell_size, (*notes, *doubts))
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


def _without_dead_antennas(matrices: NDArray[Any], doubts: list[str]) -> NDArray[Any]:
    """Leave out the antennas, at either end, that are NaN everywhere. One that is zero stays."""
    finite = np.isfinite(matrices).any(axis=(0, 3))
    alive = {"receive antennas": finite.any(axis=1), "antennas": finite.any(axis=0)}
    for axis, (name, kept) in enumerate(alive.items(), 1):
        if kept.any() and not kept.all():
            matrices = matrices.compress(kept, axis)
            doubts.append(
                f"these {name} hold no data, and were left out: {checks.listed(np.flatnonzero(~kept))}"
            )
    return matrices


def _snapshots_in_use(
    matrices: NDArray[Any], snapshots: Any, tracer: str, notes: list[str], doubts: list[str]
) -> tuple[NDArray[Any], IntArray]:
    """The channels in the snapshots that are kept, and the numbers that those have in the file."""
    _, _, antennas, count = matrices.shape
    numbers = channel_snapshots.chosen(snapshots, count)
    if numbers.size < count:
        notes.append(f"took {numbers.size:,} of {count:,} snapshots: {channel_snapshots.as_runs(numbers)}")
    power = channel_files.mean_power(matrices)[:, numbers]
    kept, new_doubts = channel_snapshots.in_use(
        power, numbers, antennas, is_traced=tracer in channel_axes.ORDERS, is_chosen=snapshots is not None
    )
    doubts += new_doubts
    numbers = numbers[kept]
    if numbers.size < count:
        matrices = matrices.take(numbers, axis=3)
    return matrices, numbers


def _some(kept: BoolArray, hint: str) -> BoolArray:
    """`kept`, unless it keeps no position at all."""
    if not kept.any():
        raise InputError(f"all {kept.size:,} positions hold NaN or have no path{hint}")
    return kept
