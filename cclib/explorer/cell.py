"""The notebook cell that a panel belongs to. Running it again takes the panel off the page."""

from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython


class Cell:
    """Calls `on_rerun` once, when the cell that was last claimed is run again."""

    def __init__(self, on_rerun: Callable[[], None]) -> None:
        self._on_rerun = on_rerun
        self._shell: Any = get_ipython()
        self._id: str | None = None

    def claim(self) -> None:
        """Watch the cell that is running now. Outside a notebook there is none."""
        request = getattr(self._shell, "parent_header", None) or {}
        cell_id = request.get("metadata", {}).get("cellId")
        if cell_id is None:
            return
        if self._id is None:
            self._shell.events.register("pre_run_cell", self._before_a_run)
        self._id = cell_id

    def _before_a_run(self, run: Any) -> None:
        if run.cell_id == self._id:
            self._id = None
            self._shell.events.unregister("pre_run_cell", self._before_a_run)
            self._on_rerun()
