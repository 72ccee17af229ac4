"""Running the figure notebooks through papermill."""

import ast
import json
import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from nbclient.exceptions import DeadKernelError

from cclib.errors import InputError, NotebookError
from cclib.files import text
from cclib.files.arrays import read_array
from cclib.files.parameters import read_parameters
from cclib.running.cluster import connect
from cclib.workbench import notebook_run, workspace

_KERNEL = "cclib-runner"
# Collecting the garbage of Numba and Matplotlib takes a kernel about a second as it exits.
_QUICK_EXIT = "__import__('atexit').register(__import__('gc').freeze)"


def checked_values(notebook: Path, parameter_file: Path) -> dict[str, Any]:
    """The values to give a notebook, once its parameter file has passed every check."""
    with text.naming(notebook):
        source = text.decode(text.read_bytes(notebook))
        try:
            cells = nbformat.reads(source, as_version=4).cells
            tagged = next(cell.source for cell in cells if "parameters" in cell.metadata.get("tags", []))
            cell = notebook_run.assignments(tagged)
        except (ValueError, SyntaxError, StopIteration):
            raise InputError("this is not a notebook with a valid cell tagged 'parameters'") from None
    defaults = {}
    for key, expression in cell.items():
        with suppress(ValueError):  # the notebook itself checks a default that has to be computed
            defaults[key] = ast.literal_eval(expression)
    parameters = read_parameters(parameter_file, notebook_run.accepted_keys(cell), defaults)
    with text.naming(parameter_file):
        if parameters.values.get("array_file"):
            read_array(parameters.values["array_file"], parameters.scenario.antennas)
        if parameters.scenario.radio_map is not None and "radio_map" not in cell:
            raise InputError(f"{notebook.stem} has no use for a radio_map")
    return parameters.values


@contextmanager
def kernel_environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Within the block, kernels run this very Python, whatever kernels the user has, with these variables."""
    before = dict(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "kernels", _KERNEL, "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=50"]
        command.append(f"--IPKernelApp.exec_lines={_QUICK_EXIT}")
        spec.write_text(json.dumps({"argv": command, "display_name": _KERNEL, "language": "python"}))
        os.environ.update(
            variables, JUPYTER_PATH=folder, MPLBACKEND="module://matplotlib_inline.backend_inline"
        )
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)


def execute(notebook: Path, values: dict[str, Any]) -> Any:
    """Run a notebook within `kernel_environment`, and return it with its outputs."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        executed = papermill.execute_notebook(
            notebook, None, values, kernel_name=_KERNEL, progress_bar=False, stderr_file=sys.stderr
        )
    except papermill.PapermillExecutionError as error:
        raise NotebookError(
            f"{notebook.stem} failed in cell {error.exec_count}: {error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise NotebookError(f"{notebook.stem} failed: its kernel died, perhaps for lack of memory") from None
    if any(cell.metadata.papermill.get("status") != "completed" for cell in executed.cells):
        raise KeyboardInterrupt  # papermill swallows it, and returns the unfinished notebook
    executed.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return executed


def make_figures(names: list[str], parameter_file: Path | None, results: Path, scheduler: str | None) -> None:
    """Check every parameter file, run the notebooks, and replace the results only when all have finished."""
    figures = workspace.figures(names)
    values = {
        name: checked_values(notebook, parameter_file or own) for name, (notebook, own) in figures.items()
    }
    if scheduler:
        connect(scheduler).close()
    results.mkdir(parents=True, exist_ok=True)
    chunks = {name: workspace.chunk_folder(results.resolve(), values[name]) for name in figures}
    variables = {notebook_run.SCHEDULER: scheduler or ""} | (
        {} if sys.stderr.isatty() else {"TQDM_DISABLE": "1"}
    )
    # Beside the results, so that moving the new files into place cannot run out of room halfway.
    with tempfile.TemporaryDirectory(dir=results, prefix=".new-") as staging:
        variables[notebook_run.RESULTS] = str(Path(staging).resolve())
        for number, (name, (notebook, _)) in enumerate(figures.items(), 1):
            print(f"[{number}/{len(figures)}] {name}", file=sys.stderr, flush=True)
            start = time.perf_counter()
            with kernel_environment(variables | {notebook_run.CHECKPOINT: str(chunks[name])}):
                executed = execute(notebook, values[name])
            nbformat.write(executed, Path(staging, f"{name}.ipynb"))
            print(f"      done in {time.perf_counter() - start:.1f} s", file=sys.stderr, flush=True)
        for path in Path(staging).iterdir():
            os.replace(path, results / path.name)
    for folder in chunks.values():
        workspace.discard_chunks(folder)
    print(f"Wrote {len(figures)} figure{'s' * (len(figures) > 1)} to {results}{os.sep}", file=sys.stderr)
