"""The expected rate of a cell, equation (2), which memory allocation works from."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exp1

from cclib import checks
from cclib.checks import FloatArray
from cclib.errors import InputError

# The upward recurrence multiplies rounding errors by up to exp(x), so it serves small x only.
_RECURRENCE_LIMIT = 6.0
_FRACTION_DEPTH = 24


def expected_rate(snr: ArrayLike, antennas: int) -> FloatArray:
    """Mean single-user rate under Rayleigh fading, r(s) = E[log2(1 + |h|^2)].

    With x = 1 / snr, it is exp(x) (E_1(x) + ... + E_L(x)) / ln 2, where E_k is the exponential integral.

    Parameters
    ----------
    snr : any shape
        Mean SNR per antenna, linear.
    antennas
        L.

    Returns
    -------
    Rates in bit/s/Hz, in the shape of `snr`.
    """
    snr = checks.finite_array("snr", snr)
    antennas = checks.count("antennas", antennas, high=checks.MAX_ANTENNAS)
    if (snr < 0).any():
        raise InputError(f"snr must be linear and so at least 0, got {snr.min():g} (is it in dB?)")
    nats = np.zeros_like(snr)
    strong = snr > 1 / _RECURRENCE_LIMIT
    weak = ~strong & (snr > 1e-300)
    nats[strong] = _by_recurrence(1 / snr[strong], antennas)
    if weak.any():
        nats[weak] = _by_continued_fraction(1 / snr[weak], antennas)
    return nats / np.log(2)


def _by_recurrence(x: FloatArray, antennas: int) -> FloatArray:
    term = np.exp(x) * exp1(x)
    total = term
    for k in range(1, antennas):
        term = (1 - x * term) / k
        total = total + term
    return total


def _by_continued_fraction(x: FloatArray, antennas: int) -> FloatArray:
    """The fraction gives exp(x) E_k(x) in one piece, so nothing overflows."""
    total = np.zeros_like(x)
    for first in range(1, antennas + 1, 8):
        k = np.arange(first, min(first + 8, antennas + 1))[:, None]
        base = x + k
        tail = np.zeros_like(base)
        for i in range(_FRACTION_DEPTH, 0, -1):
            tail = i * (k + i - 1) / (base + 2 * i - tail)
        total += (1 / (base - tail)).sum(axis=0)
    return total
