"""Running chunks: on threads or on a Dask cluster, from and into a checkpoint folder.

The calling thread only collects, so it is always free to draw the bar and to take Ctrl-C.
"""

import math
import os
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing, nullcontext
from pathlib import Path
from typing import Any, TypeVar

from cclib import checks
from cclib.errors import InputError
from cclib.running.checkpoints import Checkpoints
from cclib.running.cluster import on_cluster
from cclib.running.turns import Turns
from cclib.running.work import Rows, Task, Work

# Told of each finished chunk: its places, and whether it came from disk. While none finishes, it is told of
# none a few times a second. It may raise to cancel the run.
Tick = Callable[[int, bool], None]

# Finished tasks. A None among them only gives the source's thread a chance to stop.
Source = Generator[tuple[Task, Rows] | None, None, None]

Result = TypeVar("Result")

_HEARTBEAT_S = 0.2
_CGROUP = Path("/sys/fs/cgroup")
_GRACE_S = 0.5  # for chunks in hand when a run is cancelled; longer ones end unobserved


def cores() -> int:
    """The cores that this process may use, within any CPU quota of its container."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


def _cpu_quota() -> float:
    """How many cores' worth of time Linux grants the container. Its cgroups come in two versions."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            text = " ".join((_CGROUP / name).read_text() for name in names)
            quota, period = map(int, text.split())
        except (OSError, ValueError):  # the other version, or a quota of "max"
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf


def _on_threads(tasks: Iterable[Task], workers: int | None) -> list[Source]:
    """A source for each thread. A task is not even made until one of them is free.

    If `workers` is None, there is one for each core, and they take turns where that is faster.
    """
    computing = Turns().chunk if workers is None else nullcontext
    waiting = iter(tasks)
    lock = threading.Lock()

    def source() -> Source:
        while True:
            with lock:
                task = next(waiting, None)
            if task is None:
                return
            job, places = task
            with computing():
                rows = job.run(places)
            yield task, rows

    return [source() for _ in range(workers or cores())]


def _gathered(sources: Sequence[Source], tick: Tick) -> Generator[tuple[Task, Rows], None, None]:
    """All that the sources give. Each has a daemon thread, since compiled code cannot be interrupted."""
    arrivals: queue.SimpleQueue[tuple[Task, Rows] | BaseException | None] = queue.SimpleQueue()
    stop = threading.Event()

    def drain(source: Source) -> None:
        try:
            with closing(source):
                for finished in source:
                    if stop.is_set():
                        return
                    if finished:
                        arrivals.put(finished)
            arrivals.put(None)
        except BaseException as error:
            arrivals.put(error)

    threads = [threading.Thread(target=drain, args=[source], daemon=True, name="cclib") for source in sources]
    try:
        for thread in threads:
            thread.start()
        running = len(threads)
        while running:
            try:
                arrival = arrivals.get(timeout=_HEARTBEAT_S)
            except queue.Empty:
                pass
            else:
                if isinstance(arrival, BaseException):
                    raise arrival
                if arrival is None:
                    running -= 1
                else:
                    yield arrival
            tick(0, False)
    finally:
        stop.set()
        deadline = time.monotonic() + _GRACE_S
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))


def run_jobs(
    jobs: Sequence[Work[Result]],
    workers: int | None = None,
    tick: Tick | None = None,
    checkpoint: str | Path | None = None,
    client: Any = None,
) -> list[Result]:
    """The result of every job."""
    if workers is not None:
        workers = checks.count("workers", workers, high=1024)
    if client is not None and not hasattr(client, "scheduler_info"):
        raise InputError(f"client must be a distributed.Client, got {checks.shown(client)}")
    tell: Tick = tick or (lambda drops, from_disk: None)
    stored = None if checkpoint is None else Checkpoints(Path(checkpoint), jobs)
    chunks: dict[Work[Any], list[Rows]] = {job: [] for job in jobs}

    def collect(task: Task, rows: Rows, from_disk: bool) -> None:
        job, places = task
        chunks[job].append(rows)
        tell(len(places), from_disk)

    with ExitStack() as running:

        def compute(tasks: Iterable[Task]) -> Iterable[tuple[Task, Rows]]:
            sources = _on_threads(tasks, workers) if client is None else [on_cluster(tasks, client)]
            return running.enter_context(closing(_gathered(sources, tell)))

        resumed = set()
        for task, rows in stored.resume(compute) if stored else ():
            resumed.add(task)
            collect(task, rows, True)
            tell(0, False)
        all_tasks = ((job, span) for job in jobs for span in job.spans())
        for task, rows in compute(task for task in all_tasks if task not in resumed):
            if stored:
                stored.save(*task, rows)
            collect(task, rows, False)
    return [job.gather(chunks.pop(job)) for job in jobs]
