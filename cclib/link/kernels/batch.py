"""Many transmissions of one drop, in the flat form that the compiled solvers take."""

from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.paper.mlpda import MLPDA, interference_matrix


class Batch(NamedTuple):
    """Transmission n has the streams from starts[n] up to starts[n + 1].

    Stream i carries sizes[i] of a file to user users[i]. The receiver of stream j cancels it from its cache
    if stars[rows[i], columns[j]], as in an array. No user cancels its own stream.
    """

    stars: BoolArray
    rows: IntArray
    columns: IntArray
    users: IntArray
    sizes: FloatArray
    starts: IntArray

    @classmethod
    def single(cls, sizes: FloatArray, interference: BoolArray) -> "Batch":
        """One transmission, in which user k cannot cancel stream i where interference[k, i]."""
        users = np.arange(len(sizes))
        stars = np.ascontiguousarray(~interference.T)
        np.fill_diagonal(stars, False)
        return cls(stars, users, users, users, sizes, np.array([0, len(users)]))

    @classmethod
    def of_users(cls, members: IntArray, profile: IntArray, sizes: FloatArray) -> "Batch":
        """One transmission for each row of users, padded with -1. A stream disturbs only its own profile."""
        users = members[members >= 0]
        starts = np.append(0, np.cumsum((members >= 0).sum(axis=1)))
        stars = ~np.eye(profile.max() + 1, dtype=bool)
        return cls(stars, profile[users], profile[users], users, sizes[users], starts)

    @classmethod
    def of_array(cls, array: MLPDA, loads: FloatArray) -> "Batch":
        """An array's transmissions, over which each user's load is split evenly."""
        rows, users, starts = array.schedule
        sizes = loads / (array.subfiles - array.cached_subfiles)
        return cls(array.stars, rows, users, users, sizes[users], starts)

    @property
    def transmissions(self) -> int:
        return len(self.starts) - 1

    def listeners(self) -> IntArray:
        """How many users each transmission sends anything to."""
        sent_before = np.append(0, np.cumsum(self.sizes > 0))
        return np.diff(sent_before[self.starts])

    def largest_sizes(self) -> FloatArray:
        """The largest size in each transmission."""
        largest = np.zeros(self.transmissions)
        transmission_of = np.repeat(np.arange(self.transmissions), np.diff(self.starts))
        np.maximum.at(largest, transmission_of, self.sizes)
        return largest

    def _keeping(self, streams: IntArray | BoolArray, starts: IntArray) -> "Batch":
        kept = self.rows[streams], self.columns[streams], self.users[streams], self.sizes[streams]
        return Batch(self.stars, *kept, starts)

    def select(self, chosen: IntArray) -> "Batch":
        """The batch of some of the transmissions."""
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(lengths))
        moved_by = self.starts[chosen] - starts[:-1]
        streams = np.arange(starts[-1]) + np.repeat(moved_by, lengths)
        return self._keeping(streams, starts)

    def with_data(self) -> "Batch":
        """The same transmissions, without the streams that carry nothing."""
        keep = self.sizes > 0
        kept_before = np.append(0, np.cumsum(keep))
        return self._keeping(keep, kept_before[self.starts])

    def in_layers(self, shares: FloatArray) -> "Batch":
        """The batch with each stream split by its user's (K, layers) shares, less the parts that are empty.

        Layer j of user k becomes user k * layers + j. It cancels what its user does.
        """
        layers = shares.shape[1]
        users = self.users[:, None] * layers + np.arange(layers)
        sizes = self.sizes[:, None] * shares[self.users]
        rows, columns = self.rows.repeat(layers), self.columns.repeat(layers)
        return Batch(
            self.stars, rows, columns, users.ravel(), sizes.ravel(), self.starts * layers
        ).with_data()

    def transmission(self, n: int | np.integer) -> tuple[IntArray, FloatArray, BoolArray]:
        """The users of one transmission, their sizes, and their `interference_matrix`."""
        streams = slice(self.starts[n], self.starts[n + 1])
        interference = interference_matrix(self.stars, self.columns[streams], self.rows[streams])
        return self.users[streams], self.sizes[streams], interference

    def members(self) -> IntArray:
        """The users of each transmission as a row, padded with -1."""
        lengths = np.diff(self.starts)
        members = np.full((len(lengths), lengths.max(initial=1)), -1)
        members[np.arange(members.shape[1]) < lengths[:, None]] = self.users
        return members
