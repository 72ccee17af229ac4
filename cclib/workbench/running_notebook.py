"""Which notebook a kernel is running. Jupyter does not tell it, so it has to be inferred."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from cclib.errors import InputError
from cclib.workbench import cells
from cclib.workbench.workspace import BUNDLED


def _hints() -> Iterator[str]:
    """The input on papermill's command line, and the notebook for which Jupyter started this kernel."""
    with suppress(psutil.Error):
        for process in psutil.Process().parents()[:2]:  # on Windows a launcher stands between
            if "papermill" in (Path(word).stem for word in process.cmdline()[:3]):
                yield next((word for word in process.cmdline() if word.endswith(".ipynb")), "")
    yield os.environ.get("JPY_SESSION_NAME", "")


def _users_of(name: str, paths: Iterable[Path]) -> Iterator[cells.Saved]:
    """Those of the notebooks that give this name to `NotebookRun`."""
    for path in paths:
        with suppress(InputError):
            saved = cells.read_notebook(path)
            if any("NotebookRun" in cell for cell in saved.code) and name in cells.mentioned(saved.code):
                yield saved


def find(name: str, root: Path) -> cells.Saved | None:
    """The running notebook as it was last saved, if it can be found."""
    start = os.environ.get("PWD", "")  # papermill's --cwd leaves this as it was
    paths = [path for hint in _hints() for path in (Path(hint), Path(start, hint), Path(Path(hint).name))]
    return next(_users_of(name, [*paths, root / "notebooks" / f"{name}.ipynb"]), None)


def stem_of_results(name: str, path: Path, root: Path) -> str:
    """`name`, unless another notebook writes under it too, as after copying. Then it is the file's own."""
    if path.stem == name:
        return name
    folders = {folder.resolve() for folder in (path.parent, root / "notebooks", BUNDLED / "notebooks")}
    others = (other for folder in folders for other in folder.glob("*.ipynb") if other.name != path.name)
    shared = any(other.path.stem == name or not other.is_output for other in _users_of(name, others))
    return path.stem if shared else name
