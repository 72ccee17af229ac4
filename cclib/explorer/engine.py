"""The explorer's background thread, which always works on the newest setting."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from concurrent import futures
from concurrent.futures import Future
from functools import partial
from typing import Any

from cclib.explorer.snapshots import BASELINE, PREVIEW, Found, Offered, snapshots
from cclib.explorer.view import View
from cclib.running.execution import Tick
from cclib.study.scenario import Scenario

_PAINT_S = 0.05  # the cores are left to the browser for this long after a preview
_PREVIEW_S = 0.5  # a preview that is out of date gets this long to finish
_PROGRESS_S = 1  # between reports on long work


class _Superseded(Exception):
    """A newer request has come in."""


def _settle(future: Future[Any], work: Callable[[], Any]) -> None:
    """Do the work, and put its result or its error into `future`."""
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)


def _start(work: Callable[[], None]) -> None:
    """Start a daemon thread. With an executor, Python would wait at exit for a run that nobody will see."""
    threading.Thread(target=work, name="explorer", daemon=True).start()


class _LongWork:
    """A preview, a full run or a search, on a thread of its own. Setting `stop` ends it at its next chunk."""

    def __init__(self, work: Callable[[Tick], Found]) -> None:
        self.stop = threading.Event()
        self.began = time.monotonic()
        self.drops = 0
        self.curves: Future[Found] = Future()
        run = partial(work, self._tick)
        _start(lambda: _settle(self.curves, run))

    def _tick(self, drops: int, _: bool) -> None:
        self.drops += drops
        if self.stop.is_set():
            raise _Superseded


class Engine:
    """Runs the newest request. One thread shows everything, so results keep their order.

    That thread hands long work to others, and so can turn to a new request while a cancelled chunk ends.
    """

    def __init__(self, offered: Offered, view: View) -> None:
        self._offered, self._view = offered, view
        self._actions: queue.SimpleQueue[tuple[Callable[[], None], Future[None]]] = queue.SimpleQueue()
        # Done once the latest request is out of date. As a future, it can be awaited together with the work.
        self._superseded: Future[None] = Future()
        self._last: Future[None] | None = None  # done once the action that was queued last is
        # The last scenario, with its finished and unfinished work. Only the thread touches these.
        self._scenario: Scenario | None = None
        self._found: Found = {}
        self._running: dict[tuple[str, ...], _LongWork] = {}
        _start(self._serve)

    def request(self, scenario: Scenario, shown: Sequence[str]) -> None:
        """Turn to this setting."""
        self._cancel()
        self.after(partial(self._run, scenario, shown, self._superseded))

    def _cancel(self) -> None:
        """Show no more of the last request."""
        superseded = self._superseded
        self._superseded = Future()
        superseded.set_result(None)

    def stop(self) -> None:
        """Show no more of the last request, and end all work on it. Finished curves are kept."""
        self._cancel()
        self.after(self._stop_all)

    def after(self, action: Callable[[], None]) -> None:
        """Queue an action on the thread."""
        finished: Future[None] = Future()
        self._last = finished
        self._actions.put((action, finished))

    @property
    def busy(self) -> bool:
        """Whether the thread has anything left to do."""
        return self._last is not None and not self._last.done()

    def wait(self, timeout: float | None) -> None:
        """Block until the thread has nothing left to do."""
        while self._last is not None:
            awaited = self._last
            awaited.result(timeout)
            if self._last is awaited:  # nothing was queued meanwhile
                return

    def _serve(self) -> None:
        while True:
            action, finished = self._actions.get()
            _settle(finished, partial(self._guarded, action))

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except _Superseded:
            pass
        except Exception as error:
            self._view.fail(error)

    def _stop_all(self) -> None:
        for running in self._running.values():
            running.stop.set()
        self._running.clear()

    def _keep_only(self, scenario: Scenario, shown: Sequence[str]) -> None:
        """Stop the long work that this setting has no use for. A switch leaves the other searches running."""
        if scenario != self._scenario:
            self._found = {}
            self._stop_all()
        wanted = {*shown, BASELINE}
        for names in list(self._running):
            if names == PREVIEW or not wanted.issuperset(names):
                self._running.pop(names).stop.set()
        self._scenario = scenario

    def _run(self, scenario: Scenario, shown: Sequence[str], superseded: Future[None]) -> None:
        self._keep_only(scenario, shown)
        if superseded.done():
            return
        self._view.outdate()
        slowly = partial(self._await_work, superseded)
        for snapshot in snapshots(scenario, self._offered, shown, self._found, slowly):
            self._view.show(snapshot)
            if snapshot.preview:
                futures.wait([superseded], _PAINT_S)

    def _await_work(
        self, superseded: Future[None], names: tuple[str, ...], work: Callable[[Tick], Found]
    ) -> Found:
        """The curves of the named schemes. Work that an earlier request began on them is taken over."""
        if superseded.done():
            raise _Superseded
        if names not in self._running:
            self._running[names] = _LongWork(work)
        running = self._running[names]
        if names == PREVIEW:
            # A short one is shown even if it is out of date, or nothing would be while a slider is dragged.
            futures.wait([running.curves], _PREVIEW_S)
            if running.curves.done():
                return self._running.pop(names).curves.result()

        either: list[Future[Any]] = [running.curves, superseded]
        while not futures.wait(either, _PROGRESS_S, futures.FIRST_COMPLETED).done:
            self._view.progress(running.drops, time.monotonic() - running.began)
        if superseded.done():
            raise _Superseded
        return self._running.pop(names).curves.result()
