"""Writing files so that a reader, or a crash, never meets half of one, or half of a set."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path


def _draft(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")


@contextmanager
def _named(path: Path, *stand_ins: Path) -> Iterator[None]:
    """Make a system error name `path`, where it names a stand-in or, as on a full disk, nothing."""
    try:
        yield
    except OSError as error:
        if error.errno and (error.filename is None or str(error.filename) in map(str, stand_ins)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, which is gone after the block."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft(path)
    try:
        with _named(path, draft):
            yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new path beside `path`, which takes its place if the block ends without an error."""
    with drafting(path) as draft:
        yield draft
        os.replace(draft, path)


def _duplicate(source: Path, target: Path) -> None:
    # A link takes no room. But not every file system has them, and Windows cannot remove one to an open file.
    if os.name != "nt":
        with suppress(OSError):
            return os.link(source, target)
    shutil.copy2(source, target)


def replace_together(sources: Mapping[Path, Path]) -> None:
    """Give each path the content of its source: all of them or, after an error, none. The sources stay."""
    old = {path: _draft(source) for path, source in sources.items() if path.exists()}
    new = {path: _draft(source) for path, source in sources.items()}
    ready = False
    try:
        for path, source in sources.items():
            with _named(path, source, new[path], *old.values()):
                _duplicate(source, new[path])
                if path in old:
                    _duplicate(path, old[path])
        ready = True
        for path in sources:
            with _named(path, new[path]):
                os.replace(new[path], path)
    except BaseException:
        for path in (path for path in sources if ready and not new[path].exists()):
            if path in old:
                os.replace(old[path], path)
            else:
                path.unlink()
        raise
    finally:
        for spare in (*old.values(), *new.values()):
            spare.unlink(missing_ok=True)
