"""The two lower limits, as deliveries. Each is only a time."""

import numpy as np

from cclib.checks import BoolArray, FloatArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.deliveries.one_drop import bound_time, floor_times
from cclib.link.timing import Link


class WithoutInterference(Delivery):
    """`delivery_floor`, for many drops at once."""

    def __init__(self, link: Link) -> None:
        self.link, self.microseconds = link, 70

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        times = floor_times(drops.channels, drops.cached, self.link.modem)
        return times, np.zeros(len(times), bool)


class Bound(Delivery):
    """`delivery_bound`."""

    def __init__(self, users: int, link: Link) -> None:
        self.link, self.microseconds = link, 200 + 10 * users

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        times = [
            bound_time(channels, cached, self.link)
            for channels, cached in zip(drops.channels, drops.cached, strict=True)
        ]
        return np.array(times), np.zeros(len(times), bool)
