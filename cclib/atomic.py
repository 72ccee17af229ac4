"""Writing files so that an error or a crash never leaves half of one, or half of a set."""

from __future__ import annotations

import os
import re
import shutil
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

_OWNER = re.compile(r"\.new-(\d+)@(.*)@\w+")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, which takes its place if the block ends without an error."""
    path = path.expanduser()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")
    try:
        yield draft
        os.replace(draft, path)
    except OSError as error:
        if error.errno and str(error.filename or draft) == str(draft):  # a full disk names no file
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def staged(results: Path) -> Iterator[Path]:
    """Yield a hidden folder whose files all move to `results` if the block ends without an error."""
    results.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(results)
    stage = Path(
        tempfile.mkdtemp(dir=results, prefix=f".new-{os.getpid()}@{socket.gethostname()}@")
    ).resolve()
    try:
        (stage / "writing").mkdir()
        yield stage / "writing"
    except BaseException as error:
        shutil.rmtree(stage, ignore_errors=True)
        if isinstance(error, OSError) and Path(str(error.filename)).parent == stage / "writing":
            error.filename = str(results / Path(error.filename).name)
        raise
    (stage / "writing").rename(stage / "complete")
    _publish(stage, results)


def _publish(stage: Path, results: Path) -> None:
    """Move each old file into the stage, and the new one to its place. After an error, move all back."""
    complete, target = stage / "complete", results
    moves: list[tuple[Path, Path]] = []
    try:
        for new in filter(Path.is_file, sorted(complete.rglob("*"))):
            target = results / new.relative_to(complete)
            target.parent.mkdir(parents=True, exist_ok=True)
            for move in [(target, stage / uuid.uuid4().hex)] * target.is_file() + [(new, target)]:
                moves.append(move)
                os.replace(*move)
    except BaseException as error:
        for source, destination in reversed(moves):
            if not source.exists():
                os.replace(destination, source)
        kept = complete.rename(results / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{stage.name[-4:]}")
        shutil.rmtree(stage, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        advice = "; if another program has it open, close it" if isinstance(error, PermissionError) else ""
        raise type(error)(
            f"cannot replace {target} ({error.strerror}{advice}). "
            f"The old results are as they were, and the new ones are in {kept}"
        ) from None
    shutil.rmtree(stage, ignore_errors=True)


def _clear_abandoned(results: Path) -> None:
    """Remove the folders of killed runs. Whether a run on another machine is alive cannot be told here."""
    for stage in results.glob(".new-*"):
        owner = _OWNER.fullmatch(stage.name)
        if owner and owner[2] == socket.gethostname() and not psutil.pid_exists(int(owner[1])):
            _publish(stage, results)  # which finishes the job, if the run was killed among the moves
