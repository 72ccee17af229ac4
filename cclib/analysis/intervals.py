"""A bootstrap over rooms, since drops in one room share its shadowing and are not independent."""

from functools import cache

import numpy as np
import pandas as pd

from cclib.checks import FloatArray
from cclib.errors import InputError

RESAMPLES = 1_000
LEAST_ROOMS = 10  # with fewer, drops are resampled
_MOST_CLUSTERS = 200  # independent units beyond this are merged, which keeps them independent
_BLOCKS = 256


@cache
def _weights(clusters: int) -> FloatArray:
    """How often each resample holds each cluster. Row 0 is the sample itself.

    Tables with the same drops get the same weights, and that is what pairs their resamples.
    """
    drawn = np.random.default_rng(0).multinomial(clusters, np.full(clusters, 1 / clusters), RESAMPLES)
    return np.vstack([np.ones(clusters), drawn])


def one_run(times: pd.DataFrame) -> FloatArray:
    """The times of one scheme at one point, which must not pool several runs."""
    if times["drop"].duplicated().any():
        raise InputError(
            f"times holds a drop of {times['scheme'].iloc[0]!r} more than once, so it joins several runs; "
            "use sweep, or tell them apart by a column, as in times.assign(users=24)"
        )
    return times["delivery_time"].to_numpy(float)


class Bootstrap:
    """The times of one scheme at one point. Each statistic gives the estimate, then its resamples."""

    def __init__(self, times: pd.DataFrame) -> None:
        units = np.unique(times["room"].to_numpy(), return_inverse=True)[1]
        if units.max() + 1 < LEAST_ROOMS:
            units = np.unique(times["drop"].to_numpy(), return_inverse=True)[1]
        values = one_run(times)
        order = np.argsort(values)
        self._values, self._cluster = values[order], (units % _MOST_CLUSTERS)[order]
        self._weights = _weights(int(self._cluster.max()) + 1)
        self._sizes = self._weights @ np.bincount(self._cluster)

    def mean(self) -> FloatArray:
        """The mean time."""
        return self._weights @ np.bincount(self._cluster, self._values) / self._sizes

    def percentile(self, percentile: float) -> FloatArray:
        """A percentile, interpolated as `numpy.percentile` does it."""
        position = (self._sizes - 1) * percentile / 100
        below, above = self._order_statistics(np.array([np.floor(position), np.ceil(position)]))
        return below + (above - below) * (position % 1)

    def _order_statistics(self, ranks: FloatArray) -> list[FloatArray]:
        """The value at a rank in each resample, found block by block so that no resample is ever built."""
        count, clusters = self._values.size, self._weights.shape[1]
        width = -(-count // _BLOCKS)
        table = np.bincount(
            np.arange(count) // width * clusters + self._cluster, minlength=_BLOCKS * clusters
        )
        ends = self._weights @ table.reshape(_BLOCKS, clusters).cumsum(axis=0).T
        resample = np.arange(len(self._weights))
        found = []
        for rank in ranks:
            block = (ends <= rank[:, None]).sum(axis=1)
            left = rank - np.where(block > 0, ends[resample, block - 1], 0)
            index = block * width
            for _ in range(width - 1):
                left = left - self._weights[resample, self._cluster[index]]
                index = index + (left >= 0)
            found.append(self._values[index])
        return found


def interval(resampled: FloatArray) -> tuple[float, float, float]:
    """A statistic's estimate, and the ends of its 95 % interval."""
    low, high = np.percentile(resampled[1:], [2.5, 97.5])
    return float(resampled[0]), float(low), float(high)


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The paired ratio of two statistics, or NaN where the denominator is 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
