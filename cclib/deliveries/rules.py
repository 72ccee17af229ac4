"""A user's delivery rule, which gives a drop's transmissions or only its time."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from cclib import checks
from cclib.checks import BoolArray, FloatArray, IntArray
from cclib.deliveries.interface import Delivery, Drops, OnlyATime
from cclib.deliveries.one_drop import Transmission
from cclib.deliveries.sampling import SUMMED_IN_ONE_DROP
from cclib.errors import InputError
from cclib.link.kernels.batch import Batch
from cclib.link.timing import Link
from cclib.link.transmission import checked_pattern

_BLOCK = 200  # transmissions that are checked and solved at once
_SLACK = 1e-6  # of a file, by which a user's sizes may miss what it lacks


def delivery_arguments(rule: Callable[..., Any]) -> int:
    """How many arguments a delivery rule takes."""
    return checks.rule_arguments("a delivery rule", rule, "channels, cached, scenario", "drop")


class ByRule(Delivery):
    """`scenario` is only handed on to the rule, and `scheme` is the name that errors give."""

    microseconds = 5_000

    def __init__(self, rule: Callable[..., Any], scenario: object, scheme: str, link: Link) -> None:
        self._rule, self._scenario, self._scheme, self.link = rule, scenario, scheme, link
        self._wants_drop = delivery_arguments(rule) == 4

    def _call(self, drops: Drops, d: int) -> float | Iterator[Batch]:
        more = [drops.about(d)] if self._wants_drop else []
        given = self._rule(drops.channels[d].copy(), drops.cached[d].copy(), self._scenario, *more)
        if isinstance(given, Iterable) and not isinstance(given, str | np.ndarray):
            return self._batches(iter(given), drops, d)
        if self.link.beamformer != "optimal":
            raise InputError(
                f"beamformer does not apply to scheme {self._scheme!r}, whose rule returns only a time; "
                "have it yield its transmissions"
            )
        return checks.number(f"the delivery time of scheme {self._scheme!r}", given, 0)

    def transmissions(self, drops: Drops, d: int) -> Iterator[Batch]:
        if isinstance(given := self._call(drops, d), float):
            raise OnlyATime("its rule returns only a time; have it yield its transmissions")
        return given

    def times(self, drops: Drops) -> tuple[FloatArray, BoolArray]:
        times = np.zeros(len(drops.cached))
        for d, channels in enumerate(drops.channels):
            if isinstance(given := self._call(drops, d), float):
                times[d] = given
            else:
                times[d] = sum(self.link.times(channels, batch).sum() for batch in given)
        return times, np.zeros(len(times), bool)

    def _batches(self, items: Iterator[Any], drops: Drops, d: int) -> Iterator[Batch]:
        """The rule's transmissions, which must send each user just what it lacks."""
        lacking = 1 - drops.cached[d]
        sent, count = np.zeros(len(lacking)), 0
        try:
            while block := [_parts(item) for item in itertools.islice(items, _BLOCK)]:
                batch = _checked_batch(block, len(lacking))
                sent += np.bincount(batch.users, batch.sizes, len(lacking))
                _refuse_misfit(sent > lacking + _SLACK, "is sent too much", sent, lacking)
                if (count := count + len(block)) > SUMMED_IN_ONE_DROP:
                    raise InputError(f"there are over {SUMMED_IN_ONE_DROP:,} transmissions, the limit")
                yield batch
            _refuse_misfit(sent < lacking - _SLACK, "is left short", sent, lacking)
        except InputError as error:
            error.args = (f"scheme {self._scheme!r}, {drops.about(d).name}: {error}",)
            raise


def _refuse_misfit(wrong: BoolArray, fault: str, sent: FloatArray, lacking: FloatArray) -> None:
    if wrong.any():
        k = wrong.argmax()
        raise InputError(
            f"user {k} {fault}: its sizes add up to {sent[k]:.7g}, and it lacks {lacking[k]:.7g} of its file"
        )


def _parts(item: Any) -> tuple[IntArray, FloatArray, BoolArray | None]:
    """One transmission's users, sizes and interference. They are copies, as a rule may reuse its arrays."""
    if isinstance(item, Transmission):
        item = item.users, item.sizes, item.interference
    try:
        if not isinstance(item, tuple | list) or len(item) not in (2, 3):
            raise TypeError
        users, sizes = np.array(item[0], ndmin=1), np.array(item[1]).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            f"a transmission must be (users, sizes) or (users, sizes, interference), got {checks.shown(item)}"
        ) from None
    if users.ndim != 1 or (users.dtype.kind not in "iu" and users.size):
        raise InputError(
            f"a transmission's users must be a list of whole numbers, got {checks.shown(item[0])}"
        )
    if sizes.shape != users.shape:
        if sizes.ndim:
            raise InputError(f"a transmission has {users.size} users, but sizes of shape {sizes.shape}")
        sizes = np.full(users.size, sizes)
    return users.astype(np.int64), sizes, checked_pattern(item[2], users.size) if len(item) == 3 else None


def _checked_batch(block: list[tuple[IntArray, FloatArray, BoolArray | None]], count: int) -> Batch:
    users, sizes = (np.concatenate([parts[i] for parts in block]) for i in (0, 1))  # type: ignore[misc]
    lengths = np.array([len(parts[0]) for parts in block])
    starts, number = np.append(0, np.cumsum(lengths)), np.repeat(np.arange(len(block)), lengths)
    if (unknown := (users < 0) | (users >= count)).any():
        raise InputError(f"user {users[unknown][0]} does not exist: the users are 0 to {count - 1}")
    if (bad := ~(sizes >= -1e-12)).any():
        raise InputError(f"user {users[bad][0]} is sent the size {sizes[bad][0]:g}, which must be at least 0")
    places = np.sort(number * count + users)
    if (twice := np.diff(places) == 0).any():
        raise InputError(f"user {places[1:][twice][0] % count} is named twice in one transmission")
    # Each stream gets a row of its own, with a column for each place in its transmission.
    stars, streams = np.zeros((users.size, lengths.max()), bool), np.arange(users.size)
    for start, (_, _, interference) in zip(starts, block, strict=False):
        if interference is not None:
            stars[start : start + len(interference), : len(interference)] = ~interference.T
    return Batch(stars, streams, streams - starts[number], users, sizes.clip(0), starts)
