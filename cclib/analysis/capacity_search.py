"""The search for the last K that meets a deadline, where the time does not quite rise with K."""

from collections.abc import Callable
from functools import cache
from typing import Any

_MANY = 200  # users, from which a study takes seconds, and one more user changes little
_FIRST_GUESS = 100
_LATE_SHARE = 0.05


class CapacitySearch:
    """Finds the last of the `counts` of users before the first that is late.

    Parameters
    ----------
    summary
        Gives the row of `summarize` at a K, or None if there is nothing to be late.
    ripple
        The users in a profile. The time goes up and down by a little as profiles of so many fill. None means
        that it only rises.
    """

    def __init__(
        self,
        summary: Callable[[int], dict[Any, Any] | None],
        deadline_s: float,
        counts: range,
        ripple: int | None,
    ) -> None:
        self._summary = cache(summary)
        self._deadline_s = deadline_s
        self._counts = counts
        self._ripple = ripple

    def last_in_time(self, column: str) -> int:
        """The capacity by one column of the summary, such as "p95". It is 0 if the first count is late."""
        low = self._counts[0]
        last = self._counts[-1]
        step = self._counts.step
        # Where the time only rises, few users need not be tried. A scheduler makes them no quicker to run.
        guess = min(max(_FIRST_GUESS // step * step, low), last)
        if self._ripple is None and self._is_in_time(column, guess):
            low = guess
        elif not self._is_in_time(column, low):
            return 0
        elif self._ripple is None:
            return (self._first_late(column, low, guess) or guess) - step
        while low < last:
            high = min(low + self._stride(low), last)
            late = self._first_late(column, low, high)
            if late is not None:
                return late - step
            low = high
        return last

    def _stride(self, users: int) -> int:
        """How many users to add at once, while all is in time."""
        step = self._counts.step
        return max(users // 2 // step, 1) * step

    def _first_late(self, column: str, low: int, high: int) -> int | None:
        """The first count after `low`, up to `high`, that misses the deadline."""
        step = self._counts.step
        if high - low == step:
            return None if self._is_in_time(column, high) else high
        margin = self._margin(low, high)
        if self._is_in_time(column, low, margin) and self._is_in_time(column, high, margin):
            return None
        middle = (low + high) // (2 * step) * step
        return self._first_late(column, low, middle) or self._first_late(column, middle, high)

    def _margin(self, low: int, high: int) -> float:
        """By what factor two counts must beat the deadline, for all between them to be taken as in time."""
        if self._ripple is None:
            return 1
        if low >= _MANY and high - low <= low / 16:
            return 1
        return 1.05 + 2 * self._ripple / low

    def _is_in_time(self, column: str, users: int, margin: float = 1) -> bool:
        row = self._summary(users)
        if row is None:
            return True
        if row[column] * margin > self._deadline_s:
            return False
        if margin == 1:
            return True
        # A walk's percentile can be 0 until nearly 5 % are late, so a margin must hold for that share too.
        late = row["late_low"] if column == "p95_low" else row["late"]
        return bool(late * margin <= _LATE_SHARE)
