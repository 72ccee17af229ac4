"""`cclib figures`: check the parameter files, run the notebooks, and replace the results."""

from __future__ import annotations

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
from cclib.storage.parameters import KEYS, interpret, read_parameters
from cclib.workbench import cells, notebook_run, notes, workspace
from cclib.workbench.side_by_side import Task, run_side_by_side


def _parameters_cell(notebook: Path) -> str:
    with text.naming(notebook):
        if (source := cells.read_notebook(notebook).parameters) is None:
            raise InputError(cells.NEEDS_TAG)
        try:
            ast.parse(source)
        except SyntaxError as error:
            raise InputError(f"line {error.lineno} of the cell tagged 'parameters': {error.msg}") from None
    return source


def checked_values(notebook: Path, file: Path) -> tuple[dict[str, Any], str]:
    """The values to give a notebook, from a file that passes every check, and a note of those it changes."""
    source = _parameters_cell(notebook)
    names, cell = cells.assigned(source), cells.literals(source)
    parameters = read_parameters(file, notebook_run.accepted_keys(names), cell)
    with text.naming(file):
        if parameters.values.get("array_file"):
            read_array(parameters.values["array_file"], parameters.scenario.antennas)
        if parameters.scenario.radio_map is not None and "radio_map" not in names:
            raise InputError(f"{notebook.stem} has no use for a radio_map")
    if notes.disagreements(cell, parameters.values):  # perhaps only in how they are written
        with suppress(InputError):
            cell |= interpret({}, (), file.parent, cell).values
    differing = notes.disagreements(dict.fromkeys(names, "a computed value") | cell, parameters.values)
    in_cell, in_file = notes.settings(differing)
    note = (
        f"{notebook.stem}: note: {file} is in force, with {in_file}. The notebook's parameters cell has "
        f"{in_cell}; to use that, change or remove the key in the file.\n"
    )
    # A value that only repeats the cell's is left out, so that the cell's tuples do not become lists.
    values = {key: value for key, value in parameters.values.items() if key in KEYS or key in differing}
    return values, note if differing else ""


def _write_notebook(executed: Any, path: Path) -> None:
    import nbformat  # slow to load, which papermill has done by now while the kernels started

    with replacing(path) as draft:
        nbformat.write(executed, draft)


def make_figures(names: list[str], parameter_file: Path | None, results: Path, scheduler: str | None) -> None:
    """Check every parameter file, run the notebooks, and replace the results only when all have finished."""
    figures = workspace.figures(names, parameter_file)
    checked = {name: checked_values(*files) for name, files in figures.items()}
    values = {name: given for name, (given, _) in checked.items()}
    print(*(note for _, note in checked.values()), sep="", end="", file=sys.stderr)
    # Notebooks with equal parameters share a folder, so none is discarded before the end.
    chunks = {name: workspace.chunk_folder(results.resolve(), values[name]) for name in figures}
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
        if (
            not names
        ):  # those with the most code tend to take longest, and one that started last would end alone
            tasks.sort(key=lambda task: -sum(map(len, cells.read_notebook(task.notebook).code)))
        try:
            run_side_by_side(tasks, lambda path, executed: _write_notebook(executed, staging / path.name))
        except NotebookError as error:
            raise NotebookError(str(error).replace(str(staging), str(results))) from None
    for folder in chunks.values():
        workspace.discard_chunks(folder)
    print(f"Wrote {len(figures)} figure{'s' * (len(figures) > 1)} to {results}{os.sep}", file=sys.stderr)
