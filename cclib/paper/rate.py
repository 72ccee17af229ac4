"""The expected rate of a cell, equation (2), which memory allocation works from."""

from collections.abc import Iterator

import numpy as np
from scipy.special import exp1

from cclib.checks import FloatArray

# The upward recurrence multiplies rounding errors by up to exp(x), so it serves small x only.
_RECURRENCE_LIMIT = 6.0
_FRACTION_DEPTH = 24


def rayleigh_rate(snr: FloatArray, antennas: int) -> FloatArray:
    """r(s) = E[log2(1 + |h|^2)] in bit/s/Hz: the mean rate of a lone user who has all the power.

    `snr` is the mean SNR per antenna, linear. With x = 1 / snr and the exponential integrals E_k, Rayleigh
    fading gives exp(x) (E_1(x) + ... + E_L(x)) / ln 2.
    """
    return np.asarray(sum(rate_terms(snr, antennas))) / np.log(2)


def rate_terms(snr: FloatArray, antennas: int) -> Iterator[FloatArray]:
    """exp(x) E_k(x), for k from 1 to L."""
    strong = snr > 1 / _RECURRENCE_LIMIT
    weak = ~strong & (snr > 1e-300)
    both = _by_recurrence(1 / snr[strong], antennas), _by_continued_fraction(1 / snr[weak], antennas)
    for of_strong, of_weak in zip(*both, strict=True):
        term = np.zeros_like(snr)
        term[strong], term[weak] = of_strong, of_weak
        yield term


def _by_recurrence(x: FloatArray, antennas: int) -> Iterator[FloatArray]:
    term = np.exp(x) * exp1(x)
    for k in range(1, antennas + 1):
        yield term
        term = (1 - x * term) / k


def _by_continued_fraction(x: FloatArray, antennas: int) -> Iterator[FloatArray]:
    """The fraction gives exp(x) E_k(x) in one piece, so nothing overflows."""
    for first in range(1, antennas + 1, 8):
        k = np.arange(first, min(first + 8, antennas + 1))[:, None]
        base = x + k
        tail = np.zeros_like(base)
        for i in range(_FRACTION_DEPTH if x.size else 0, 0, -1):
            tail = i * (k + i - 1) / (base + 2 * i - tail)
        yield from 1 / (base - tail)
