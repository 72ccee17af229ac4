"""Running chunks: on threads or on a Dask cluster, from and into a checkpoint folder."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from cclib import checks
from cclib.errors import InputError
from cclib.running.checkpoints import Checkpoints
from cclib.running.chunks import Job, Times
from cclib.running.fingerprint import code_digest

Task = tuple[Job, range]
Finished = Generator[tuple[Task, Times], None, None]

# Told of each finished chunk: its drops, and whether it came from disk. It may raise to cancel the run.
Tick = Callable[[int, bool], None]


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_threads(tasks: Sequence[Task], workers: int) -> Finished:
    if workers == 1:
        yield from (((job, span), job.run(span)) for job, span in tasks)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        pending = {pool.submit(job.run, span): (job, span) for job, span in tasks}
        for future in as_completed(pending):
            yield pending.pop(future), future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _unpack_job(parcel: bytes, digest: str) -> Job:
    import cloudpickle

    if digest != code_digest():
        raise InputError("a worker has another version of cclib than this program; install the same on both")
    return cloudpickle.loads(parcel)


def _on_cluster(tasks: Sequence[Task], client: Any) -> Finished:
    import cloudpickle
    import distributed

    # Each job travels once, by value, so functions from a notebook come along. It is a task and not
    # scattered data, so the scheduler can make it again when the worker that held it dies.
    jobs = {
        job: client.submit(_unpack_job, cloudpickle.dumps(job), code_digest(), pure=False)
        for job in dict.fromkeys(job for job, _ in tasks)
    }
    futures = client.map(Job.run, [jobs[job] for job, _ in tasks], [span for _, span in tasks], pure=False)
    pending = dict(zip(futures, tasks, strict=True))
    del futures
    try:
        for future in distributed.as_completed(list(pending), loop=client.loop):
            yield pending[future], future.result()
            del pending[future]
    finally:
        client.cancel([*pending, *jobs.values()])


def run_jobs(
    jobs: Sequence[Job],
    workers: int | None = None,
    tick: Tick | None = None,
    checkpoint: str | Path | None = None,
    client: Any = None,
) -> list[Times]:
    """The times of every job, in the order of its drops."""
    workers = cores() if workers is None else checks.count("workers", workers, high=1024)
    if client is not None and not hasattr(client, "scheduler_info"):
        raise InputError(f"client must be a distributed.Client, got {checks.shown(client)}")
    stored = None if checkpoint is None else Checkpoints(Path(checkpoint), jobs)
    shapes = {job: (len(job.schemes), job.scenario.drops) for job in jobs}
    results = {job: Times(np.empty(shape), np.empty(shape, bool)) for job, shape in shapes.items()}

    def collect(job: Job, span: range, times: Times, from_disk: bool) -> None:
        drops = job.drops(span)
        results[job].seconds[:, drops], results[job].estimated[:, drops] = times
        if tick:
            tick(len(span), from_disk)

    tasks = []
    for job in jobs:
        for span in job.spans():
            if stored and (times := stored.load(job, span)):
                collect(job, span, times, True)
            else:
                tasks.append((job, span))
    if tasks:
        with closing(
            _on_threads(tasks, workers) if client is None else _on_cluster(tasks, client)
        ) as finished:
            for (job, span), times in finished:
                if stored:
                    stored.save(job, span, times)
                collect(job, span, times, False)
    return list(results.values())
