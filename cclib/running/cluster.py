"""Running chunks on a Dask cluster."""

import asyncio
import itertools
import logging
import math
import queue
import time
import warnings
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np

from cclib.errors import InputError
from cclib.running import parcels
from cclib.running.fingerprint import code_digest
from cclib.running.work import Rows, Task, Work
from cclib.venues.radio_map import RadioMap

# A study can have millions of chunks, so only a window of them is on the cluster at once.
_LEAST_WINDOW = 64
_TASKS_A_THREAD = 4
_RECOUNT_S = 2  # between counts of the workers' threads, since workers come and go
_POLL_S = 0.1

# Each map's future on the cluster that it last went to. It stays there for as long as the map lives here.
_sent: weakref.WeakKeyDictionary[RadioMap, Any] = weakref.WeakKeyDictionary()


def _worth_logging(record: logging.LogRecord) -> bool:
    """False for Dask's own reports of a lost scheduler, which `on_cluster` tells in one line."""
    if record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError):
        return False
    return not str(record.msg).startswith(("Failed to reconnect to scheduler", "Batched Comm Closed"))


def connect(address: str) -> Any:
    """A `distributed.Client`, or an `InputError` that says why there is none."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs the cluster extra; in a clone: pip install '.[cluster]'"
        ) from None
    for name in ("distributed.client", "distributed.batched"):
        logging.getLogger(name).addFilter(_worth_logging)
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address} ({error})") from None


def _remote_functions() -> tuple[Callable[[], str], Callable[..., Any]]:
    """What runs on the cluster: one function says what is amiss there, and the other computes a chunk.

    Inner functions travel by value, so they run even where cclib is missing.
    """
    digest = code_digest()

    def fault() -> str:
        try:
            from cclib.running import fingerprint
        except ImportError as error:
            return f"cannot import cclib ({error})"
        if fingerprint.code_digest() != digest:
            return "has another version of cclib than this program"
        return ""

    def chunk(ticket: Any, parcel: Any, map_parts: Any, places: Any) -> Any:
        found = fault()  # again, since a worker may have joined after the check
        if found:
            return found
        from cclib.running.parcels import Ticket, open_job

        return open_job(Ticket(*ticket), parcel, map_parts).run(places)

    return fault, chunk


def _refuse(who: str, fault: str) -> None:
    if fault:
        raise InputError(f"{who} {fault}; install the same lapda-workbench there as here")


def _upload(client: Any, function: Callable[..., Any], content: Any) -> Any:
    """Data as a task. Unlike scattered data, the scheduler can make it again when its worker dies."""
    import dask

    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
        return client.submit(function, content, pure=False)


def _map_future(client: Any, venue: RadioMap | None) -> Any:
    if venue is None:
        return None
    future = _sent.get(venue)
    if future is None or future.client is not client or future.status in ("cancelled", "error"):
        future = _upload(client, list, parcels.pack_map(venue))
        _sent[venue] = future
    return future


def _check_cluster(client: Any, fault: Callable[[], str]) -> None:
    """Refuse a cluster on which any process has another cclib, or none."""
    _refuse("the Dask scheduler", client.run_on_scheduler(fault))
    workers = client.run(fault, on_error="ignore")  # one that has just died is no fault
    for address, found in workers.items():
        _refuse(f"the Dask worker at {address}", found)
    if not workers:
        warnings.warn("the Dask cluster has no workers yet, so the run waits for one", stacklevel=2)


def _is_in_this_process(client: Any) -> bool:
    """Whether the cluster has workers, and all are threads of this process."""
    processes = client.run(parcels.this_process, on_error="ignore")
    return set(processes.values()) == {parcels.this_process()}


def _submitted(tasks: Iterable[Task], client: Any) -> Iterator[tuple[Any, Task]]:
    """Each task with its future. It is sent only when asked for, and the first after the cluster's check."""
    fault, chunk = _remote_functions()
    current: Work[Any] | None = None
    parcel = None
    map_parts = None
    for job, places in tasks:
        if current is None:
            _check_cluster(client, fault)
            needs_parcels = not _is_in_this_process(client)
        if job is not current:
            current = job
            ticket = tuple(parcels.lend(job))  # a plain tuple can be read where cclib is missing
            if needs_parcels:
                parcel = _upload(client, np.asarray, parcels.pack_job(job))
                map_parts = _map_future(client, job.scenario.radio_map)
        future = client.submit(chunk, ticket, parcel, map_parts, places, pure=False)
        yield future, (job, places)


def _window(client: Any) -> int:
    """How many tasks may be out at once."""
    threads = sum(client.nthreads().values())
    return max(_LEAST_WINDOW, _TASKS_A_THREAD * threads)


def on_cluster(tasks: Iterable[Task], client: Any) -> Generator[tuple[Task, Rows] | None, None, None]:
    """Finished tasks, and None while it waits. Only a few for each worker thread are out at once."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    waiting = _submitted(tasks, client)
    pending: dict[Any, Task] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    window = _LEAST_WINDOW
    next_count = -math.inf
    try:
        while client.status == "running":
            if time.monotonic() > next_count:
                window = _window(client)
                next_count = time.monotonic() + _RECOUNT_S
            free = max(window - len(pending), 0)
            for future, task in itertools.islice(waiting, free):
                pending[future] = task
                future.add_done_callback(done.put)
                yield None
            if not pending:
                return
            try:
                future = done.get(timeout=_POLL_S)
            except queue.Empty:
                yield None
                continue
            result = future.result()
            if isinstance(result, str):  # the worker's fault, in place of rows
                _refuse("a Dask worker", result)
            yield pending.pop(future), result
    except KilledWorker:
        raise ConnectionError("several Dask workers died on one chunk; they may need more memory") from None
    except (CancelledError, CommClosedError):
        pass  # the scheduler is lost, as the last line says
    except Exception:
        if client.status == "running":
            raise
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(pending))
    raise ConnectionError("lost the Dask scheduler: it has stopped or restarted, or the client is closed")
