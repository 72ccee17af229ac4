"""Unicast to groups that are chosen in each drop."""

from typing import Any

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery
from cclib.link.batch import Batch
from cclib.link.kernels.grouping import schedule
from cclib.link.timing import Sender


class Scheduled(Delivery):
    """One transmission for each group of `size` users, none of whom cancels anything."""

    def __init__(self, users: int, size: int, sender: Sender) -> None:
        self._size, self._groups, self._sender = size, -(-users // size), sender
        self.microseconds = 100 + self._groups * (200 + sender.microseconds(size))

    def times(
        self, channels: ComplexArray, cached: FloatArray, seeds: IntArray
    ) -> tuple[FloatArray, BoolArray]:
        times, one_profile = np.zeros(len(cached)), np.zeros(cached.shape[1], np.int64)
        for d, loads in enumerate(1 - cached):
            batch = Batch.of_users(schedule(channels[d], loads, self._size), one_profile)
            times[d] = self._sender.times(channels[d], loads, batch).sum()
        return times, np.zeros(len(times), bool)

    def price(self, cached: FloatArray) -> dict[str, Any]:
        # A file is cut once, into what is cached and what is not.
        subfiles = 2 if ((cached > 0) & (cached < 1)).any() else 1
        return {"streams": self._size, "dof": self._size, "subpacketization": subfiles}

    def transmissions(self, cached: FloatArray) -> list[tuple[int, int]]:
        return [(self._groups, self._size)]
