"""Intervals of 95 %. Drops in one room share its shadowing, so the independent units are the rooms.

A statistic is held as an array: first its estimate, then 1,999 values that the truth could plausibly take.
Those values let us find the interval of a ratio of two schemes. A bad room is bad for both schemes, so their
errors partly cancel. To keep that effect, each scheme's values are put in the order that the same random
weightings of the rooms give. Dividing two such arrays, entry by entry, then gives the plausible values of
the ratio. docs/statistics.md describes the method.
"""

import copy
import zlib
from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from cclib.checks import FloatArray, IntArray
from cclib.errors import InputError

LEAST_ROOMS = 10  # with fewer, the units are the drops
_MOST_UNITS = 200  # independent units beyond this are merged, which keeps them independent
_MOST_EXPONENT = 100
_NEXT_TO_NO_VISIT = 0.01  # a lower limit of fewer late visits than this is given as 0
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
        _, units = np.unique(times["room"].to_numpy(), return_inverse=True)
        rooms = units.max() + 1
        self._is_walk = is_walk(times)
        if rooms < LEAST_ROOMS and not self._is_walk:  # one room's visits are never independent
            _, units = np.unique(times["drop"].to_numpy(), return_inverse=True)
        self._hold(one_run(times), units % _MOST_UNITS)

    def _hold(self, values: FloatArray, units: IntArray) -> None:
        order = np.argsort(values, kind="stable")
        self._values = values[order]  # in rising order
        self._unit = units[order]  # the unit that each value came from
        self._freedom = max(int(self._unit.max()), 1)  # degrees of freedom: one less than the units

    def _errors(self, values: FloatArray) -> FloatArray:
        """Each unit's part in the error of the values' mean. The squares sum to that mean's variance."""
        deviations = np.bincount(self._unit, values - values.mean())
        small_sample_factor = np.sqrt(1 + 1 / self._freedom)
        return deviations / values.size * small_sample_factor

    def _widened(
        self, limits: Callable[[Self], tuple[float, float]], values: FloatArray
    ) -> tuple[float, float]:
        """The limits of the values' mean. For a walk, they also cover one more room like the most unusual.

        A room that falls behind makes hundreds of visits late at once, and a study often has too few of
        those rooms. So the limits are found again with the room that is farthest from the mean counted twice.
        """
        low, high = limits(self)
        if not self._is_walk:
            return low, high
        unusual = np.abs(self._errors(values)).argmax()
        repeated = self._values[self._unit == unusual]
        new_unit = np.full(repeated.size, self._unit.max() + 1)
        larger = copy.copy(self)
        larger._hold(np.append(self._values, repeated), np.append(self._unit, new_unit))
        other_low, other_high = limits(larger)
        return min(low, other_low), max(high, other_high)

    def mean(self) -> FloatArray:
        """The mean time, with Student's t interval on a log scale, since times are positive and skewed."""
        mean = self._values.mean()
        errors = self._errors(self._values)
        spread = np.linalg.norm(errors) / mean if mean > 0 else 0
        # With two rooms, Student's t has tails so long that the outermost values would overflow.
        exponents = spread * special.stdtrit(self._freedom, _LEVELS)
        plausible = mean * np.exp(np.clip(exponents, -_MOST_EXPONENT, _MOST_EXPONENT))
        return _paired(mean, plausible, _weights(errors.size) @ errors)

    def paired_difference(self) -> tuple[float, float, float]:
        """The mean of differences between -1 and 1, and the ends of its interval."""
        low, high = self._widened(Sample._difference_limits, self._values)
        return float(self._values.mean()), low, high

    def _difference_limits(self) -> tuple[float, float]:
        """Student's t interval. Schemes that by luck agree in every drop would get one of no width.

        So the variance is raised by as much as one drop in which they differ would add.
        """
        mean = float(self._values.mean())
        errors = self._errors(self._values)
        deviation = np.sqrt(errors @ errors + 1 / self._values.size**2)
        half_width = float(deviation * special.stdtrit(self._freedom, _ENDS[1]))
        return max(mean - half_width, -1.0), min(mean + half_width, 1.0)

    def percentile(self, percentile: float) -> FloatArray:
        """A percentile, interpolated as `numpy.percentile` does it, with Woodruff's interval."""
        estimate, plausible, errors = self._woodruff(percentile, _LEVELS)
        # Two schemes can have the same slowest drops by chance, which would make their ratio look too sure.
        # So each gets noise as large as the effect of one drop. The seed follows the order of the drops, so
        # that a scheme compared with itself gets the same noise twice, and a ratio of exactly 1.
        seed = zlib.crc32(self._unit.tobytes())
        noise = np.random.default_rng(seed).standard_normal(_LEVELS.size)
        scores = _weights(errors.size) @ errors + noise / self._values.size
        return _paired(estimate, plausible, scores)

    def percentile_interval(self, percentile: float) -> tuple[float, float, float]:
        """`interval(self.percentile(percentile))`, without the cost of the values between its ends."""
        estimate, (low, high), _ = self._woodruff(percentile, _ENDS)
        return estimate, float(low), float(high)

    def late(self, deadline: float) -> tuple[float, float, float]:
        """The share of times over a deadline, and the ends of its interval."""
        is_late = (self._values > deadline).astype(float)
        low, high = self._widened(lambda sample: sample._late_limits(deadline), is_late)
        if self._is_walk and low * is_late.size < _NEXT_TO_NO_VISIT:
            low = 0.0
        return float(is_late.mean()), low, high

    def _late_limits(self, deadline: float) -> tuple[float, float]:
        share = float((self._values > deadline).mean())
        percentile_of_deadline = np.clip(100 * (1 - share), 2.5, 97.5)
        worth, _ = self._worth(deadline, percentile_of_deadline)
        low, high = _clopper_pearson(share, worth, _ENDS)
        if share == 0:
            low = 0.0
        if share == 1:
            high = 1.0
        return float(low), float(high)

    def _worth(self, threshold: float, percentile: float) -> tuple[float, FloatArray]:
        """How many independent drops the sample is worth, for the share of times beyond `threshold`.

        Drops in one room are alike, so they are worth fewer than their number. We measure that by how much
        the share differs between the rooms. Few drops lie beyond the threshold, so by luck the rooms may seem
        to agree. We therefore count again for a tail twice as large, and keep the smaller count.

        `percentile` is about where the threshold lies. Returns the count, and each unit's part in the errors
        of the two shares.
        """
        tail_above = max(2 * percentile - 100, 50)
        tail_below = min(2 * percentile, 50)
        wider_tail = tail_above if percentile > 50 else tail_below
        drops = self._values.size
        worth = drops
        errors = np.zeros(self._unit.max() + 1)
        for limit in (threshold, np.percentile(self._values, wider_tail)):
            beyond = (self._values > limit).astype(float)
            unit_errors = self._errors(beyond)
            variance_of_share = unit_errors @ unit_errors
            if worth * variance_of_share > beyond.var():
                worth = beyond.var() / variance_of_share
            errors += unit_errors
        # Few rooms give only a rough variance, so the count shrinks as Student's t would widen the interval.
        t_of_drops = special.stdtrit(max(drops - 1, 1), _ENDS[1])
        t_of_units = special.stdtrit(self._freedom, _ENDS[1])
        return worth * (t_of_drops / t_of_units) ** 2, errors

    def _woodruff(self, percentile: float, levels: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """A percentile's estimate, its confidence limits at `levels`, and each unit's part in its error.

        Woodruff's method finds limits for the percentile's rank, and reads the times at those ranks.
        """
        drops = self._values.size
        estimate = float(np.percentile(self._values, percentile))
        worth, errors = self._worth(estimate, percentile)
        ranks = _clopper_pearson(percentile / 100, worth, levels) * (drops - 1)
        return estimate, np.interp(ranks, np.arange(drops), self._values), errors


def _clopper_pearson(share: float, trials: float, levels: FloatArray) -> FloatArray:
    """The limits, at these levels, of a share that was seen in so many independent trials."""
    hits = trials * share
    misses = trials - hits
    is_upper = levels > 0.5
    # An upper limit allows for one more hit, and a lower limit for one more miss.
    hits_allowed = np.where(is_upper, hits + 1, hits)
    misses_allowed = np.where(is_upper, misses, misses + 1)
    return np.asarray(special.betaincinv(hits_allowed, misses_allowed, levels))


def _paired(estimate: float, ascending: FloatArray, scores: FloatArray) -> FloatArray:
    """The estimate, then the plausible values, ranked as the scores are."""
    ranks = scores.argsort(kind="stable").argsort()
    return np.concatenate([[estimate], ascending[ranks]])


def interval(statistic: FloatArray) -> tuple[float, float, float]:
    """A statistic's estimate, and the ends of its 95 % interval."""
    estimate = statistic[0]
    low, high = np.quantile(statistic[1:], _ENDS, method="weibull")
    return float(estimate), float(np.minimum(low, estimate)), float(np.maximum(high, estimate))


def ratio(numerator: FloatArray, denominator: FloatArray) -> FloatArray:
    """The paired ratio of two statistics, or NaN where the denominator is 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
