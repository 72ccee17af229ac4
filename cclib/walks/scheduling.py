"""Asking a scheme's scheduler how much each user is sent in a round, and checking its answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib import checks
from cclib.checks import BoolArray, ComplexArray, FloatArray, IntArray
from cclib.deliveries.yielded import NOTHING
from cclib.errors import InputError, blaming
from cclib.study.assembly import Assembled
from cclib.study.scheme_fields import Scheduler
from cclib.venues import draws
from cclib.walks.bookkeeping import COMPLETE
from cclib.walks.transmitter import Choice, Requests
from cclib.walks.walkers import Walkers

# Rounds that complete no file, within one tick. With more than these, a walk would take hours, or never end.
_MOST_FRUITLESS_ROUNDS = 100
_SINGLE_ROUNDING, _HALF_ROUNDING = 2e-7, 1e-3


@dataclass(eq=False)
class Queue:
    """What a scheduler is told of a round. Each array has an entry for each user who asks, and is a copy."""

    user: IntArray  # in rising order
    profile: IntArray
    cached: FloatArray  # m of the file that the user asks for
    left: FloatArray  # the share of that file which is still to be sent
    due_s: FloatArray  # until the predictor has the user in that file's cell
    waited_s: FloatArray  # how long it has stood without its own cell's file
    snr_db: FloatArray  # the mean SNR of the cell in which it stands
    time_s: float
    room: int
    memory: dict[Any, Any]  # the scheduler's own. It starts empty, and lasts for this room's walk.
    _measure: Callable[[], ComplexArray] = field(repr=False)
    _make_rng: Callable[[], np.random.Generator] = field(repr=False)

    @cached_property
    def channels(self) -> ComplexArray:
        """(users, L) those of the strongest layers, now. With `pilot_s`, reading them costs airtime."""
        return self._measure()

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator that depends only on the seed, the room and the round."""
        return self._make_rng()

    def __len__(self) -> int:
        return len(self.user)


class Scheduling:
    """One scheme's choices in the rooms of some walkers."""

    def __init__(
        self, scheduler: Scheduler | None, scheme: Assembled, walkers: Walkers, root: draws.Keys
    ) -> None:
        self._scheduler = scheduler
        self._scheme = scheme
        self._walkers = walkers
        self._root = root
        self._memories: list[dict[Any, Any]] = [{} for _ in walkers.numbers]
        self._last_tick = np.full(len(walkers.numbers), -1)
        self._fruitless_rounds = np.zeros(len(walkers.numbers), np.int64)

    def choose(self, requests: Requests) -> Choice:
        """What to send. Without a scheduler, everyone who asks is sent all that it lacks."""
        left = requests.left
        read_channels = np.zeros(len(left), bool)
        if self._scheduler is None:
            return Choice(left, read_channels)
        sizes = np.zeros_like(left)
        types = []
        for i, r in enumerate(requests.rooms):
            [asking] = requests.asking[i].nonzero()
            with blaming(partial(self._place, r)):
                answer = self._scheduler(self._queue(requests, i, asking, read_channels), self._scheme.told)
                given = _as_sizes(answer, asking, left[i, asking])
            sizes[i, asking] = given
            types.append(given.dtype)
        sizes = self._within_what_is_left(sizes, left, requests.rooms, types)
        self._refuse_standstill(requests.rooms, sizes, left)
        return Choice(sizes, read_channels)

    def _within_what_is_left(
        self, sizes: FloatArray, left: FloatArray, rooms: IntArray, types: list[np.dtype[Any]]
    ) -> FloatArray:
        """The (rooms, K) sizes, which must be from 0 to `left`. Each room's came as numbers of its type."""
        # An answer may have passed through a lower precision, and still mean all that is left.
        rounding = np.array([_HALF_ROUNDING if kind == np.float16 else _SINGLE_ROUNDING for kind in types])
        is_all = np.abs(sizes - left) <= rounding[:, None] * left
        is_valid = is_all | ((sizes >= 0) & (sizes <= left + COMPLETE))
        if not is_valid.all():
            i, user = np.argwhere(~is_valid)[0]
            hint = "; for all or nothing, return True or False" if types[i].kind in "iu" else ""
            raise InputError(
                f"{self._place(rooms[i])}: it gives user {user} the size {sizes[i, user]:.6g}, which must be "
                f"from 0 to the {left[i, user]:.6g} that is left{hint}"
            )
        sizes[sizes < NOTHING] = 0
        return np.where(is_all, left, np.minimum(sizes, left))

    def _place(self, r: int) -> str:
        return f"the scheduler of scheme {self._scheme.name!r}, {self._walkers.round_name(r)}"

    def _queue(self, requests: Requests, i: int, asking: IntArray, read_channels: BoolArray) -> Queue:
        books = requests.users[i].take(asking)
        room = int(self._walkers.numbers[requests.rooms[i]])

        def measure() -> ComplexArray:
            read_channels[i] = True
            return requests.channels.strongest[i].take(asking, axis=0)

        return Queue(
            user=asking.copy(),
            profile=asking % self._scheme.profiles,
            cached=requests.cached[i].take(asking),
            left=books["left"],
            due_s=books["due_s"],
            waited_s=books["waited_s"],
            snr_db=requests.snr_db[i].take(asking),
            time_s=float(requests.time_s[i]),
            room=room,
            memory=self._memories[requests.rooms[i]],
            _measure=measure,
            _make_rng=partial(draws.scheduler_generator, self._root, room, requests.number),
        )

    def _refuse_standstill(self, rooms: IntArray, sizes: FloatArray, left: FloatArray) -> None:
        """Tiny sizes take almost no time, so a scheduler that gives only those would stop the clock."""
        ticks = self._walkers.books.rooms["tick"][rooms]
        completes = (sizes > 0) & (left - sizes <= COMPLETE)
        gets_on = completes.any(axis=1) | (ticks > self._last_tick[rooms])
        self._last_tick[rooms] = ticks
        self._fruitless_rounds[rooms] = np.where(gets_on, 0, self._fruitless_rounds[rooms] + 1)
        if self._fruitless_rounds.max() > _MOST_FRUITLESS_ROUNDS:
            r = int(self._fruitless_rounds.argmax())
            raise InputError(
                f"{self._place(r)}: it has made over {_MOST_FRUITLESS_ROUNDS} "
                "rounds within 10 ms that complete no file, so the walk would hardly end. Send larger "
                "sizes, or none"
            )


def _as_sizes(answer: Any, users: IntArray, left: FloatArray) -> NDArray[Any]:
    """A scheduler's answer for these users, as numbers of the type that it gave."""
    try:
        given = np.asarray(answer)
        given.astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(f"it must return sizes or truth values, got {checks.shown(answer)}") from None
    if given.shape != left.shape:
        raise InputError(
            f"it must return a size or a truth value for each of the {len(users)} users who ask "
            f"({checks.listed(users, 4)}), got the shape {given.shape}"
        )
    return given * left if given.dtype == bool else given
