"""The explorer's simulations: a quick preview, then the full run, on one background thread."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from cclib.analysis.planning import describe
from cclib.analysis.summary import summary_table
from cclib.checks import FloatArray
from cclib.radio.radio_map import RadioMap
from cclib.radio.rate import expected_rate
from cclib.running.chunks import Job
from cclib.running.execution import Tick, run_jobs
from cclib.running.simulation import as_frame, resolve
from cclib.running.tuning import search
from cclib.study.scenario import Scenario
from cclib.study.scheme import PAPER_SCHEMES

BASELINE = "uniform_coded"

_PREVIEW_DROPS = (4, 40)
_PREVIEW_MICROSECONDS = 60_000
_PREVIEW_ROOMS = 10


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that the panel shows of one simulation. `pending` says what is still to come, if anything."""

    scenario: Scenario
    times: pd.DataFrame
    table: pd.DataFrame
    venue: RadioMap
    rates: FloatArray
    cached: FloatArray
    allocated_by: str
    pending: str
    preview: bool = False


def _snapshot(job: Job, shown: Sequence[str], pending: str, tick: Tick | None) -> Snapshot:
    scenario = job.scenario
    times = as_frame([job], run_jobs([job], tick=tick))
    table = summary_table(times, [95]).merge(describe(scenario, job.schemes), on="scheme")
    table["gain"] = table.loc[table["scheme"] == BASELINE, "p95"].iloc[0] / table["p95"].where(
        table["p95"] > 0
    )
    schemes = {scheme.name: scheme for scheme in job.schemes if scheme.name in shown}
    mapped = (
        schemes.get("tuned_coded")
        or schemes.get("multi_user_coded")
        or [*schemes.values(), job.schemes[0]][0]
    )
    venue = scenario.venue()
    return Snapshot(
        scenario=scenario,
        times=times[times["scheme"].isin(shown)].reset_index(drop=True),
        table=table[table["scheme"].isin(shown)],
        venue=venue,
        rates=expected_rate(venue.snr, scenario.antennas),
        cached=mapped.allocate(scenario),
        allocated_by=mapped.name,
        pending=pending,
    )


def snapshots(scenario: Scenario, shown: Sequence[str], tick: Tick) -> Iterator[Snapshot]:
    """Ever better results for one setting. The last is what `simulate` gives."""
    quick = resolve(scenario, [name for name in PAPER_SCHEMES if name in shown or name == BASELINE])
    tuned = "tuned_coded" in shown
    few = int(
        min(max(_PREVIEW_MICROSECONDS / quick.microseconds_a_drop, _PREVIEW_DROPS[0]), _PREVIEW_DROPS[1])
    )
    if few < scenario.drops:
        preview = scenario.replace(drops=few, rooms=min(scenario.rooms, _PREVIEW_ROOMS))
        # It is short and is left to finish, or nothing would be drawn for as long as a slider is dragged.
        first = _snapshot(Job(preview, quick.schemes), shown, f"refining to {scenario.drops:,}", None)
        yield replace(first, preview=True)
        tick(0, False)
    yield _snapshot(quick, shown, "searching for the tuned scheme" if tuned else "", tick)
    if tuned:
        yield _snapshot(
            Job(scenario, (*quick.schemes, search(scenario, "tuned_coded", None, tick))), shown, "", tick
        )


class _Superseded(Exception):
    """A newer request has come in."""


class Engine:
    """Runs the newest request. One thread computes and shows everything, so results keep their order."""

    def __init__(
        self, on_snapshot: Callable[[Snapshot], None], on_error: Callable[[Exception], None]
    ) -> None:
        self._on_snapshot, self._on_error = on_snapshot, on_error
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="explorer")
        self._superseded = threading.Event()
        self._last: Future[None] | None = None

    def request(self, scenario: Scenario, shown: Sequence[str]) -> None:
        """Cancel the work in hand, and start on this setting."""
        self.cancel()
        self._superseded = threading.Event()
        self.after(partial(self._run, scenario, shown, self._superseded))

    def cancel(self) -> None:
        """Stop the work in hand at its next chunk."""
        self._superseded.set()

    def after(self, action: Callable[[], None]) -> None:
        """Queue an action on the thread."""
        self._last = self._thread.submit(self._guarded, action)

    def wait(self, timeout: float | None) -> None:
        """Block until the thread has nothing left to do."""
        done = None
        while self._last is not done and (done := self._last):
            done.result(timeout)

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            action()
        except _Superseded:
            pass
        except Exception as error:
            self._on_error(error)

    def _run(self, scenario: Scenario, shown: Sequence[str], superseded: threading.Event) -> None:
        def tick(_drops: int = 0, _from_disk: bool = False) -> None:
            if superseded.is_set() or not threading.main_thread().is_alive():
                raise _Superseded

        tick()
        for snapshot in snapshots(scenario, shown, tick):
            if not snapshot.preview:
                tick()
            self._on_snapshot(snapshot)
