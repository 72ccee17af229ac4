"""Writing files so that an error, a crash or another run never leaves half of one, or half of a set.

One file is written as a draft beside its place. A set is written into a *stage*, a hidden folder among the
results, which is named after its process. The stage holds:

    lock        a file that the run keeps locked. The system frees it when the run ends, however it ends.
    started     a mark that the lock was taken
    new/        the files, while they are written
    complete    a mark that all are written, so that a later run can finish the job of a killed one
    turn        a mark that this run is moving files, so that the others wait
"""

from __future__ import annotations

import hashlib
import os
import re
import secrets
import shutil
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NoReturn

_LOCK = "lock"
_STARTED = "started"
_NEW = "new"
_COMPLETE = "complete"
_TURN = "turn"
_STAGE_NAME = re.compile(r"\.new-\d+-(?P<machine>[0-9a-f]{6})-[0-9a-f]{6}")

# Windows refuses to rename a file while a virus scanner or a backup reads it, which is mostly soon over.
_PAUSES_S = (0.01, 0.05, 0.2, 0.5, 1, 1)
# A turn takes milliseconds. One this old was left by a run that was killed, perhaps on another machine.
_LONGEST_TURN_S = 60


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, which takes its place if the block ends without an error."""
    path = path.expanduser()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        yield draft
        _rename(draft, path)
    except OSError as error:
        at_fault = error.filename or draft  # a full disk names no file
        if error.errno and str(at_fault) == str(draft):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def staged(results: Path, before_moves: Callable[[Path], None] | None = None) -> Iterator[Path]:
    """Yield a hidden folder whose files all move to `results` if the block ends without an error.

    `before_moves` is given that folder once it is full, while no other run can change the results.
    """
    if final_folder(results) != results:
        # These files move together already. A stage within a stage would only lengthen their paths, of
        # which Windows allows 260 characters.
        yield results
        return

    with _new_stage(results) as stage:
        with _turn(stage):
            _finish_abandoned(stage, results)
        try:
            yield stage / _NEW
        except OSError as error:
            if Path(str(error.filename)).parent == stage / _NEW:
                error.filename = str(results / Path(error.filename).name)
            raise
        _commit(stage, results, before_moves)


def final_folder(folder: Path) -> Path:
    """Where the files of a folder end up. That is the folder itself, unless `staged` made it."""
    if folder.name == _NEW and _STAGE_NAME.fullmatch(folder.parent.name):
        return folder.parent.parent
    return folder


@contextmanager
def turn(results: Path) -> Iterator[None]:
    """Keep other runs from changing `results` during the block, which must be short."""
    with _new_stage(results) as stage, _turn(stage):
        yield


@contextmanager
def _new_stage(results: Path) -> Iterator[Path]:
    """Yield an empty, locked stage. It is removed afterwards, unless it has moves left to finish."""
    results.mkdir(parents=True, exist_ok=True)
    stage = results.resolve() / f".new-{os.getpid()}-{_this_machine()}-{secrets.token_hex(3)}"
    # Not by tempfile, whose folders only their owner may read. On Windows, the files would stay so.
    (stage / _NEW).mkdir(parents=True)
    try:
        with _locking(stage):
            (stage / _STARTED).touch()
            try:
                yield stage
            finally:
                (stage / _STARTED).unlink(missing_ok=True)
    finally:
        if not (stage / _COMPLETE).exists():
            shutil.rmtree(stage, ignore_errors=True)


def _commit(stage: Path, results: Path, before_moves: Callable[[Path], None] | None) -> None:
    """Move the files of our own stage into place, if they are all still there."""
    if not (stage / _STARTED).exists():
        raise OSError(
            f"another program removed the hidden folder {stage.name} while this run wrote into it. "
            f"The old results in {results} are as they were"
        )
    with _turn(stage):
        # A run may have been killed meanwhile. Left for later, its older files would replace some of these.
        with suppress(OSError):  # its files are then set aside, which is no reason to hold back ours
            _finish_abandoned(stage, results)
        try:
            if before_moves:
                before_moves(stage / _NEW)
        except BaseException as error:
            _give_up(stage, results, error, f"save in {results}")
        (stage / _COMPLETE).touch()
        _publish(stage, results)


def _rename(source: Path, target: Path) -> None:
    """Rename a file over any other. After a refusal, keep trying for a few seconds."""
    for pause in _PAUSES_S:
        try:
            os.replace(source, target)
            return
        except PermissionError:
            time.sleep(pause)
    os.replace(source, target)


def _this_machine() -> str:
    """A short stand-in for the host's name, which can be long."""
    return hashlib.sha256(socket.gethostname().encode()).hexdigest()[:6]


def _stages(results: Path) -> list[Path]:
    return [path for path in results.glob(".new-*") if _STAGE_NAME.fullmatch(path.name)]


def _is_abandoned(stage: Path) -> bool:
    """Whether the stage's run was killed. Of a run on another machine, that cannot be told here."""
    owner = _STAGE_NAME.fullmatch(stage.name)
    if owner is None or owner["machine"] != _this_machine():
        return False
    if not _is_in_use(stage):
        return False  # its run may be about to take the lock
    with _locking(stage) as is_locked:
        if not is_locked:
            return False
        if _is_in_use(stage):
            return True
    shutil.rmtree(stage, ignore_errors=True)  # its run has just removed it, and our lock brought it back
    return False


def _is_in_use(stage: Path) -> bool:
    return (stage / _STARTED).exists() or (stage / _COMPLETE).exists()


@contextmanager
def _locking(stage: Path) -> Iterator[bool]:
    """Yield whether we got the stage's lock. We do not if a run has it, or if the disk has no locks.

    A process number would not show that a run has ended: containers can share a host's name, and yet not see
    each other's processes.
    """
    from filelock import FileLock  # slow to load, and most programs save nothing

    # Another run may hold it for a moment, to ask the same question.
    lock = FileLock(stage / _LOCK, timeout=0.1, poll_interval=0.01, fallback_to_soft=False)
    with ExitStack() as held:
        with suppress(OSError):
            held.enter_context(lock)
        yield lock.is_locked


@contextmanager
def _turn(stage: Path) -> Iterator[None]:
    """Wait until no other run is moving files into the stage's folder, and keep the others waiting.

    Each run sets its mark before it looks for the others', so two cannot both see none. Unlike a lock,
    this also holds between machines whose shared disk does not pass locks on.
    """
    mark = stage / _TURN
    try:
        mark.touch()
        while _another_has_the_turn(mark):
            mark.unlink()
            time.sleep(secrets.randbelow(50) / 1000)  # at random, or two runs could keep meeting
            mark.touch()
        yield
    finally:
        with suppress(OSError):
            mark.unlink()


def _another_has_the_turn(mark: Path) -> bool:
    now = mark.stat().st_mtime  # by the disk's clock, which also dated the other marks
    own_stage = mark.parent
    for stage in _stages(own_stage.parent):
        if stage == own_stage:
            continue
        with suppress(OSError):  # it has no mark
            age = now - (stage / _TURN).stat().st_mtime
            if abs(age) < _LONGEST_TURN_S and not _is_abandoned(stage):
                return True
    return False


def _finish_abandoned(own_stage: Path, results: Path) -> None:
    """Remove the stages of killed runs. One that was killed among its moves has them finished first."""
    for stage in _stages(own_stage.parent):
        if stage == own_stage or not _is_abandoned(stage):
            continue
        if (stage / _COMPLETE).exists():
            _publish(stage, results)
        # First, so that a run which is alive after all notices that files are missing.
        (stage / _STARTED).unlink(missing_ok=True)
        shutil.rmtree(stage, ignore_errors=True)


def _publish(stage: Path, results: Path) -> None:
    """Move each old file into the stage, and the new one to its place. After an error, move all back."""
    new_files = [path for path in sorted((stage / _NEW).rglob("*")) if path.is_file()]
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, destination: Path) -> None:
        moves.append((source, destination))  # first, since Ctrl-C can come right after the rename
        _rename(source, destination)

    target = results
    try:
        for new in new_files:
            target = results / new.relative_to(stage / _NEW)
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_file():
                move(target, stage / secrets.token_hex(8))
            move(new, target)
    except BaseException as error:
        for source, destination in reversed(moves):
            if not source.exists():
                _rename(destination, source)
        _give_up(stage, results, error, f"replace {target}")
    (stage / _COMPLETE).unlink()


def _give_up(stage: Path, results: Path, error: BaseException, action: str) -> NoReturn:
    """Set the new files aside, and raise an error that says where they are."""
    kept = _set_aside(stage, results)
    if not isinstance(error, OSError):
        raise error
    advice = "; if another program has it open, close it" if isinstance(error, PermissionError) else ""
    raise type(error)(
        f"cannot {action} ({error.strerror}{advice}). "
        f"The old results are as they were, and the new ones are in {kept}"
    ) from None


def _set_aside(stage: Path, results: Path) -> Path:
    """Keep a stage's files in a folder that the user can see."""
    kept = results / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{stage.name[-4:]}"
    try:
        (stage / _NEW).rename(kept)
    except OSError:  # Windows renames no folder in which a file is open
        shutil.copytree(stage / _NEW, kept)
    (stage / _COMPLETE).unlink(missing_ok=True)
    return kept
