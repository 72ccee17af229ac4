"""Generated venues: the paper's hall, and a made-up storey with walls."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cclib.checks import FloatArray, read_only
from cclib.venues.radio_map import RadioMap


def _cell_centres(columns: int, rows: int, cell_size_m: float) -> FloatArray:
    x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    return np.column_stack([x.ravel(), y.ravel()]) * cell_size_m


class Coverage(NamedTuple):
    """A hall without shadowing: its cells (S, 2), and what each of T transmitters is to them (S, T)."""

    positions: FloatArray
    snr_db: FloatArray
    cosines: FloatArray  # of the angle between the x axis and the line to the cell


@lru_cache(maxsize=2)
def open_hall(
    sides_m: tuple[float, float],
    cell_size_m: float,
    height_m: float,
    path_loss_exponent: float,
    edge_snr_db: float,
    transmitters: tuple[tuple[float, float], ...] | None,
) -> Coverage:
    """A hall whose transmitters hang at `height_m`. None means one, above the centre.

    `edge_snr_db` holds as far from a transmitter as a corner is from that central one, so the carrier
    frequency cancels out of the path loss.
    """
    width, depth = sides_m
    positions = _cell_centres(round(width / cell_size_m), round(depth / cell_size_m), cell_size_m)
    offsets = positions[:, None] - np.array(transmitters or [(width / 2, depth / 2)])
    distance = np.sqrt((offsets**2).sum(axis=2) + height_m**2)
    to_corner = np.sqrt((width**2 + depth**2) / 4 + height_m**2)
    snr_db = edge_snr_db - 10 * path_loss_exponent * np.log10(distance / to_corner)
    return Coverage(read_only(positions), read_only(snr_db), read_only(offsets[:, :, 0] / distance))


def synthetic_floor() -> RadioMap:
    """A made-up L-shaped storey of 32 x 20 m with five walls. No measurement is behind it.

    The transmitter hangs 3 m above (9, 8). The SNR is 48 dB at 1 m, the path-loss exponent is 2.5, and
    each wall on the straight line to a cell takes 6 dB.
    """
    positions = _cell_centres(32, 20, 1.0)
    positions = positions[(positions[:, 0] < 22) | (positions[:, 1] < 12)]
    transmitter = np.array([9.0, 8.0])
    ray = positions - transmitter
    snr_db = 48 - 25 * np.log10(np.sqrt((ray**2).sum(axis=1) + 3**2))
    # Each wall: the axis that it cuts, where it cuts it, and its two ends on the other axis.
    for axis, at, start, stop in [
        (0, 16, 0, 20),
        (0, 24, 0, 12),
        (1, 14, 0, 22),
        (0, 4, 0, 6),
        (1, 5, 16, 32),
    ]:
        reach = (at - transmitter[axis]) / ray[:, axis]
        crossing = transmitter[1 - axis] + reach * ray[:, 1 - axis]
        snr_db -= 6 * ((reach > 0) & (reach < 1) & (crossing >= start) & (crossing <= stop))
    return RadioMap(positions, snr_db)
