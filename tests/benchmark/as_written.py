"""The paper's beamforming algorithm as written: bisection on the time, around a fixed point, in NumPy."""

import numpy as np


def _within_budget(channels, targets, interference):
    """The dual powers rise from zero to the least that meet the targets, so one over budget decides it."""
    outer = channels[:, :, None] * channels[:, None, :].conj()
    dual = np.zeros(len(channels))
    while dual.sum() <= 1:
        covariance = np.eye(channels.shape[1]) + np.einsum("jk,j,jab->kab", interference, dual, outer)
        filtered = np.linalg.solve(covariance, channels[:, :, None])[:, :, 0]
        before, dual = dual, targets / np.einsum("ka,ka->k", channels.conj(), filtered).real
        if np.allclose(dual, before, rtol=1e-6, atol=0):
            return dual.sum() <= 1
    return False


def least_time(channels, sizes, interference, tolerance=1e-4):
    """The least time of one transmission. Arguments as for `cclib.beamform`."""
    interference = interference & ~np.eye(len(sizes), dtype=bool)

    def feasible(time):
        return _within_budget(channels, 2 ** (sizes / time) - 1, interference)

    low = (sizes / np.log2(1 + np.linalg.norm(channels, axis=1) ** 2)).max()
    while not feasible(high := 2 * low):
        low = high
    while high > low * (1 + tolerance):
        middle = np.sqrt(low * high)
        low, high = (low, middle) if feasible(middle) else (middle, high)
    return high
