"""Unicast to groups that are chosen in each drop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cclib.checks import ComplexArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery, Drops, Timing
from cclib.link.kernels.batch import Batch
from cclib.link.kernels.grouping import schedule
from cclib.link.timing import Link
from cclib.paper.shared_cache import profile_count


class Scheduled(Delivery):
    """One transmission for each group of `size` users, none of whom cancels anything."""

    def __init__(self, users: int, size: int, link: Link) -> None:
        self.link = link
        self._size = size
        self._groups_in_all = profile_count(users, size)

    def _groups(self, channels: ComplexArray, loads: FloatArray) -> list[IntArray]:
        """For each of D drops, a row of users for each transmission, padded with -1."""
        asking = loads > 0
        # In most rounds of a walk, all who ask fit into one group, and there is nothing to choose.
        fits = asking.sum(axis=1) <= self._size
        drop, user = np.nonzero(asking & fits[:, None])
        seat = asking.cumsum(axis=1)[drop, user] - 1
        one_each = np.full((len(loads), 1, self._size), -1)
        one_each[drop, 0, seat] = user

        groups = list(one_each)
        for d in np.flatnonzero(~fits):
            groups[d] = schedule(channels[d], loads[d], self._size, self.link.modem)
        return groups

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        loads = 1 - drops.cached[d]
        [groups] = self._groups(drops.channels.at([d]).hearing_all, loads[None])
        yield _without_cancelling(groups, loads)

    def times(self, drops: Drops) -> Timing:
        """The groups of all drops are solved as one batch, in which user k of drop d is d K + k."""
        if self.link.beamformer != "optimal":  # the others can fail, and must then name the right user
            return super().times(drops)
        count, users = drops.cached.shape
        groups = self._groups(drops.channels.hearing_all, 1 - drops.cached)
        drop_of = np.repeat(np.arange(count), [len(rows) for rows in groups])
        members = np.concatenate(groups)
        members = np.where(members < 0, -1, members + users * drop_of[:, None])
        batch = _without_cancelling(members, drops.sizes.ravel())
        all_users = drops.channels.each(lambda array: array.reshape(-1, *array.shape[2:]))

        timing = Timing.zeros(count)
        listeners = batch.listeners()
        np.add.at(timing.times, drop_of, self.link.times(all_users, batch))
        np.add.at(timing.transmissions, drop_of, listeners > 0)
        np.add.at(timing.services, drop_of, listeners)
        return timing

    def description(self, cached: FloatArray) -> dict[str, Any]:
        # A file is cut once, into what is cached and what is not.
        subfiles = 2 if ((cached > 0) & (cached < 1)).any() else 1
        transmissions = self._groups_in_all if (cached < 1).any() else 0
        return {
            "streams": self._size,
            "dof": self._size,
            "subpacketization": subfiles,
            "transmissions": transmissions,
        }


def _without_cancelling(groups: IntArray, loads: FloatArray) -> Batch:
    """A transmission for each group. All users count as one profile, so every stream disturbs the others."""
    return Batch.of_users(groups, np.zeros(len(loads), np.int64), loads)
