"""The checks on the transmissions that a user's rule yields."""

from typing import Any, NamedTuple

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.one_drop import Transmission
from cclib.deliveries.sampling import SUMMED_IN_ONE_DROP
from cclib.errors import InputError
from cclib.link.kernels.batch import Batch
from cclib.link.transmission import checked_pattern

NOTHING = 1e-30  # of a file. A smaller size counts as 0, since the solvers cannot hold its power.
_SLACK = 1e-6  # of a file, by which a sum of sizes may miss its mark


class Yielded(NamedTuple):
    """One transmission. Without `interference`, every stream disturbs every other user."""

    users: IntArray
    sizes: FloatArray
    interference: BoolArray | None


def read_transmission(item: Any, channels: ComplexArray) -> Yielded:
    """One item from a rule, in a drop with these channels. It is copied, as a rule may reuse its arrays."""
    if not isinstance(item, Transmission):
        return _read_tuple(item)
    yielded = _read_tuple((item.users, item.sizes, item.interference))
    true_channels = channels.take(yielded.users, axis=0, mode="clip")
    if not np.array_equal(item.channels, true_channels):
        raise InputError(
            "a transmission holds other channels than the drop gives its users, and a rule cannot change "
            "those. Pass all of the drop's channels to cclib.transmissions as they are. To study other "
            "channels, change the Scenario: its edge_snr_db, its errors or its radio_map"
        )
    return yielded


def _read_tuple(item: Any) -> Yielded:
    try:
        if not isinstance(item, tuple | list) or len(item) not in (2, 3):
            raise TypeError
        users = np.array(item[0], ndmin=1)
        sizes = np.array(item[1]).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            f"a transmission must be (users, sizes) or (users, sizes, interference), got {checks.shown(item)}"
        ) from None
    if users.ndim != 1 or (users.dtype.kind not in "iu" and users.size):
        raise InputError(
            f"a transmission's users must be a list of whole numbers, got {checks.shown(item[0])}"
        )
    if sizes.ndim == 0:
        sizes = np.full(users.size, sizes)
    elif sizes.shape != users.shape:
        raise InputError(f"a transmission has {users.size} users, but sizes of shape {sizes.shape}")
    interference = checked_pattern(item[2], users.size) if len(item) == 3 else None
    return Yielded(users.astype(np.int64), sizes, interference)


def as_batch(block: list[Yielded], user_count: int) -> Batch:
    """Some transmissions of a drop of `user_count` users, in the form that the link takes."""
    users = np.concatenate([yielded.users for yielded in block])
    sizes = np.concatenate([yielded.sizes for yielded in block])
    lengths = np.array([yielded.users.size for yielded in block])
    starts = np.append(0, np.cumsum(lengths))
    transmission_of = np.repeat(np.arange(len(block)), lengths)
    _check_streams(users, sizes, transmission_of, user_count)

    # Each stream gets a row of its own, with a column for each place in its transmission.
    stars = np.zeros((users.size, lengths.max()), bool)
    for start, yielded in zip(starts[:-1], block, strict=True):
        if yielded.interference is not None:
            length = yielded.users.size
            stars[start : start + length, :length] = ~yielded.interference.T
    rows = np.arange(users.size)
    columns = rows - starts[transmission_of]
    stars[rows, columns] = False
    return Batch(stars, rows, columns, users, np.where(sizes < NOTHING, 0, sizes), starts)


def _check_streams(users: IntArray, sizes: FloatArray, transmission_of: IntArray, user_count: int) -> None:
    unknown = (users < 0) | (users >= user_count)
    if unknown.any():
        raise InputError(f"user {users[unknown][0]} does not exist: the users are 0 to {user_count - 1}")
    bad = np.isnan(sizes) | (sizes < -1e-12)
    if bad.any():
        raise InputError(f"user {users[bad][0]} is sent the size {sizes[bad][0]:g}, which must be at least 0")
    order = np.lexsort((users, transmission_of))
    twice = (np.diff(users[order]) == 0) & (np.diff(transmission_of) == 0)
    if twice.any():
        raise InputError(f"user {users[order[twice.argmax()]]} is named twice in one transmission")


class Account:
    """What a rule has sent in one drop, held against what the users have cached.

    Each user must be sent just what it lacks. And since every cache holds only the share cached[i] of user
    i's file, nobody can cancel more than that much of what user i is sent.
    """

    def __init__(self, cached: FloatArray) -> None:
        self._cached = cached
        self._lacking = 1 - cached
        self._sent = np.zeros(len(cached))
        self._cancelled: FloatArray | None = None  # [k, i] is how much of user i's data user k has cancelled
        self._transmissions = 0

    def enter(self, batch: Batch) -> None:
        """Add some transmissions, and refuse them if they go too far."""
        self._sent += np.bincount(batch.users, batch.sizes, len(self._sent))
        self._refuse(self._sent > self._lacking + _SLACK, "is sent too much")
        self._transmissions += batch.transmissions
        if self._transmissions > SUMMED_IN_ONE_DROP:
            raise InputError(f"there are over {SUMMED_IN_ONE_DROP:,} transmissions, the limit")
        if batch.stars.any():
            self._enter_cancellations(batch)

    def close(self) -> None:
        """Refuse the drop if a user still lacks something."""
        self._refuse(self._sent < self._lacking - _SLACK, "is left short")

    def _refuse(self, wrong: BoolArray, fault: str) -> None:
        if wrong.any():
            k = wrong.argmax()
            raise InputError(
                f"user {k} {fault}: its sizes add up to {self._sent[k]:.7g}, and it lacks "
                f"{self._lacking[k]:.7g} of its file"
            )

    def _enter_cancellations(self, batch: Batch) -> None:
        if self._cancelled is None:
            self._cancelled = np.zeros((len(self._sent), len(self._sent)))
        # Each star pairs a stream with the stream of the user who cancels it, in the same transmission.
        streams, places = np.nonzero(batch.stars)
        listeners = streams - batch.columns[streams] + places
        counts = batch.sizes[listeners] > 0
        streams, listeners = streams[counts], listeners[counts]
        pairs = batch.users[listeners], batch.users[streams]
        np.add.at(self._cancelled, pairs, batch.sizes[streams])

        too_much = self._cancelled[pairs] > self._cached[pairs[1]] + _SLACK
        if too_much.any():
            k, i = (users[too_much.argmax()] for users in pairs)
            raise InputError(
                f"user {k} cannot cancel {self._cancelled[k, i]:.4g} of user {i}'s file, since the caches "
                f"hold only {self._cached[i]:.4g} of it. interference[k, i] must be True wherever the k-th "
                "user has not cached what the i-th is sent"
            )
