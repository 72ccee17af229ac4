"""A fixed number of cache profiles for any number of users, who are then served in waves.

An array has `streams` seats in each of its P profiles. User k has the profile k mod P, and a profile can have
more users to serve than seats. The strongest of them then go in the first wave, the next in the second, and
so on. Each wave is delivered as a drop of its own, in which seat j P + p is the j-th of profile p.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cclib.checks import FloatArray, IntArray
from cclib.deliveries.interface import Delivery, Drops, Timing
from cclib.errors import InputError
from cclib.link.kernels.batch import Batch
from cclib.paper.mlpda import MLPDA
from cclib.paper.shared_cache import profile_count

_EMPTY = -1  # in place of a seat's user
_SEED_STRIDE, _SEEDS = 1_000_003, 2**31  # so that each wave of a drop gets a sample of its own


def ranks_within(groups: IntArray, scores: FloatArray) -> IntArray:
    """Each item's place in its group, from 0 for the highest score. Of equals, the first comes first."""
    order = np.lexsort((-scores, groups))
    sorted_groups = groups[order]
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(sorted_groups, sorted_groups)
    return ranks


class _Waves(NamedTuple):
    """The W waves of some drops."""

    drop_of: IntArray  # (W,)
    users: IntArray  # (W, seats) who sits where
    drops: Drops  # each wave as a drop


class InWaves(Delivery):
    """Serves `users` users by a delivery `full` that is made for `profiles` profiles of `streams` each."""

    def __init__(self, full: Delivery, users: int, profiles: int, streams: int) -> None:
        self.link = full.link
        self._full = full
        self._users = users
        self._profiles = profiles
        self._streams = streams
        self._seats = profiles * streams
        self._most_waves = profile_count(users, self._seats)

    @property
    def has_curves(self) -> bool:
        return self._full.has_curves

    def _waves(self, drops: Drops) -> _Waves:
        drop, user = np.nonzero(drops.cached < 1)
        profile = user % self._profiles
        channels, cached = drops.channels.at((drop, user)), drops.cached[drop, user]
        strength = (np.abs(channels.hearing_all) ** 2).sum(axis=1) / (1 - cached)
        ranks = ranks_within(drop * self._profiles + profile, strength)
        turn, place = np.divmod(ranks, self._streams)
        seat = place * self._profiles + profile

        waves_in_drop = np.zeros(len(drops.cached), np.int64)
        np.maximum.at(waves_in_drop, drop, turn + 1)
        first_wave = np.cumsum(waves_in_drop) - waves_in_drop
        drop_of = np.repeat(np.arange(len(waves_in_drop)), waves_in_drop)
        wave = first_wave[drop] + turn

        def seated(values: np.ndarray, empty: float) -> np.ndarray:
            table = np.full((len(drop_of), self._seats, *values.shape[1:]), empty, values.dtype)
            table[wave, seat] = values
            return table

        turn_of = np.arange(len(drop_of)) - first_wave[drop_of]
        as_drops = Drops(
            channels=channels.each(lambda values: seated(values, 0)),
            cached=seated(cached, 1),
            seeds=(drops.seeds[drop_of] + _SEED_STRIDE * turn_of) % _SEEDS,
            about=lambda w: drops.about(drop_of[w]),
            shares=None if drops.shares is None else seated(drops.shares[drop, user], 1),
        )
        return _Waves(drop_of, seated(user, _EMPTY), as_drops)

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        this_drop = slice(d, d + 1)
        alone = Drops(
            drops.channels.at(this_drop), drops.cached[this_drop], drops.seeds[this_drop], drops.about
        )
        waves = self._waves(alone)
        for w, users in enumerate(waves.users):
            for by_seats in self._full.transmissions(waves.drops, w):
                batch = by_seats.with_data()
                yield batch._replace(users=users[batch.users])

    def times(self, drops: Drops) -> Timing:
        waves = self._waves(drops)
        try:
            timing_of_waves = self._full.times(waves.drops)
        except InputError:
            if self.link.beamformer != "optimal":  # its error names a seat, where the list's names the user
                super().times(drops)
            raise
        timing = Timing.zeros(len(drops.cached))
        for total, of_waves in zip(timing, timing_of_waves, strict=True):
            np.add.at(total, waves.drop_of, of_waves)
        return timing

    def arrays(self) -> list[MLPDA]:
        """An array is fixed before the channels are known, so here the waves go by the users' numbers."""
        return [self._for_all_users(array) for array in self._full.arrays()]

    def _for_all_users(self, array: MLPDA) -> MLPDA:
        wave, seat = np.divmod(np.arange(self._users), self._seats)
        is_sent = ~array.stars[:, seat]
        labels = array.entries[:, seat] + wave * array.transmissions
        # A wave with empty seats may need fewer transmissions, so the labels are counted anew.
        _, counted = np.unique(labels[is_sent], return_inverse=True)
        entries = np.zeros_like(labels)
        entries[is_sent] = counted + 1
        return MLPDA(entries, array.antennas)

    def description(self, cached: FloatArray) -> dict[str, Any]:
        described = self._full.description(cached)
        described["dof"] *= min(self._users / self._seats, 1)
        described["transmissions"] *= self._most_waves
        return described
