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


def is_walk(times: pd.DataFrame) -> bool:
    """Whether a table has a row for each visit of a walk, and not for each drop."""
    return "entered_s" in times.columns and "drop" not in times.columns


def identity(times: pd.DataFrame) -> list[str]:
    """The columns that tell the rows of one scheme at one point apart."""
    return ["room", "user", "entered_s"] if is_walk(times) else ["drop"]


def one_run(times: pd.DataFrame) -> FloatArray:
    """The times of one scheme at one point, which must not pool several runs."""
    if times.duplicated(identity(times)).any():
        raise InputError(
            f"times holds a {'visit' if is_walk(times) else 'drop'} of {times['scheme'].iloc[0]!r} more than "
            "once, so it joins several runs; use sweep, or tell them apart by a column, as in "
            "times.assign(users=24)"
        )
    return times["delivery_time"].to_numpy(float)


class Sample:
    """The times of one scheme at one point. The visits of a walk count as drops."""

    def __init__(self, times: pd.DataFrame) -> None:
        units = np.unique(times["room"].to_numpy(), return_inverse=True)[1]
        if units.max() + 1 < LEAST_ROOMS and not is_walk(times):  # one room's visits are never independent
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

    def late(self, deadline: float) -> tuple[float, float, float]:
        """The share of times over a deadline, and the ends of its interval."""
        share = float((self._values > deadline).mean())
        worth, _ = self._worth(deadline, np.clip(100 * (1 - share), 2.5, 97.5))
        low, high = _clopper_pearson(share, worth, _ENDS)
        return share, float(low) if share > 0 else 0.0, float(high) if share < 1 else 1.0

    def _worth(self, threshold: float, percentile: float) -> tuple[float, FloatArray]:
        """How many independent drops would fix the share beyond a threshold as well as these rooms do.

        Drops in one room are alike, so that is fewer than there are. A sample that lacks the worst rooms
        looks too even at the threshold, which lies near `percentile`. So the same is asked of a tail twice as
        large, and the smaller number counts. The units' errors in both shares are returned too.
        """
        inner = max(2 * percentile - 100, 50) if percentile > 50 else min(2 * percentile, 50)
        worth = drops = self._values.size
        errors = np.zeros(self._unit.max() + 1)
        for limit in (threshold, np.percentile(self._values, inner)):
            beyond = (self._values > limit).astype(float)
            parts = self._errors(beyond)
            if worth * (parts @ parts) > beyond.var():
                worth = beyond.var() / (parts @ parts)
            errors += parts
        # The variance is itself an estimate, from few rooms.
        surer = special.stdtrit(max(drops - 1, 1), _ENDS[1]) / special.stdtrit(self._freedom, _ENDS[1])
        return worth * surer**2, errors

    def _woodruff(self, percentile: float, levels: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The estimate, the sample read at the limits of the share below it, and the units' errors."""
        estimate, drops = float(np.percentile(self._values, percentile)), self._values.size
        worth, errors = self._worth(estimate, percentile)
        shares = _clopper_pearson(percentile / 100, worth, levels)
        return estimate, np.interp(shares * (drops - 1), np.arange(drops), self._values), errors


def _clopper_pearson(share: float, trials: float, levels: FloatArray) -> FloatArray:
    """The limits, at these levels, of a share that was seen in so many independent trials."""
    hits, upper = trials * share, levels > 0.5
    return np.asarray(special.betaincinv(hits + upper, trials - hits + ~upper, levels))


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
