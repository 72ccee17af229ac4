"""Which notebook may save under which name.

A copy of a notebook gives `NotebookRun` the same name as its original, and copies in two folders can have the
same file name. So a hidden file among the results lists the notebook that saved under each name.
"""

from __future__ import annotations

import itertools
import json
import os
from collections.abc import Iterator
from pathlib import Path

from cclib.atomic import replacing, turn
from cclib.workbench import cells
from cclib.workbench.workspace import BUNDLED

_LIST = ".notebooks.json"


def with_part(stem: str, part: str) -> str:
    """The name of a notebook's further figure or table."""
    return f"{stem}_{part}" if part else stem


class Owners:
    """The notebooks that save in `results`. `root` is the folder that holds notebooks/."""

    def __init__(self, root: Path, results: Path) -> None:
        self._root = root
        self._results = results.resolve()

    def original(self, name: str) -> Path | None:
        """The notebook that bears this name and gives it to `NotebookRun`, or else the one that saved so."""
        folders = [self._root / "notebooks", self._root, BUNDLED / "notebooks"]
        places = [folder / f"{name}.ipynb" for folder in folders]
        listed = self._listed()
        if name in listed:
            places.append(listed[name])
        found = cells.users_of(name, places)
        return found[0].path if found else None

    def free_stem(self, name: str, notebook: Path | None, part: str = "") -> str:
        """The first stem that is no other notebook's: `name`, the file's own name, or that with a number.

        A `notebook` of None is a copy that cannot tell its path.
        """
        listed = self._listed()
        for stem in _stems(name, notebook):
            owners = [listed.get(stem), listed.get(with_part(stem, part))]
            owners += self._bearers(stem, notebook)
            others = [owner for owner in owners if owner and not self._is_same(owner, notebook)]
            if not others:
                break
        return stem

    def claim(self, name: str, notebook: Path | None, part: str) -> str:
        """Like `free_stem`, but list the notebook as the owner."""
        with turn(self._results):
            stem = self.free_stem(name, notebook, part)
            if notebook is not None:
                listed = self._listed()
                claimed = dict.fromkeys([stem, with_part(stem, part)], self._place(notebook))
                self._write(listed | claimed)
        return stem

    def _bearers(self, stem: str, notebook: Path | None) -> list[Path]:
        """The notebook to which a stem belongs by its file name, even before it has saved. Or none."""
        folders = [self._root / "notebooks", BUNDLED / "notebooks"]
        if notebook is not None:
            folders.insert(1, notebook.parent)
        found = cells.users_of(stem, [folder / f"{stem}.ipynb" for folder in folders])
        return [saved.path for saved in found[:1]]

    def _place(self, notebook: Path) -> Path:
        """A packaged notebook counts as the one in notebooks/, where `cclib init` would put it."""
        notebook = notebook.resolve()
        if notebook.parent == (BUNDLED / "notebooks").resolve():
            return self._root.resolve() / "notebooks" / notebook.name
        return notebook

    def _is_same(self, owner: Path, notebook: Path | None) -> bool:
        return notebook is not None and self._place(owner) == self._place(notebook)

    def _listed(self) -> dict[str, Path]:
        """The owner of each name, unless it is gone. Without the list, earlier/ still keeps every result."""
        try:
            entries = json.loads((self._results / _LIST).read_bytes())
            paths = {name: (self._results / path).resolve() for name, path in entries.items()}
            return {name: path for name, path in paths.items() if path.is_file()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    def _write(self, listed: dict[str, Path]) -> None:
        entries = {}
        for name, path in sorted(listed.items()):
            try:
                entries[name] = os.path.relpath(path, self._results)  # so that the workbench can be moved
            except ValueError:  # on Windows, it may be on another drive
                entries[name] = str(path)
        with replacing(self._results / _LIST) as draft:
            draft.write_text(json.dumps(entries, indent=1) + "\n", encoding="utf-8")


def _stems(name: str, notebook: Path | None) -> Iterator[str]:
    """The stems that a notebook may take, the best first."""
    if notebook is None:
        own = f"{name}-unnamed"
    else:
        own = notebook.stem
        yield name
    yield own
    for number in itertools.count(2):
        yield f"{own}-{number}"
