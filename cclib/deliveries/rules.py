"""Deliveries that are only a time: a user's rule, and the lower bounds."""

from collections.abc import Callable

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.paper.signal_model import interference_free_times


class ByRule(Delivery):
    """A function of one drop's channels and cached fractions."""

    def __init__(
        self, rule: Callable[[ComplexArray, FloatArray], float], name: str, microseconds: float
    ) -> None:
        self._rule, self._name, self.microseconds = (
            rule,
            f"the delivery time of scheme {name!r}",
            microseconds,
        )

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        times = [
            checks.number(self._name, self._rule(h.copy(), m), 0)
            for h, m in zip(drops.channels, drops.cached, strict=True)
        ]
        return np.array(times), np.zeros(len(times), bool)


class WithoutInterference(Delivery):
    """`delivery_floor`, for many drops at once."""

    microseconds = 70

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        return interference_free_times(drops.channels, 1 - drops.cached), np.zeros(len(drops.cached), bool)
