"""Reading measured or ray-traced channel vectors as a venue."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cclib import checks
from cclib.checks import BoolArray, FloatArray
from cclib.errors import InputError
from cclib.readers import channel_axes, channel_files, mixing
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
        vectors, points, doubts = channel_files.load(path, key, positions, axes, chosen, scale, notes)
        vectors = _without_idle(vectors, doubts)
        tracer = str(axes).strip().lower()
        power = channel_files.mean_power(vectors)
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
