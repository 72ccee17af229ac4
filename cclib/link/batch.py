"""Many transmissions of one drop, in the flat form that the compiled solvers take."""

from typing import NamedTuple

import numpy as np

from cclib.checks import BoolArray, FloatArray, IntArray


def interference_matrix(stars: BoolArray, users: IntArray, rows: IntArray) -> BoolArray:
    """True at [k, i] if the k-th of these users cannot cancel the i-th stream, which carries rows[i]."""
    return ~stars[np.ix_(rows, users)].T & ~np.eye(len(users), dtype=bool)


class Batch(NamedTuple):
    """Transmission n has the streams from starts[n] up to starts[n + 1].

    Stream i goes to user users[i]. User k cancels it from its cache if stars[rows[i], k], as in an array.
    """

    stars: BoolArray
    rows: IntArray
    users: IntArray
    starts: IntArray

    @classmethod
    def single(cls, interference: BoolArray) -> "Batch":
        """One transmission, in which user k cannot cancel stream i where interference[k, i]."""
        users = np.arange(len(interference))
        return cls(np.ascontiguousarray(~interference.T), users, users, np.array([0, len(users)]))

    @classmethod
    def of_users(cls, members: IntArray, profile: IntArray) -> "Batch":
        """One transmission for each row of users, padded with -1. A stream disturbs only its own profile."""
        users = members[members >= 0]
        starts = np.append(0, np.cumsum((members >= 0).sum(axis=1)))
        return cls(np.arange(profile.max() + 1)[:, None] != profile, profile[users], users, starts)

    @property
    def transmissions(self) -> int:
        return len(self.starts) - 1

    def select(self, chosen: IntArray) -> "Batch":
        """The batch of some of the transmissions."""
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, np.cumsum(lengths))
        streams = np.repeat(self.starts[chosen] - starts[:-1], lengths) + np.arange(starts[-1])
        return Batch(self.stars, self.rows[streams], self.users[streams], starts)

    def with_data(self, sizes: FloatArray) -> "Batch":
        """The same transmissions, without the streams of users who have nothing to receive."""
        keep = sizes[self.users] > 0
        return Batch(
            self.stars, self.rows[keep], self.users[keep], np.append(0, np.cumsum(keep))[self.starts]
        )

    def transmission(self, n: int | np.integer) -> tuple[IntArray, BoolArray]:
        """The users of one transmission, and their `interference_matrix`."""
        streams = slice(self.starts[n], self.starts[n + 1])
        users = self.users[streams]
        return users, interference_matrix(self.stars, users, self.rows[streams])

    def members(self) -> IntArray:
        """The users of each transmission as a row, padded with -1."""
        lengths = np.diff(self.starts)
        members = np.full((len(lengths), lengths.max(initial=1)), -1)
        members[np.arange(members.shape[1]) < lengths[:, None]] = self.users
        return members
