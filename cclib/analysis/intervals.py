"""Intervals of 95 %. Drops in one room share its shadowing, so the independent units are the rooms.

Each statistic is an array: its estimate, then values that the truth could plausibly take, spread as its own
interval says. Schemes that ran on the same drops have these values in matching order, high in one where
the rooms make them high in the other. So any ratio of such arrays gives the interval of that ratio.
"""

import zlib
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from cclib.checks import FloatArray
from cclib.errors import InputError

LEAST_ROOMS = 10  # with fewer, the units are the drops
_MOST_UNITS = 200  # independent units beyond this are merged, which keeps them independent
_ENDS = np.array([0.025, 0.975])
_LEVELS = np.arange(1, 2000) / 2000  # the quantiles at which the plausible values stand


@cache
def _weights(units: int) -> FloatArray:
    """A random weight for each unit, once for each level. All schemes get the same, which pairs them."""
    return np.random.default_rng(0).standard_normal((_LEVELS.size, units))


def one_run(times: pd.DataFrame) -> FloatArray:
    """The times of one scheme at one point, which must not pool several runs."""
    if times["drop"].duplicated().any():
        raise InputError(
            f"times holds a drop of {times['scheme'].iloc[0]!r} more than once, so it joins several runs; "
            "use sweep, or tell them apart by a column, as in times.assign(users=24)"
        )
    return times["delivery_time"].to_numpy(float)


class Sample:
    """The times of one scheme at one point."""

    def __init__(self, times: pd.DataFrame) -> None:
        units = np.unique(times["room"].to_numpy(), return_inverse=True)[1]
        if units.max() + 1 < LEAST_ROOMS:
            units = np.unique(times["drop"].to_numpy(), return_inverse=True)[1]
        values = one_run(times)
        order = np.argsort(values, kind="stable")
        self._values, self._unit = values[order], (units % _MOST_UNITS)[order]
        self._freedom = max(int(self._unit.max()), 1)

    def _errors(self, values: FloatArray) -> FloatArray:
        """Each unit's part in the error of the values' mean. The squares sum to that mean's variance."""
        return np.bincount(self._unit, values - values.mean()) / values.size * np.sqrt(1 + 1 / self._freedom)

    def mean(self) -> FloatArray:
        """The mean time, with Student's t interval on a log scale, since times are positive and skewed."""
        mean, errors = self._values.mean(), self._errors(self._values)
        spread = np.linalg.norm(errors) / mean if mean > 0 else 0
        plausible = mean * np.exp(spread * special.stdtrit(self._freedom, _LEVELS))
        return _paired(mean, plausible, _weights(errors.size) @ errors)

    def percentile(self, percentile: float) -> FloatArray:
        """A percentile, interpolated as `numpy.percentile` does it, with Woodruff's interval."""
        estimate, plausible, errors = self._woodruff(percentile, _LEVELS)
        # Two schemes whose tails hold the same drops here need not agree everywhere. So each gets one drop's
        # worth of noise, which is the same only for schemes that put all their drops in the same order.
        noise = np.random.default_rng(zlib.crc32(self._unit.tobytes())).standard_normal(_LEVELS.size)
        return _paired(estimate, plausible, _weights(errors.size) @ errors + noise / self._values.size)

    def percentile_interval(self, percentile: float) -> tuple[float, float, float]:
        """`interval(self.percentile(percentile))`, without the cost of the values between its ends."""
        estimate, (low, high), _ = self._woodruff(percentile, _ENDS)
        return estimate, float(low), float(high)

    def _woodruff(self, percentile: float, levels: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The estimate, the sample read at Clopper-Pearson limits of these levels, and the units' errors.

        The limits are for the number of independent drops that would fix the share of drops beyond the
        estimate as well as these rooms do. A sample that lacks the worst rooms looks too even at its own
        percentile, so the same is asked of a tail twice as large, and the smaller number counts.
        """
        inner = max(2 * percentile - 100, 50) if percentile > 50 else min(2 * percentile, 50)
        estimate, nearer = np.percentile(self._values, [percentile, inner]).tolist()
        worth = drops = self._values.size
        errors = np.zeros(self._unit.max() + 1)
        for threshold in (estimate, nearer):
            beyond = (self._values > threshold).astype(float)
            parts = self._errors(beyond)
            if worth * (parts @ parts) > beyond.var():
                worth = beyond.var() / (parts @ parts)
            errors += parts
        # The variance is itself an estimate, from few rooms.
        worth *= (
            special.stdtrit(max(drops - 1, 1), _ENDS[1]) / special.stdtrit(self._freedom, _ENDS[1])
        ) ** 2
        below, upper = worth * percentile / 100, levels > 0.5
        shares = special.betaincinv(below + upper, worth - below + ~upper, levels)
        return estimate, np.interp(shares * (drops - 1), np.arange(drops), self._values), errors


def _paired(estimate: float, ascending: FloatArray, scores: FloatArray) -> FloatArray:
    """The estimate, then the plausible values, ranked as the scores are."""
    return np.concatenate([[estimate], ascending[scores.argsort(kind="stable").argsort()]])


def interval(statistic: FloatArray) -> tuple[float, float, float]:
    """A statistic's estimate, and the ends of its 95 % interval."""
    estimate, (low, high) = statistic[0], np.quantile(statistic[1:], _ENDS, method="weibull")
    return float(estimate), float(np.minimum(low, estimate)), float(np.maximum(high, estimate))


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The paired ratio of two statistics, or NaN where the denominator is 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
