"""Unicast to groups that are chosen in each drop."""

from typing import Any

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.grouping import schedule
from cclib.link.timing import Link


class Scheduled(Delivery):
    """One transmission for each group of `size` users, none of whom cancels anything."""

    def __init__(self, users: int, size: int, link: Link) -> None:
        self._size, self._groups, self._link = size, -(-users // size), link
        self.microseconds = 100 + self._groups * (200 + link.microseconds(size))

    def _batch(self, channels: ComplexArray, loads: FloatArray) -> Batch:
        return Batch.of_users(schedule(channels, loads, self._size), np.zeros(len(loads), np.int64), loads)

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        times = np.array(
            [
                self._link.times(channels, self._batch(channels, 1 - cached)).sum()
                for channels, cached in zip(drops.channels, drops.cached, strict=True)
            ]
        )
        return times, np.zeros(len(times), bool)

    def price(self, cached: FloatArray) -> dict[str, Any]:
        # A file is cut once, into what is cached and what is not.
        subfiles = 2 if ((cached > 0) & (cached < 1)).any() else 1
        return {"streams": self._size, "dof": self._size, "subpacketization": subfiles}
