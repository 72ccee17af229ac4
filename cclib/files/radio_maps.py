"""Reading a site survey or a ray-traced map as a venue."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError, ResultWarning
from cclib.files import text
from cclib.files.survey_shapes import Request, Samples, read_samples
from cclib.radio.radio_map import SNR_LIMIT_DB, RadioMap, cell_indices

_NEEDS = {
    "snr_db": (),
    "rssi_dbm": ("noise_dbm",),
    "path_loss_db": ("noise_dbm", "tx_power_dbm"),
    "path_gain": ("noise_dbm", "tx_power_dbm"),
}
_USUAL_SNR_DB = (-30, 90)
_NEAR_ZERO_DB = 10


def read_radio_map(
    path: str | Path,
    *,
    quantity: str,
    value: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    cell_size: float = 1.0,
    noise_dbm: float | None = None,
    tx_power_dbm: float | None = None,
    where: Mapping[Any, Any] | None = None,
    scale: float = 1.0,
    key: str | None = None,
    transmitter: int | None = None,
    layout: str | None = None,
) -> RadioMap:
    """Read a grid or a list of points from delimited text, .xlsx, .npy, .npz or .mat.

    Samples in one cell are averaged as linear power, and cells without a sample are no part of the venue.
    "Not heard" values are left out, and a `ResultWarning` counts them and the cells lost.

    Parameters
    ----------
    quantity
        "snr_db", "rssi_dbm" (with `noise_dbm`), or "path_loss_db" or linear "path_gain" (with `noise_dbm`
        and `tx_power_dbm`). The result is taken as the mean SNR per antenna at full power.
    value, x, y
        Columns, by name or by position from 0. They are needed only where there is more than one reading.
    cell_size
        The side of a cell in metres. For a grid without coordinates, its spacing.
    where
        Keeps the rows in which a column holds a value, or one of a list: {"floor": 1}.
    scale
        Metres per unit of the file's positions.
    key
        The variable or sheet, if the file has several.
    transmitter
        The layer, from 0, of an array indexed [transmitter, y, x].
    layout
        "grid" or "points", for a matrix without names that could be either.
    """
    with text.naming(path):
        offset_db = _offset_db(quantity, noise_dbm=noise_dbm, tx_power_dbm=tx_power_dbm)
        if layout is not None:
            checks.choice("layout", layout, ("grid", "points"))
        if not isinstance(where, Mapping | None):
            raise InputError(
                f"where must map columns to values, as in {{'floor': 1}}, got {checks.shown(where)}"
            )
        scale, cell_size = checks.positive("scale", scale), checks.positive("cell_size", cell_size)
        request = Request(quantity, value, x, y, where or {}, key, transmitter, layout, scale, cell_size)
        samples = read_samples(text.read_bytes(path), request)
        snr_db = _levels_db(samples.values, quantity) + offset_db
        venue, lost = _into_cells(samples._replace(values=snr_db), cell_size)

    if unheard := int(np.isnan(snr_db).sum()):
        message = (
            f"{Path(path).name}: {unheard:,} of {snr_db.size:,} samples are 'not heard' and were left out; "
            f"{lost:,} of {lost + len(venue):,} cells had no other sample, and are no part of the venue"
        )
        warnings.warn(message, ResultWarning, stacklevel=2)
    text.warn(path, doubts_about(venue, np.column_stack(samples[:2]), "quantity, the noise and the power"))
    return venue


def doubts_about(venue: RadioMap, points: FloatArray, settings: str) -> list[str]:
    """What hints at wrong units in a venue that was read from these sample points."""
    doubts = []
    if not _USUAL_SNR_DB[0] <= (median := np.median(venue.snr_db)) <= _USUAL_SNR_DB[1]:
        doubts.append(f"the median SNR is {median:.0f} dB; check {settings}")
    if 0 < (span := np.ptp(points, axis=0).max()) < venue.cell_size / 2:
        doubts.append(
            f"all positions lie within {span:.2g} m, less than one cell; "
            "if they are degrees or kilometres, convert them to metres or set scale"
        )
    return doubts


def _offset_db(quantity: str, **powers: float | None) -> float:
    """What turns a level in dB into an SNR."""
    needed = _NEEDS[checks.choice("quantity", quantity, _NEEDS)]
    for name, power in powers.items():
        if (power is None) == (name in needed):
            raise InputError(f"quantity {quantity} {'needs' if power is None else 'has no use for'} {name}")
    given = {name: checks.number(name, powers[name], -200, 200) for name in needed}
    return given.get("tx_power_dbm", 0) - given.get("noise_dbm", 0)


def _levels_db(values: FloatArray, quantity: str) -> FloatArray:
    """The values as gains in dB, with NaN for "not heard"."""
    values = np.where(np.isfinite(values), values, np.nan)
    if quantity in ("snr_db", "rssi_dbm"):
        heard = (values > -200) & (values < 100)
        # Loggers write 0 for no reading. A true 0 dBm, next to a transmitter, has other levels near it.
        if quantity == "rssi_dbm" and not (values[heard & (values != 0)] > -_NEAR_ZERO_DB).any():
            heard &= values != 0
        return np.where(heard, values, np.nan)
    if (wrong := values[(values < 0) & (values > -200)]).size:
        rule = "linear" if quantity == "path_gain" else "a loss in positive dB"
        raise InputError(
            f"{quantity} must be {rule}, but the file holds {wrong[0]:g}; is it another quantity?"
        )
    if quantity == "path_loss_db":
        return np.where((values > 0) & (values < 250), -values, np.nan)
    if (values > 1).any():
        raise InputError(f"path_gain must be linear and at most 1, but the file holds {np.nanmax(values):g}")
    return 10 * np.log10(np.where(values > 1e-25, values, np.nan))


def _into_cells(samples: Samples, cell_size: float) -> tuple[RadioMap, int]:
    """The venue, with its cells in order of y and then x, and the number of cells never heard in."""
    positions, heard = np.column_stack([samples.x, samples.y]), ~np.isnan(samples.values)
    if not heard.any():
        raise InputError(f"all {heard.size:,} samples are empty or 'not heard'")
    checks.number("a sample's SNR in dB", np.nanmax(samples.values), -SNR_LIMIT_DB, SNR_LIMIT_DB)
    column, row = (np.unique(index, return_inverse=True)[1] for index in cell_indices(positions, cell_size).T)
    cell = np.unique(row * (column.max() + 1) + column, return_inverse=True)[1]
    counts = np.bincount(cell, heard)
    kept = counts > 0

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(cell, np.where(heard, values, 0))[kept] / counts[kept]

    centres = np.column_stack([mean(samples.x), mean(samples.y)]).round(9)
    return RadioMap(centres, 10 * np.log10(mean(10 ** (samples.values / 10))), cell_size), int((~kept).sum())
