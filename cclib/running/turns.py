"""Threads that take turns where running together would be slower.

Python runs one thread at a time, and only compiled code runs beside it. If work changes between the two every
few microseconds, as a light walk does, threads spend more time on handing over than they gain. Nothing says
beforehand whether that will be so, so it is measured as the work goes on. A wrong choice changes no number.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PHASES = (True, False, False, True)  # together or not; in this order, a drift in the pace favours neither
_PHASE_S = 0.025
_LEAST_STEPS = 3  # in a phase
_TRIALS_APART = 10  # a choice stands for this many times as long as its trial took


class Turns:
    """Lets the threads of one run work together, or only the *leader*: the one whose chunk began first.

    From time to time, the leader counts its steps with and without the others, and the faster way is kept.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._threads: list[int] = []  # those that have made a step in their chunk, the leader first
        self._together = True
        self._trial: Iterator[None] | None = None
        self._next_trial = 0.0

    @contextmanager
    def chunk(self) -> Iterator[None]:
        """While this thread computes a chunk, `between_steps` may hold it back."""
        token = _turns.set(self)
        try:
            yield
        finally:
            _turns.reset(token)
            self._leave()

    def step(self) -> None:
        """Count a step of the leader. Any other thread waits here until it may go on."""
        me = threading.get_ident()
        with self._changed:
            if me not in self._threads:
                self._threads.append(me)
                self._trial = None
            if me == self._threads[0]:
                self._lead()
            while not self._together and me != self._threads[0]:
                self._changed.wait()

    def _leave(self) -> None:
        me = threading.get_ident()
        with self._changed:
            if me in self._threads:
                self._threads.remove(me)
                self._trial = None  # its phases would have had different threads
                self._changed.notify_all()

    def _lead(self) -> None:
        if len(self._threads) == 1 or time.perf_counter() < self._next_trial:
            return
        if self._trial is None:
            self._trial = self._try_both_ways()
        next(self._trial, None)

    def _try_both_ways(self) -> Iterator[None]:
        """One trial. It yields for the leader to make each step."""
        steps = {True: 0, False: 0}
        seconds = {True: 0.0, False: 0.0}
        for together in _PHASES:
            self._allow(together)
            start = time.perf_counter()
            made = 0
            while made < _LEAST_STEPS or time.perf_counter() - start < _PHASE_S:
                yield
                made += 1
            steps[together] += made
            seconds[together] += time.perf_counter() - start

        pace_of_all = len(self._threads) * steps[True] / seconds[True]
        pace_alone = steps[False] / seconds[False]
        self._allow(pace_of_all > pace_alone)
        self._next_trial = time.perf_counter() + _TRIALS_APART * sum(seconds.values())
        self._trial = None

    def _allow(self, together: bool) -> None:
        self._together = together
        self._changed.notify_all()


_turns: ContextVar[Turns | None] = ContextVar("turns", default=None)


def between_steps() -> None:
    """A job calls this between the many like steps of a chunk, such as the rounds of a walk."""
    turns = _turns.get()
    if turns is not None:
        turns.step()
