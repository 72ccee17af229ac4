"""Finished chunks on disk, so that an interrupted run carries on.

A chunk's file is named KEY-SERIES-START-STOP.chunk. No key can cover all that a user's rule depends on, so a
run joins a stored series only if it gets the same times for some of its drops, and otherwise starts its own.

The file is a SHA-256 digest, and then the chunk's rows as .npy. The digest covers the file's name too. These
files are scratch, and no stored format.
"""

import hashlib
import io
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cclib.atomic import replacing
from cclib.errors import warn
from cclib.running.fingerprint import job_key, study_of
from cclib.running.spot_checks import agree
from cclib.running.work import Places, Rows, Task, Work

_SERIES_TRIED = 3  # the newest
_NAME = re.compile(r"(?P<key>\w+)-(?P<series>\w+)-(?P<start>\d+)-(?P<stop>\d+)\.chunk")
_DIGEST_BYTES = 32
_TOLERANCE = 1e-9

Compute = Callable[[Iterable[Task]], Iterable[tuple[Task, Rows]]]


class Checkpoints:
    """The chunks of some jobs in one folder, which other runs may be using at the same time."""

    def __init__(self, folder: Path, jobs: Sequence[Work[Any]]) -> None:
        self._folder = folder
        self._warned_of_disk = False
        self._keys = {job: job_key(job) for job in jobs}
        new_series = f"{time.time_ns():016x}{os.urandom(4).hex()}"  # so that the newest sorts last
        self._series = dict.fromkeys(jobs, new_series)
        self._found = _list_chunks(folder)

    def resume(self, compute: Compute) -> Iterator[tuple[Task, Rows]]:
        """The stored chunks of each job, from its newest series whose rows `compute` can repeat."""
        # The jobs that have not joined a series, each with those that are left to try.
        untried = {job: sorted(self._found[key])[-_SERIES_TRIED:] for job, key in self._keys.items()}
        while any(untried.values()):
            trying = {job: series.pop() for job, series in untried.items() if series}
            for job in self._repeatable(trying, compute):
                self._series[job] = trying[job]
                del untried[job]
                yield from self._stored_chunks(job, trying[job])
        self._warn_of_unused(untried)

    def _repeatable(self, trying: dict[Work[Any], str], compute: Compute) -> set[Work[Any]]:
        """The jobs for which some places of the series that they try come out as they are stored."""
        stored = {job: self._some_places(job, series) for job, series in trying.items()}
        agreeing = {job for job in trying if stored[job]}
        for (job, places), rows in compute(_tasks(stored)):
            before = np.concatenate([stored[job][place] for place in places])
            if not agree(rows, before, _TOLERANCE):
                agreeing.discard(job)
        return agreeing

    def _spans(self, job: Work[Any], series: str) -> list[range]:
        return self._found[self._keys[job]][series]

    def _stored_chunks(self, job: Work[Any], series: str) -> Iterator[tuple[Task, Rows]]:
        for span in self._spans(job, series):
            chunk = self._load(job, series, span)
            if chunk is not None:
                yield (job, span), chunk

    def _warn_of_unused(self, afresh: Iterable[Work[Any]]) -> None:
        """Tell why jobs that have chunks in the folder start again. Other studies' chunks are no news."""
        keys = {self._keys[job] for job in afresh}
        stored_keys = {key for key, series in self._found.items() if series}
        if keys & stored_keys:
            cause = "they are damaged, or a rule now gives other times"
        elif set(map(study_of, keys)) & set(map(study_of, stored_keys)):
            cause = "the library's code, or the version of NumPy, SciPy, Numba or CVXPY, has changed since"
        else:
            return
        warn(f"some of this study's chunks in {self._folder} cannot be used, and are computed again: {cause}")

    def _some_places(self, job: Work[Any], series: str) -> dict[int, Rows]:
        """The stored rows of a few places, spread evenly over a series and so over its rooms."""
        spans = sorted(self._spans(job, series), key=lambda span: span.start)
        found = {}
        for number in range(job.checked_places):
            # Counted in chunks: 2.5 is the middle of the third.
            position = (number + 0.5) * len(spans) / job.checked_places
            index, share = divmod(position, 1)
            span = spans[int(index)]
            chunk = self._load(job, series, span)
            if chunk is not None:
                place = span[int(share * len(span))]
                found[place] = chunk[chunk["place"] == place]
        return found

    def _path(self, job: Work[Any], series: str, span: Places) -> Path:
        return self._folder / f"{self._keys[job]}-{series}-{span[0]}-{span[-1] + 1}.chunk"

    def _load(self, job: Work[Any], series: str, span: range) -> Rows | None:
        """A stored chunk, or None if it is absent or damaged."""
        try:
            path = self._path(job, series, span)
            content = path.read_bytes()
        except (IndexError, OSError):
            return None
        body = content[_DIGEST_BYTES:]
        if content[:_DIGEST_BYTES] != _digest(path, body):
            return None
        return np.asarray(np.load(io.BytesIO(body)))

    def save(self, job: Work[Any], span: Places, rows: Rows) -> None:
        """Store a chunk. A full disk costs the checkpoint, not the run."""
        path = self._path(job, self._series[job], span)
        content = io.BytesIO()
        np.save(content, rows)
        body = content.getvalue()
        try:
            with replacing(path) as draft:
                draft.write_bytes(_digest(path, body) + body)
        except OSError as error:
            if not self._warned_of_disk:
                self._warned_of_disk = True
                cause = error.strerror or error
                warn(f"the run goes on, but cannot keep its chunks in {self._folder}: {cause}")


def _list_chunks(folder: Path) -> dict[str, dict[str, list[range]]]:
    """The spans of a folder's chunks, by key and then by series."""
    found: dict[str, dict[str, list[range]]] = defaultdict(lambda: defaultdict(list))
    with suppress(OSError):
        for name in os.listdir(folder):
            parts = _NAME.fullmatch(name)
            if parts:
                span = range(int(parts["start"]), int(parts["stop"]))
                found[parts["key"]][parts["series"]].append(span)
    return found


def _digest(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def _tasks(stored: dict[Work[Any], dict[int, Rows]]) -> Iterator[Task]:
    """The places to check, in pieces no larger than a chunk."""
    for job, rows_by_place in stored.items():
        chunk_size = len(next(job.spans()))
        places = list(rows_by_place)
        for start in range(0, len(places), chunk_size):
            yield job, places[start : start + chunk_size]
