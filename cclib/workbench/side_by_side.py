"""Running notebooks side by side through papermill, each in a kernel of its own."""

from __future__ import annotations

import json
import logging
import os
import queue
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import KernelManager
from tqdm import tqdm

from cclib.errors import NotebookError
from cclib.running.execution import cores
from cclib.running.progress import PROGRESS_FILE
from cclib.workbench import cells
from cclib.workbench.board import Board

# A kernel takes about 350 MB, and simulates on all cores. More kernels would only overlap more start-up.
MOST_KERNELS = 6
_REDRAW_S = 0.2
_LAUNCH = """
import atexit, gc, sys, warnings
if "" in sys.path:  # it is not there under PYTHONSAFEPATH
    sys.path.remove("")  # as ipykernel_launcher does; IPython puts it back, after the standard library
sys.modules["debugpy"] = None  # no debugger can attach, and it is slow to load
gc.set_threshold(100_000)  # importing Numba, pandas and Matplotlib makes many objects and little garbage
atexit.register(gc.freeze)  # collecting them would take a second at the exit
from ipykernel.kernelapp import launch_new_instance
warnings.filterwarnings("ignore", "To exit: use")
launch_new_instance()
"""


@dataclass(frozen=True)
class Task:
    """A notebook, the parameters to inject, and its kernel's environment variables and working folder."""

    notebook: Path
    values: Mapping[str, Any]
    variables: Mapping[str, str]
    folder: Path = Path()


class _ThisPython(KernelSpecManager):
    """Kernels run this very Python, whatever kernels the user has."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}", "--log-level=50"]
        return KernelSpec(argv=[*command, "--HistoryManager.hist_file=:memory:"], language="python")


def _prepare(task: Task, copy: Path) -> None:
    """Write the notebook with the task's values in a cell of their own.

    papermill would keep such a cell from an earlier run if it had no values, and turn {2: 1} into {"2": 1}.
    """
    import nbformat

    source = task.notebook.read_text("utf-8-sig")
    notebook = nbformat.v4.upgrade(nbformat.reads(source, as_version=4))
    notebook.cells = [cell for cell in notebook.cells if not _has_tag(cell, cells.INJECTED_TAG)]
    if task.values:
        lines = [f"{key} = {value!r}\n" for key, value in task.values.items()]
        code = cells.INJECTED_HEADING + "".join(lines)
        injected = nbformat.v4.new_code_cell(code, metadata={"tags": [cells.INJECTED_TAG]})
        tagged = [index for index, cell in enumerate(notebook.cells) if _has_tag(cell, "parameters")]
        notebook.cells.insert(tagged[0] + 1, injected)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    as_json = json.dumps(dict(task.values), default=str)  # which is all that a notebook's metadata can hold
    notebook.metadata.papermill = {"parameters": json.loads(as_json)}
    nbformat.write(notebook, copy)


def _has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


class _Run:
    """A notebook that is running. papermill blocks, so it gets a thread."""

    def __init__(self, task: Task, scratch: Path, messages: queue.SimpleQueue[str]) -> None:
        self.task = task
        self.name = task.notebook.stem
        self.start_time = time.monotonic()
        self.result: Future[Any] = Future()
        self._messages = messages
        self._unfinished_line = ""
        self._cell = 0
        self._progress = scratch / f"{self.name}.progress"
        self._copy = scratch / f"{self.name}.ipynb"
        self._manager = KernelManager(
            kernel_spec_manager=_ThisPython(),
            client_class="jupyter_client.asynchronous.AsyncKernelClient",
            connection_file=str(scratch / f"{self.name}.json"),
        )

    def start(self) -> None:
        variables = {
            PROGRESS_FILE: str(self._progress),
            "JPY_SESSION_NAME": str(self.task.notebook.resolve()),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        self._manager.start_kernel(
            env={**os.environ, **variables, **self.task.variables}, cwd=self.task.folder
        )
        # A daemon, so that Ctrl-C need not wait until papermill notices that its kernel is gone.
        threading.Thread(target=self._work, daemon=True).start()

    def stop(self, now: bool) -> None:
        """End the kernel. Given time, it closes the files that the notebook left open."""
        if self._manager.has_kernel:
            self._manager.shutdown_kernel(now=now)

    def state(self) -> str:
        """The study's progress bar if there is one, or else the cell and the time so far."""
        with suppress(OSError, UnicodeError):
            bar = self._progress.read_text(encoding="utf-8")
            if bar:
                return bar
        clock = tqdm.format_interval(time.monotonic() - self.start_time)
        return f"cell {self._cell} [{clock}]" if self._cell else f"starting [{clock}]"

    def write(self, text: str) -> None:
        """Take the kernel's stderr, and pass on whole lines. Of a redrawn line, only its last state."""
        *lines, self._unfinished_line = (self._unfinished_line + text).split("\n")
        for line in lines:
            last_state = line.rstrip().split("\r")[-1]
            if last_state:
                self._messages.put(f"{self.name}: {last_state}")

    def flush(self) -> None:
        """papermill calls this after `write`."""

    def _count_cell(self, **_: Any) -> None:
        self._cell += 1

    def _work(self) -> None:
        try:
            self.result.set_result(self._execute())
        except BaseException as error:
            self.result.set_exception(error)

    def _execute(self) -> Any:
        import papermill
        from nbclient.exceptions import DeadKernelError

        _prepare(self.task, self._copy)
        # papermill takes the path as a template, in which braces stand for parameters.
        input_path = str(self._copy).replace("{", "{{").replace("}", "}}")
        try:
            executed = papermill.execute_notebook(
                input_path,
                output_path=None,
                progress_bar=False,
                stderr_file=self,
                km=self._manager,
                on_cell_execute=self._count_cell,
                iopub_timeout=60,
            )
        except papermill.PapermillExecutionError as error:
            raise NotebookError(
                f"{self.name} failed in cell {error.exec_count}: {error.ename}: {error.evalue}"
            ) from None
        except DeadKernelError:
            raise NotebookError(f"{self.name} failed: its kernel died, perhaps for lack of memory") from None
        except RuntimeError as error:
            raise NotebookError(f"{self.name} failed: {error}") from None
        finally:
            self.write("\n")
        if any(cell.metadata.papermill.get("exception") for cell in executed.cells):
            self.write(f"note: sys.exit ended the notebook in cell {self._cell}\n")
        executed.metadata.papermill.input_path = str(self.task.notebook)
        return executed


def _states(running: list[_Run]) -> dict[str, str]:
    return {run.name: run.state() for run in running}


def _wait_briefly(running: list[_Run]) -> list[_Run]:
    """The runs that have ended, as soon as there is one, or when it is time to redraw the board."""
    results = [run.result for run in running]
    done = wait(results, _REDRAW_S, FIRST_COMPLETED).done
    return [run for run in running if run.result in done]


def run_side_by_side(tasks: Sequence[Task], keep: Callable[[Path, Any], None]) -> None:
    """Give `keep` each notebook's path and executed form. The first failure, or Ctrl-C, stops them all."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    lanes = min(cores(), MOST_KERNELS, len(tasks))
    messages: queue.SimpleQueue[str] = queue.SimpleQueue()
    waiting = list(tasks)
    running: list[_Run] = []
    finished = 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, closing(Board(lanes)) as board:
        try:
            while waiting or running:
                while waiting and len(running) < lanes:
                    run = _Run(waiting.pop(0), Path(scratch), messages)
                    running.append(run)  # first, so that it is stopped even if it only half starts
                    run.start()
                    board.started(run.name)

                board.show(_states(running))
                ended = _wait_briefly(running)
                while not messages.empty():
                    board.say(messages.get())

                for run in ended:
                    executed = run.result.result()  # which raises the run's error, if it failed
                    keep(run.task.notebook, executed)
                    run.stop(now=False)
                    running.remove(run)
                    finished += 1
                    seconds = time.monotonic() - run.start_time
                    board.show(_states(running))
                    board.say(f"[{finished}/{len(tasks)}] {run.name}: done in {seconds:.1f} s")
        finally:
            for run in running:
                run.stop(now=True)
