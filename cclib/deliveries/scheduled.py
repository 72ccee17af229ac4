"""Unicast to groups that are chosen in each drop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import FloatArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.grouping import schedule
from cclib.link.timing import Link


class Scheduled(Delivery):
    """One transmission for each group of `size` users, none of whom cancels anything."""

    def __init__(self, users: int, size: int, link: Link) -> None:
        self._size, self.link = size, link
        self.microseconds = 100 + -(-users // size) * (200 + link.microseconds(size))

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        loads = 1 - drops.cached[d]
        groups = schedule(drops.channels[d], loads, self._size, self.link.modem)
        yield Batch.of_users(groups, np.zeros(len(loads), np.int64), loads)

    def price(self, cached: FloatArray) -> dict[str, Any]:
        # A file is cut once, into what is cached and what is not.
        subfiles = 2 if ((cached > 0) & (cached < 1)).any() else 1
        return {"streams": self._size, "dof": self._size, "subpacketization": subfiles}
