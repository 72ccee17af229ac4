"""`cclib figures`: check the parameter files, run the notebooks, and replace the results."""

from __future__ import annotations

import ast
import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from cclib.atomic import replacing
from cclib.errors import InputError, NotebookError
from cclib.readers.array_files import read_array
from cclib.readers.formats import text
from cclib.running.cluster import connect
from cclib.storage.parameters import KEYS, interpret, read_parameters
from cclib.workbench import cells, earlier, notebook_run, notes, workspace
from cclib.workbench.side_by_side import Task, run_side_by_side


def _parameters_cell(notebook: Path) -> str:
    with text.naming(notebook):
        source = cells.read_notebook(notebook).parameters
        if source is None:
            raise InputError(cells.NEEDS_TAG)
        try:
            ast.parse(source)
        except SyntaxError as error:
            raise InputError(f"line {error.lineno} of the cell tagged 'parameters': {error.msg}") from None
    return source


def checked_values(notebook: Path, file: Path) -> tuple[dict[str, Any], str]:
    """The values to give a notebook, from a file that passes every check, and a note of those it changes."""
    source = _parameters_cell(notebook)
    names = cells.assigned(source)
    cell = cells.literals(source)
    parameters = read_parameters(file, notebook_run.accepted_keys(names), cell)
    with text.naming(file):
        if parameters.values.get("array_file"):
            read_array(parameters.values["array_file"], parameters.scenario.antennas)
        if parameters.scenario.radio_map is not None and "radio_map" not in names:
            raise InputError(f"{notebook.stem} has no use for a radio_map")

    # The two may differ only in how a value is written, so the cell's are read as the file's were.
    if notes.disagreements(cell, parameters.values):
        with suppress(InputError):
            cell |= interpret({}, (), file.parent, cell).values
    whole_cell = dict.fromkeys(names, "a computed value") | cell
    differing = notes.disagreements(whole_cell, parameters.values)

    # A value that only repeats the cell's is left out, so that the cell's tuples do not become lists.
    values = {key: value for key, value in parameters.values.items() if key in KEYS or key in differing}
    if not differing:
        return values, ""
    in_cell, in_file = notes.settings(differing)
    note = (
        f"{notebook.stem}: note: {file} is in force, with {in_file}. The notebook's parameters cell has "
        f"{in_cell}; to use that, change or remove the key in the file.\n"
    )
    return values, note


def _write_notebook(folder: Path, source: Path, executed: Any) -> None:
    import nbformat  # slow to load, which papermill has done by now while the kernels started

    with replacing(folder / source.name) as draft:
        nbformat.write(executed, draft)


def _likely_length(task: Task) -> tuple[bool, int]:
    """A key that sorts notebooks by their time. Those with walks take longest, then those with most code."""
    code = cells.read_notebook(task.notebook).code
    return "walks" in task.values, sum(map(len, code))


def make_figures(names: list[str], parameter_file: Path | None, results: Path, scheduler: str | None) -> None:
    """Check every parameter file, run the notebooks, and replace the results only when all have finished."""
    figures = workspace.figures(names, parameter_file)
    values = {}
    overrides = ""  # told only when every file has passed
    for name, (notebook, file) in figures.items():
        values[name], note = checked_values(notebook, file)
        overrides += note
    print(overrides, end="", file=sys.stderr)
    if scheduler:
        connect(scheduler).close()  # a wrong address is found out before any kernel starts

    # Notebooks with equal parameters share a folder, so none is discarded before the end.
    chunks = {name: workspace.chunk_folder(results.resolve(), values[name]) for name in figures}
    with earlier.saving(results, partial(print, file=sys.stderr)) as staging:
        tasks = []
        for name, (notebook, file) in figures.items():
            variables = {
                notebook_run.RESULTS: str(staging),
                notebook_run.SCHEDULER: scheduler or "",
                notebook_run.CHECKPOINT: str(chunks[name]),
                notebook_run.PARAMETER_FOLDER: str(file.parent.resolve()),
            }
            tasks.append(Task(notebook, values[name], variables))
        if not names:
            tasks.sort(key=_likely_length, reverse=True)  # a long one that started last would end alone
        try:
            run_side_by_side(tasks, keep=partial(_write_notebook, staging))
        except NotebookError as error:
            raise NotebookError(str(error).replace(str(staging), str(results))) from None

    for folder in chunks.values():
        workspace.discard_chunks(folder)
    noun = "figures" if len(figures) > 1 else "figure"
    print(f"Wrote {len(figures)} {noun} to {results}{os.sep}", file=sys.stderr)
