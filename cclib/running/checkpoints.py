"""Finished chunks on disk, so that an interrupted run carries on.

A chunk's file is a SHA-256 digest, then its times as little-endian doubles, then one byte for each
"estimated" flag. The digest covers the file's name too. These files are scratch, and no stored format.
"""

import hashlib
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cclib.atomic import replacing
from cclib.errors import ResultWarning
from cclib.running.chunks import Job, Times
from cclib.running.fingerprint import job_key


class Checkpoints:
    """The chunks of some jobs in one folder, which other runs may be using at the same time."""

    def __init__(self, folder: Path, jobs: Sequence[Job]) -> None:
        self._folder, self._warned = folder, False
        self._keys: dict[Job, str] = {}
        for job in jobs:
            try:
                self._keys[job] = job_key(job)
            except Exception as error:  # pickling a user's object can raise anything
                self._warn(f"a scheme uses an object whose content cannot be recorded ({error})")

    def _warn(self, cause: str) -> None:
        if not self._warned:
            self._warned = True
            message = f"the run goes on, but cannot keep its chunks in {self._folder}: {cause}"
            warnings.warn(message, ResultWarning, stacklevel=2)

    def _path(self, job: Job, span: range) -> Path:
        return self._folder / f"{self._keys[job][:32]}-{span.start}-{span.stop}.chunk"

    def load(self, job: Job, span: range) -> Times | None:
        """A stored chunk, or None if it is absent or damaged."""
        try:
            path = self._path(job, span)
            content = path.read_bytes()
        except (KeyError, OSError):
            return None
        digest, body = content[:32], content[32:]
        if digest != hashlib.sha256(path.name.encode() + body).digest():
            return None
        shape, split = (len(job.schemes), len(span)), len(body) // 9 * 8
        return Times(
            np.frombuffer(body[:split], "<f8").reshape(shape),
            np.frombuffer(body[split:], bool).reshape(shape),
        )

    def save(self, job: Job, span: range, times: Times) -> None:
        """Store a chunk. A full disk costs the checkpoint, not the run."""
        if job not in self._keys:
            return
        path = self._path(job, span)
        body = times.seconds.astype("<f8").tobytes() + times.estimated.tobytes()
        try:
            with replacing(path) as draft:
                draft.write_bytes(hashlib.sha256(path.name.encode() + body).digest() + body)
        except OSError as error:
            self._warn(error.strerror or str(error))
