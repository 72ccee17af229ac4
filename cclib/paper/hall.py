"""The hall of Section V: its cells (the paper's STUs), their mean SNRs, and the users' channels."""

import numpy as np

from cclib.checks import ComplexArray, FloatArray


def cell_centres(columns: int, rows: int, cell_size_m: float) -> FloatArray:
    """(S, 2) positions in metres, row by row."""
    x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    return np.column_stack([x.ravel(), y.ravel()]) * cell_size_m


def edge_distance(width_m: float, depth_m: float, height_m: float) -> float:
    """From a transmitter above the hall's centre to a corner of the floor."""
    return float(np.sqrt((width_m**2 + depth_m**2) / 4 + height_m**2))


def mean_snr_db(distance: FloatArray, edge: float, edge_snr_db: float, exponent: float) -> FloatArray:
    """The mean SNR per antenna at a distance from the transmitter, before shadowing is added in dB.

    The paper's path loss is 32.4 + 20 log10(f) + 10 eta log10(d), with eta the `exponent`. It sets the power
    by the SNR at the distance `edge`, so the frequency f and the constant cancel.
    """
    return edge_snr_db - 10 * exponent * np.log10(distance / edge)


def rayleigh_channels(snr: FloatArray, fading: ComplexArray) -> ComplexArray:
    """h = sqrt(snr) CN(0, I) for each user. `snr` is linear, and `fading`'s last axis is the antennas."""
    return np.sqrt(snr)[..., None] * fading
