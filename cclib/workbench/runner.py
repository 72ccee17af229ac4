"""`cclib figures`: check the parameter files, run the notebooks, and replace the results."""

import ast
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from cclib.atomic import replacing, staged
from cclib.errors import InputError, NotebookError
from cclib.readers.array_files import read_array
from cclib.readers.formats import text
from cclib.running.cluster import connect
from cclib.storage.parameters import NOTEBOOK_KEYS, STUDY_KEYS, interpret, read_parameters
from cclib.workbench import cells, notebook_run, notes, workspace
from cclib.workbench.notebook_run import library_values, over_cell
from cclib.workbench.side_by_side import Task, run_side_by_side


def _cell_values(notebook: Path) -> dict[str, Any]:
    with text.naming(notebook):
        source = cells.read_notebook(notebook).parameters
        if source is None:
            raise InputError("this is not a notebook with a valid cell tagged 'parameters'")
        try:
            ast.parse(source)
        except SyntaxError as error:
            raise InputError(f"line {error.lineno} of the cell tagged 'parameters': {error.msg}") from None
    return cells.values(source)


def _literal(cell: dict[str, Any]) -> dict[str, Any]:
    return library_values(
        {key: value for key, value in cell.items() if not isinstance(value, cells.Computed)}
    )


def checked_values(notebook: Path, parameter_file: Path) -> dict[str, Any]:
    """The values to give a notebook, once its parameter file has passed every check."""
    cell = _cell_values(notebook)
    parameters = read_parameters(parameter_file, notebook_run.accepted_keys(cell), _literal(cell))
    with text.naming(parameter_file):
        if parameters.values.get("array_file"):
            read_array(parameters.values["array_file"], parameters.scenario.antennas)
        if parameters.scenario.radio_map is not None and "radio_map" not in cell:
            raise InputError(f"{notebook.stem} has no use for a radio_map")
        values = over_cell(cell, parameters.values)
    return {key: values[key] for key in parameters.values}


def overridden(notebook: Path, parameter_file: Path, values: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The cell's and the file's value of each key on which they differ. `values` is `checked_values`."""
    cell = _cell_values(notebook)
    if notes.disagreements(cell, values):  # perhaps only in how they are written
        with suppress(InputError):
            cell |= interpret({}, (), parameter_file.parent, _literal(cell)).values
    return notes.disagreements(cell, values)


def _write_notebook(executed: Any, path: Path) -> None:
    import nbformat  # slow to load, which papermill has done by now while the kernels started

    with replacing(path) as draft:
        nbformat.write(executed, draft)


def make_figures(names: list[str], parameter_file: Path | None, results: Path, scheduler: str | None) -> None:
    """Check every parameter file, run the notebooks, and replace the results only when all have finished."""
    figures = workspace.figures(names, parameter_file)
    values = {name: checked_values(*files) for name, files in figures.items()}
    # Notebooks with equal parameters share a folder, so none is discarded before the end.
    chunks = {name: workspace.chunk_folder(results.resolve(), values[name]) for name in figures}
    for name, (notebook, file) in figures.items():
        if differing := overridden(notebook, file, values[name]):
            in_cell, in_file = notes.settings(differing)
            print(
                f"{name}: note: {file} is in force, with {in_file}. The notebook's parameters cell has "
                f"{in_cell}; to use that, change or remove the key in the file.",
                file=sys.stderr,
            )
        # A value that only repeats the cell's is not injected: papermill would turn its tuples into lists.
        values[name] = {
            key: value
            for key, value in values[name].items()
            if key in STUDY_KEYS + NOTEBOOK_KEYS or key in differing
        }
    if scheduler:
        connect(scheduler).close()
    with staged(results) as staging:
        shared = {notebook_run.SCHEDULER: scheduler or "", notebook_run.RESULTS: str(staging)}
        tasks = []
        for name, (notebook, file) in figures.items():
            own = {
                notebook_run.CHECKPOINT: chunks[name],
                notebook_run.PARAMETER_FOLDER: file.parent.resolve(),
            }
            tasks.append(Task(notebook, values[name], shared | {key: str(path) for key, path in own.items()}))
        try:
            run_side_by_side(tasks, lambda path, executed: _write_notebook(executed, staging / path.name))
        except NotebookError as error:
            raise NotebookError(str(error).replace(str(staging), str(results))) from None
    for folder in chunks.values():
        workspace.discard_chunks(folder)
    print(f"Wrote {len(figures)} figure{'s' * (len(figures) > 1)} to {results}{os.sep}", file=sys.stderr)
