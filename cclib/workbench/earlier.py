"""results/earlier/, which keeps the results that a notebook's save has replaced.

A *set* is the files of one name, such as fig3_cdf.png and fig3_cdf.csv. The sets that were replaced are in
earlier/fig3_cdf/1/, earlier/fig3_cdf/2/ and so on.
"""

from __future__ import annotations

import filecmp
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cclib.atomic import staged

MOST_SETS = 20  # of each name
_FOLDER = "earlier"
_MOST_TOLD = 3


@contextmanager
def saving(results: Path, tell: Callable[[str], None]) -> Iterator[Path]:
    """Like `staged`, but keep each old set that the new files change. `tell` gets a line that says where."""
    kept: list[Path] = []

    def keep_changed_sets(new: Path) -> None:
        old_sets = _sets(results)
        for name, files in _sets(new).items():
            if _would_change(files, results):
                kept.append(_keep(old_sets[name], results / _FOLDER / name))

    with staged(results, keep_changed_sets) as folder:
        yield folder

    for place in kept:
        for number in _numbers(place.parent)[:-MOST_SETS]:
            shutil.rmtree(place.parent / str(number), ignore_errors=True)
    if kept:
        places = kept if len(kept) <= _MOST_TOLD else [results / _FOLDER]
        tell(f"The results that this replaces are kept in {', '.join(map(shown_folder, places))}")


def shown_folder(folder: Path) -> str:
    """A folder's path from the working folder, for a message."""
    try:
        return os.path.relpath(folder) + os.sep
    except ValueError:  # on Windows, it may be on another drive
        return f"{folder}{os.sep}"


def _sets(folder: Path) -> dict[str, list[Path]]:
    """A folder's files, by their names without the ending."""
    sets = defaultdict(list)
    for path in sorted(folder.iterdir()):
        if path.is_file():
            name = path.stem.removesuffix(".times.csv")
            sets[name].append(path)
    return sets


def _would_change(files: list[Path], results: Path) -> bool:
    """Whether a new set would replace any old file with a different one."""
    # An executed notebook holds the time of its run, so it always differs. It counts only if it is alone.
    compared = [path for path in files if path.suffix != ".ipynb"] or files
    for new in compared:
        old = results / new.name
        if old.is_file() and not filecmp.cmp(old, new, shallow=False):
            return True
    return False


def _numbers(shelf: Path) -> list[int]:
    """The numbers of the sets that are kept of one name, the oldest first."""
    return sorted(int(path.name) for path in shelf.glob("*") if path.name.isdecimal())


def _keep(files: list[Path], shelf: Path) -> Path:
    """Copy a set into the next numbered folder. Until the new set is in place, the old one must stay."""
    number = max(_numbers(shelf), default=0) + 1
    place = shelf / str(number)
    place.mkdir(parents=True)
    try:
        for path in files:
            shutil.copy2(path, place)
    except BaseException:
        shutil.rmtree(place, ignore_errors=True)
        raise
    return place
