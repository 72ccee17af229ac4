"""Finished chunks on disk, so that an interrupted run carries on.

A chunk's file is named KEY-SERIES-START-STOP.chunk. No key can cover all that a user's rule depends on, so a
run joins a stored series only if it gets the same times for some of its drops, and otherwise starts its own.

The file is a SHA-256 digest, then the times as little-endian doubles, then one byte for each "estimated"
flag. The digest covers the file's name too. These files are scratch, and no stored format.
"""

import hashlib
import os
import re
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from cclib.atomic import replacing
from cclib.checks import FloatArray
from cclib.errors import ResultWarning
from cclib.running.chunks import Job, Places, Task, Times
from cclib.running.fingerprint import job_key

CHECKED_DROPS = 16
_SERIES_TRIED = 3  # the newest
_NAME = re.compile(r"(\w+)-(\w+)-(\d+)-(\d+)\.chunk")

Compute = Callable[[Iterable[Task]], Iterable[tuple[Task, Times]]]


class Checkpoints:
    """The chunks of some jobs in one folder, which other runs may be using at the same time."""

    def __init__(self, folder: Path, jobs: Sequence[Job]) -> None:
        self._folder, self._warned = folder, False
        self._keys = {job: job_key(job) for job in jobs}
        self._series = dict.fromkeys(jobs, f"{time.time_ns():016x}{os.urandom(4).hex()}")
        self._found: dict[str, dict[str, list[range]]] = defaultdict(lambda: defaultdict(list))
        with suppress(OSError):
            for name in filter(None, map(_NAME.fullmatch, os.listdir(folder))):
                self._found[name[1]][name[2]].append(range(int(name[3]), int(name[4])))

    def resume(self, compute: Compute) -> Iterator[tuple[Task, Times]]:
        """The stored chunks of each job for which `compute` repeats the times of some stored drops."""
        untried = {job: sorted(self._found[key])[-_SERIES_TRIED:] for job, key in self._keys.items()}
        while trying := {job: series.pop() for job, series in untried.items() if series}:
            stored = {job: self._some_drops(job, series) for job, series in trying.items()}
            agreeing = {job for job in trying if stored[job]}
            for (job, places), times in compute(_tasks(stored)):
                before = np.transpose([stored[job][place] for place in places])
                if not np.allclose(times.seconds, before, rtol=1e-9, atol=0):
                    agreeing.discard(job)
            for job in agreeing:
                self._series[job] = series = trying[job]
                del untried[job]
                for span in self._found[self._keys[job]][series]:
                    if chunk := self._load(job, series, span):
                        yield (job, span), chunk

    def _some_drops(self, job: Job, series: str) -> dict[int, FloatArray]:
        """Each scheme's stored time at a few places, spread evenly over a series and so over its rooms."""
        spans = sorted(self._found[self._keys[job]][series], key=lambda span: span.start)
        drops = {}
        for position in (np.arange(CHECKED_DROPS) + 0.5) * len(spans) / CHECKED_DROPS:
            span = spans[int(position)]
            if chunk := self._load(job, series, span):
                index = int(position % 1 * len(span))
                drops[span[index]] = chunk.seconds[:, index].copy()
        return drops

    def _path(self, job: Job, series: str, span: Places) -> Path:
        return self._folder / f"{self._keys[job]}-{series}-{span[0]}-{span[-1] + 1}.chunk"

    def _load(self, job: Job, series: str, span: range) -> Times | None:
        """A stored chunk, or None if it is absent or damaged."""
        try:
            path = self._path(job, series, span)
            content = path.read_bytes()
        except (IndexError, OSError):
            return None
        digest, body = content[:32], content[32:]
        if digest != hashlib.sha256(path.name.encode() + body).digest():
            return None
        shape, split = (len(job.schemes), len(span)), len(body) // 9 * 8
        return Times(
            np.frombuffer(body[:split], "<f8").reshape(shape),
            np.frombuffer(body[split:], bool).reshape(shape),
        )

    def save(self, job: Job, span: Places, times: Times) -> None:
        """Store a chunk. A full disk costs the checkpoint, not the run."""
        path = self._path(job, self._series[job], span)
        body = times.seconds.astype("<f8").tobytes() + times.estimated.tobytes()
        try:
            with replacing(path) as draft:
                draft.write_bytes(hashlib.sha256(path.name.encode() + body).digest() + body)
        except OSError as error:
            if not self._warned:
                self._warned, cause = True, error.strerror or error
                message = f"the run goes on, but cannot keep its chunks in {self._folder}: {cause}"
                warnings.warn(message, ResultWarning, stacklevel=2)


def _tasks(places: dict[Job, dict[int, FloatArray]]) -> Iterator[Task]:
    """The places to check, in pieces no larger than a chunk."""
    for job, drops in places.items():
        size, ordered = job.scenario.drops // job.chunks, list(drops)
        yield from ((job, ordered[start : start + size]) for start in range(0, len(ordered), size))
