"""`cclib figures`: check the parameter files, run the notebooks, and replace the results."""

import ast
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from cclib.atomic import replacing
from cclib.errors import InputError, NotebookError
from cclib.files import text
from cclib.files.arrays import read_array
from cclib.files.parameters import NOTEBOOK_KEYS, STUDY_KEYS, interpret, read_parameters
from cclib.running.cluster import connect
from cclib.workbench import cells, notebook_run, notes, workspace
from cclib.workbench.kernels import Task, run_side_by_side
from cclib.workbench.staging import staged

_ARITHMETIC = (ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.BinOp, ast.UnaryOp)


class _Computed(str):
    """The source of a value that only the notebook can work out."""

    def __repr__(self) -> str:
        return str(self)


def _value(expression: ast.expr | None) -> Any:
    if expression is None:
        return _Computed("a computed value")
    if all(isinstance(node, _ARITHMETIC) for node in ast.walk(expression) if isinstance(node, ast.expr)):
        with suppress(ArithmeticError, TypeError, ValueError):  # the notebook itself will report it
            return eval(ast.unparse(expression), {})
    return _Computed(ast.unparse(expression))


def _cell_values(notebook: Path) -> dict[str, Any]:
    with text.naming(notebook):
        source = cells.read_notebook(notebook).parameters
        if source is None:
            raise InputError("this is not a notebook with a valid cell tagged 'parameters'")
        try:
            ast.parse(source)
        except SyntaxError as error:
            raise InputError(f"line {error.lineno} of the cell tagged 'parameters': {error.msg}") from None
    return {key: _value(expression) for key, expression in cells.assignments(source).items()}


def _literal(cell: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in cell.items() if not isinstance(value, _Computed)}


def checked_values(notebook: Path, parameter_file: Path) -> dict[str, Any]:
    """The values to give a notebook, once its parameter file has passed every check."""
    cell = _cell_values(notebook)
    parameters = read_parameters(parameter_file, notebook_run.accepted_keys(cell), _literal(cell))
    with text.naming(parameter_file):
        if parameters.values.get("array_file"):
            read_array(parameters.values["array_file"], parameters.scenario.antennas)
        if parameters.scenario.radio_map is not None and "radio_map" not in cell:
            raise InputError(f"{notebook.stem} has no use for a radio_map")
    return parameters.values


def overridden(notebook: Path, parameter_file: Path, values: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The cell's and the file's value of each key on which they differ. `values` is `checked_values`."""
    cell = _cell_values(notebook)
    if notes.disagreements(cell, values):  # perhaps only in how they are written
        with suppress(InputError):
            cell |= interpret({}, (), parameter_file.parent, _literal(cell)).values
    return notes.disagreements(cell, values)


def make_figures(names: list[str], parameter_file: Path | None, results: Path, scheduler: str | None) -> None:
    """Check every parameter file, run the notebooks, and replace the results only when all have finished."""
    figures = {name: (nb, parameter_file or own) for name, (nb, own) in workspace.figures(names).items()}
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
        # The cell's own values are not injected: papermill turns tuples into lists, and dict keys into text.
        values[name] = {
            key: value
            for key, value in values[name].items()
            if key in STUDY_KEYS + NOTEBOOK_KEYS or key in differing
        }
    if scheduler:
        connect(scheduler).close()
    with staged(results) as staging:
        shared = {notebook_run.SCHEDULER: scheduler or "", notebook_run.RESULTS: str(staging)}
        tasks = [
            Task(notebook, values[name], shared | {notebook_run.CHECKPOINT: str(chunks[name])})
            for name, (notebook, _) in figures.items()
        ]
        try:
            executed = run_side_by_side(tasks)
        except NotebookError as error:
            raise NotebookError(str(error).replace(str(staging), str(results))) from None
        import nbformat  # slow to load, which papermill has done by now while the kernels started

        for name, notebook in executed.items():
            with replacing(staging / f"{name}.ipynb") as draft:
                nbformat.write(notebook, draft)
    for folder in chunks.values():
        workspace.discard_chunks(folder)
    print(f"Wrote {len(figures)} figure{'s' * (len(figures) > 1)} to {results}{os.sep}", file=sys.stderr)
