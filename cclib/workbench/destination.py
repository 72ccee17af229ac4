"""Where a running notebook's results go, and under which name."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cclib.atomic import final_folder
from cclib.workbench import cells, earlier, running_notebook
from cclib.workbench.owners import Owners, with_part


class Destination:
    """The results of the notebook that gave `name` to `NotebookRun`. `root` is the folder with notebooks/.

    Attributes
    ----------
    folder
        The runner's folder if there is one, and otherwise results/.
    stem
        Under which the notebook would have saved when this was made.
    own_name
        The file's name if the notebook is a copy, and otherwise `name`.
    saved
        The notebook's code as last saved, or else that of its original.
    """

    def __init__(
        self, name: str, root: Path, runners_folder: Path | None, namespace: Mapping[str, Any]
    ) -> None:
        self._name = name
        self._root = root
        self._namespace = namespace
        self._by_runner = runners_folder is not None
        self.folder = runners_folder or root / "results"
        self._owners = Owners(root, final_folder(self.folder))

        notebook = self._notebook()
        self.stem = self._owners.free_stem(name, notebook)
        self.own_name = name
        if notebook is not None and self.stem != name:
            self.own_name = notebook.stem
        readable = cells.users_of(name, filter(None, [notebook, self._owners.original(name)]))
        self.saved = readable[0] if readable else None

    def _notebook(self) -> Path | None:
        """The notebook's path as it is now. None for a copy that cannot tell its path."""
        found = running_notebook.find(self._name, self._namespace)
        if found:
            return found
        original = self._owners.original(self._name)
        if original is None:  # as in a script, which is then taken for a notebook of this name
            return self._root / f"{self._name}.ipynb"
        return original if running_notebook.may_be(original, self._namespace) else None

    @contextmanager
    def saving(self, part: str) -> Iterator[Path]:
        """Yield a path without its ending. If the files are not named as the code says, tell where they went.

        The notebook is looked up at each save, since it may have been renamed meanwhile.
        """
        stem = self._owners.claim(self._name, self._notebook(), part)
        name = with_part(stem, part)
        with earlier.saving(self.folder, print) as folder:
            yield folder / name
            files = sorted(path.name for path in folder.iterdir())
        if stem == self._name or not files:
            return
        if not self._by_runner:
            print(f"Saved in {earlier.shown_folder(self.folder)}: {', '.join(files)}")
        elif stem != self.own_name:
            print(
                f"note: another notebook's results have that name, so this saves as {name}", file=sys.stderr
            )
