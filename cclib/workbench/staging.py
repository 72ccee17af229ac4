"""New results wait in a hidden folder, and take the place of the old ones all at once."""

import os
import re
import shutil
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from cclib.atomic import replace_together

_HIDDEN = ".new-"
_OWNER = re.compile(re.escape(_HIDDEN) + r"(\d+)@(.*)@\w+")
_COMPLETE = ".complete"


@contextmanager
def staged(results: Path) -> Iterator[Path]:
    """Yield a folder whose files move to `results` if the block ends without an error."""
    results.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(results)
    owner = f"{_HIDDEN}{os.getpid()}@{socket.gethostname()}@"
    folder = Path(tempfile.mkdtemp(dir=results, prefix=owner)).resolve()
    try:
        try:
            yield folder
        except OSError as error:
            if error.filename and Path(error.filename).parent == folder:
                error.filename = str(results / Path(error.filename).name)
            raise
        _publish(folder, results)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _publish(folder: Path, results: Path) -> None:
    files = [path for path in sorted(folder.rglob("[!.]*")) if path.is_file()]
    sources = {results / path.relative_to(folder): path for path in files}
    with suppress(OSError):  # only a run that is killed in the next moment needs the mark
        (folder / _COMPLETE).touch()
    try:
        for path in sources:
            path.parent.mkdir(parents=True, exist_ok=True)
        replace_together(sources)
    except OSError as error:
        (folder / _COMPLETE).unlink(missing_ok=True)
        kept = folder.rename(results / f"new-{time.strftime('%Y%m%d-%H%M%S')}-{folder.name[-4:]}")
        advice = "; if another program has it open, close it" if isinstance(error, PermissionError) else ""
        raise OSError(
            f"cannot replace {error.filename} ({error.strerror}{advice}). "
            f"The old results are as they were, and the new ones are in {kept}"
        ) from None


def _clear_abandoned(results: Path) -> None:
    """Remove the folders of killed runs. Whether a run on another machine is alive cannot be told here."""
    for folder in results.glob(_HIDDEN + "*"):
        owner = _OWNER.fullmatch(folder.name)
        if owner and (owner[2] != socket.gethostname() or psutil.pid_exists(int(owner[1]))):
            continue
        if (folder / _COMPLETE).exists():  # killed while replacing the old files, so finish that
            _publish(folder, results)
        shutil.rmtree(folder, ignore_errors=True)
