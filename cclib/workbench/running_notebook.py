"""Which notebook a kernel is running. No kernel is told for sure, so the answer can be wrong or missing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from cclib.workbench import cells, jupyter_session


def find(name: str, namespace: Mapping[str, Any]) -> Path | None:
    """Where the notebook that gave `name` to `NotebookRun` is now, if anything tells."""
    return jupyter_session.notebook_path() or _first_hinted(name, _hints(namespace))


def may_be(original: Path, namespace: Mapping[str, Any]) -> bool:
    """Whether a notebook that was not found can pass for this one."""
    history = list(namespace.get("In", []))
    if any(history) and not is_interactive(namespace):
        return cells.all_from(cells.read_notebook(original), history)
    # A person also runs cells that are not saved. But a hint that leads nowhere shows a notebook that moved.
    return not _hints(namespace)


def is_interactive(namespace: Mapping[str, Any]) -> bool:
    """Whether a person runs the cells. papermill tells the kernel that nobody is there to type."""
    if "get_ipython" not in namespace:
        return False
    kernel = getattr(namespace["get_ipython"](), "kernel", None)
    if kernel is None:
        return False
    request = kernel.get_parent().get("content", {})
    return bool(request.get("allow_stdin"))


def _hints(namespace: Mapping[str, Any]) -> list[str]:
    """The paths that papermill, VS Code and Jupyter gave for the notebook. They may be out of date."""
    hints = [_papermill_input(), namespace.get("__vsc_ipynb_file__"), os.environ.get("JPY_SESSION_NAME")]
    return [hint for hint in hints if hint]


def _papermill_input() -> str | None:
    """The first notebook on papermill's command line, if papermill started this kernel."""
    with suppress(psutil.Error):
        for process in jupyter_session.launchers():
            words = process.cmdline()
            programs = [Path(word).stem for word in words[:3]]  # as in: python -m papermill
            notebooks = [word for word in words if word.endswith(".ipynb")]
            if "papermill" in programs and notebooks:
                return notebooks[0]
    return None


def _first_hinted(name: str, hints: list[str]) -> Path | None:
    """The first notebook to which a hint leads, and which uses this name."""
    start = os.environ.get("PWD", "")  # papermill's --cwd leaves this as it was
    for hint in hints:
        places = [Path(hint), Path(start, hint), Path(Path(hint).name)]
        found = cells.users_of(name, places)
        if found:
            return found[0].path
    return None
