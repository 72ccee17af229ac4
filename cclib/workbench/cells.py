"""What a notebook's code says about its parameters: in the saved file, and in a kernel's history."""

from __future__ import annotations

import ast
import itertools
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cclib.errors import InputError
from cclib.readers.formats import text

# What is set inside these is no variable of the notebook.
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension)
# An expression of only these parts calls nothing and reads no variable, so it is safe to work out.
_ARITHMETIC = (
    ast.Constant,
    ast.List,
    ast.Tuple,
    ast.Dict,
    ast.BinOp,
    ast.UnaryOp,
    ast.operator,
    ast.unaryop,
    ast.Load,
)
# The marks of the cell in which papermill sets its values.
INJECTED_TAG = "injected-parameters"
INJECTED_HEADING = "# Parameters\n"
NEEDS_TAG = (
    "no cell is tagged 'parameters'. Add that tag to the cell that sets the parameters: in JupyterLab, "
    "under Common Tools in the Property Inspector"
)


class Saved(NamedTuple):
    """A notebook's code cells: the one tagged "parameters", any that papermill added, and all."""

    path: Path
    parameters: str | None
    injected: str | None
    code: list[str]


def read_notebook(path: Path) -> Saved:
    """Read as plain JSON, since nbformat takes a kernel over a second to import."""
    try:
        notebook = json.loads(text.decode(text.read_bytes(path)))
        cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        return Saved(
            path,
            parameters=_first_tagged(cells, "parameters"),
            injected=_first_tagged(cells, INJECTED_TAG),
            code=["".join(cell["source"]) for cell in cells],
        )
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError):
        raise InputError("this is not a notebook") from None


def _first_tagged(cells: list[dict[str, Any]], tag: str) -> str | None:
    for cell in cells:
        if tag in cell["metadata"].get("tags", []):
            return "".join(cell["source"])
    return None


def _parse(source: str) -> ast.Module:
    """A cell's syntax tree, without IPython's magics if need be. A cell that is not Python has none."""
    lines = [line for line in source.splitlines() if not line.lstrip().startswith(("%", "!"))]
    for attempt in (source, "\n".join(lines)):
        try:
            return ast.parse(attempt)
        except (SyntaxError, ValueError):
            continue
    return ast.Module([], [])


def _stored(node: ast.AST) -> Iterator[str]:
    """The variables that a piece of code sets."""
    if isinstance(node, _SCOPES):
        return
    if isinstance(node, ast.AnnAssign) and node.value is None:  # as in "users: int"
        return
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    for child in ast.iter_child_nodes(node):
        yield from _stored(child)


def assigned(source: str) -> list[str]:
    """The names that a cell sets."""
    return list(dict.fromkeys(_stored(_parse(source))))


def literals(source: str) -> dict[str, Any]:
    """The values that a cell sets by plain arithmetic. Only the notebook itself can work out the others."""
    found: dict[str, Any] = {}
    for statement in _parse(source).body:
        values = _worked_out(statement)
        for name in _stored(statement):
            found.pop(name, None)  # whatever it was, this statement replaces it
            if name in values:
                found[name] = values[name]
    return found


def _worked_out(statement: ast.stmt) -> dict[str, Any]:
    """What a statement sets, if it is an assignment of plain arithmetic."""
    if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
        return {}
    if not all(isinstance(part, _ARITHMETIC) for part in ast.walk(statement.value)):
        return {}
    values: dict[str, Any] = {}
    with suppress(Exception):  # the notebook will report it
        exec(ast.unparse(statement), {"__builtins__": {}}, values)
    return values


def mentioned(sources: Iterable[str]) -> set[str]:
    """The variables that some cells read, and their strings, since run["name"] reads one too."""
    words = set()
    for source in sources:
        for node in ast.walk(_parse(source)):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                words.add(node.id)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                words.add(node.value)
    return words


def _runs_as(name: str, sources: Sequence[str]) -> bool:
    """Whether these cells give `name` to `NotebookRun`."""
    openings = [source for source in sources if "NotebookRun" in source]
    if not openings:
        return False
    for source in openings:
        for node in ast.walk(_parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("NotebookRun"):
                first = node.args[0] if node.args else None
                if isinstance(first, ast.Constant):
                    return first.value == name
    # The name is not written in the call, so any string of the notebook may be it.
    return name in mentioned(sources)


def users_of(name: str, paths: Iterable[Path]) -> list[Saved]:
    """Those of the notebooks that exist, and give this name to `NotebookRun`."""
    users = []
    for path in paths:
        try:
            saved = read_notebook(path)
        except InputError:
            continue
        if _runs_as(name, saved.code):
            users.append(saved)
    return users


def all_from(saved: Saved, history: Sequence[str]) -> bool:
    """Whether every cell that has run is one of this notebook's, or the one that papermill added."""
    known = {source.strip() for source in saved.code}
    for source in history:
        has_magics = "get_ipython()" in source  # which the history holds in another form
        if not source.strip() or has_magics or source.startswith(INJECTED_HEADING):
            continue
        if source.strip() not in known:
            return False
    return True


def _opening(history: Sequence[str]) -> Sequence[str]:
    """The cells that ran up to the first `NotebookRun`, and that one."""
    for index, cell in enumerate(history):
        if "NotebookRun(" in cell:
            return history[: index + 1]
    return history


def injected(history: Sequence[str]) -> tuple[str, str] | None:
    """The parameters cell and the cell that papermill put after it, if there is one."""
    pairs = list(itertools.pairwise(_opening(history)))
    for before, cell in reversed(pairs):
        if cell.startswith(INJECTED_HEADING) and assigned(before):
            return before, cell
    return None


def undone(history: Sequence[str]) -> bool:
    """Whether papermill's cell came first, as it does without the tag, and another set the same names."""
    have_run = _opening(history)[1:]  # IPython's history starts with an empty entry
    if not have_run:
        return False
    first, *later = have_run
    if not first.startswith(INJECTED_HEADING):
        return False
    set_later = {name for cell in later for name in assigned(cell)}
    return not set_later.isdisjoint(assigned(first))


def _is_rerun(names: Collection[str], before: Collection[str]) -> bool:
    """Whether a cell that sets `names` is the one that set `before`, perhaps edited."""
    shared = set(names) & set(before)
    return len(shared) > len(before) / 2


def set_again(names: Collection[str], later: Sequence[str]) -> tuple[set[str], set[str]]:
    """The parameters to which the `later` cells gave a value, and those that the parameters cell has lost.

    `names` are those that the parameters cell set before. Notebooks reuse them, as in `walks = run["walks"]`.
    So in any other cell, only a plain value counts.
    """
    given: set[str] = set()
    lost: set[str] = set()
    for cell in later:
        now = set(assigned(cell))
        if _is_rerun(now, names):
            given = now
            lost = set(names) - now
        else:
            given -= now
            given |= literals(cell).keys() & names
    return given, lost


def latest_parameters(history: Sequence[str], keys: Collection[str]) -> tuple[list[str], set[str]]:
    """The names that the parameters cell set when it last ran, and those left over from before that.

    A kernel does not know a cell's tags. The parameters cell is taken to be the opening cell that sets the
    most `keys`, and a later cell that sets over half of the same names is that cell again, perhaps edited.
    """
    names = [set(assigned(cell)) for cell in history]

    def likelihood(index: int) -> tuple[int, int]:
        return len(names[index].intersection(keys)), len(names[index])

    first = max(range(len(_opening(history))), key=likelihood, default=None)
    if first is None or not names[first]:
        return [], set()

    last = first
    for index in range(first + 1, len(history)):
        if _is_rerun(names[index], names[last]):
            last = index

    # A line that was deleted from the cell leaves its variable behind.
    from_earlier_runs = set().union(*names[first:last])
    in_force = set().union(*names[:first], *names[last:])
    return assigned(history[last]), from_earlier_runs - in_force
