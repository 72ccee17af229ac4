"""Unicast to groups that are chosen in each drop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery, Drops
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.grouping import schedule
from cclib.link.timing import Link


class Scheduled(Delivery):
    """One transmission for each group of `size` users, none of whom cancels anything."""

    def __init__(self, users: int, size: int, link: Link) -> None:
        self._size, self.link = size, link
        self.microseconds = 100 + -(-users // size) * (200 + link.microseconds(size))

    def _groups(self, channels: ComplexArray, loads: FloatArray) -> IntArray:
        if (asking := np.flatnonzero(loads)).size > self._size:
            return schedule(channels, loads, self._size, self.link.modem)
        groups = np.full((1, self._size), -1)  # all fit into one, as in most rounds of a walk
        groups[0, : asking.size] = asking
        return groups

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        loads = 1 - drops.cached[d]
        yield Batch.of_users(self._groups(drops.channels[d], loads), np.zeros(len(loads), np.int64), loads)

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        """The groups of all drops are solved as one batch, in which user k of drop d is d K + k."""
        if self.link.beamformer != "optimal":  # the others can fail, and must then name the right user
            return super().times(drops)
        loads, (count, users, antennas) = 1 - drops.cached, drops.channels.shape
        groups = list(map(self._groups, drops.channels, loads))
        drop, members = np.repeat(np.arange(count), list(map(len, groups))), np.concatenate(groups)
        members = np.where(members < 0, -1, members + users * drop[:, None])
        batch = Batch.of_users(members, np.zeros(loads.size, np.int64), loads.ravel())
        times = self.link.times(drops.channels.reshape(-1, antennas), batch)
        return np.bincount(drop, times, count).astype(float), np.zeros(count, bool)

    def price(self, cached: FloatArray) -> dict[str, Any]:
        # A file is cut once, into what is cached and what is not.
        subfiles = 2 if ((cached > 0) & (cached < 1)).any() else 1
        return {"streams": self._size, "dof": self._size, "subpacketization": subfiles}
