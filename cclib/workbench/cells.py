"""What a notebook's code says about its parameters: in the saved file, and in a kernel's history."""

import ast
import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from cclib.errors import InputError
from cclib.readers.formats import text

_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension)
_ARITHMETIC = (ast.Constant, ast.List, ast.Tuple, ast.Dict, ast.BinOp, ast.UnaryOp)
_INJECTED = "# Parameters\n"


class Saved(NamedTuple):
    """The source of a notebook's cell tagged "parameters", if it has one, and of all its code cells."""

    parameters: str | None
    code: list[str]


def read_notebook(path: Path) -> Saved:
    """Read as plain JSON, since nbformat takes a kernel over a second to import."""
    try:
        cells = [
            c for c in json.loads(text.decode(text.read_bytes(path)))["cells"] if c["cell_type"] == "code"
        ]
        tagged = ("".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", []))
        return Saved(next(tagged, None), ["".join(cell["source"]) for cell in cells])
    except (json.JSONDecodeError, KeyError, TypeError, AttributeError):
        raise InputError("this is not a notebook") from None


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
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        yield node.id
    elif not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from _stored(child)


def assignments(source: str) -> dict[str, ast.expr | None]:
    """The names that a cell sets. Each has its expression, if a plain assignment gives it its last value."""
    found: dict[str, ast.expr | None] = {}
    for statement in _parse(source).body:
        if isinstance(statement, ast.AnnAssign) and statement.value is None:
            continue
        found |= dict.fromkeys(_stored(statement))
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
                pairs = [(target, statement.value)]
                if isinstance(target, ast.Tuple) and isinstance(statement.value, ast.Tuple):
                    pairs = list(zip(target.elts, statement.value.elts, strict=False))
                found |= {name.id: value for name, value in pairs if isinstance(name, ast.Name)}
    return found


class Computed(str):
    """The source of a value that only the notebook can work out."""

    def __repr__(self) -> str:
        return str(self)


def _value(expression: ast.expr | None) -> Any:
    if expression is None:
        return Computed("a computed value")
    if all(isinstance(node, _ARITHMETIC) for node in ast.walk(expression) if isinstance(node, ast.expr)):
        with suppress(ArithmeticError, TypeError, ValueError):  # the notebook itself will report it
            return eval(ast.unparse(expression), {})
    return Computed(ast.unparse(expression))


def values(source: str) -> dict[str, Any]:
    """The names that a cell sets, each with its value as far as that is known without running the cell."""
    return {name: _value(expression) for name, expression in assignments(source).items()}


def mentioned(sources: Iterable[str]) -> set[str]:
    """The variables that some cells read, and their strings, since run["name"] reads one too."""
    nodes = [node for source in sources for node in ast.walk(_parse(source))]
    names = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    return names | {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}


def _opening(history: Sequence[str]) -> Sequence[str]:
    """The cells that ran up to the first `NotebookRun`."""
    return history[: next((i + 1 for i, cell in enumerate(history) if "NotebookRun(" in cell), len(history))]


def injected(history: Sequence[str]) -> tuple[dict[str, Any], list[str]] | None:
    """The parameters cell's values, and the names in the cell that papermill put after it, if any."""
    opening = _opening(history)
    for i in reversed(range(1, len(opening))):
        if opening[i].startswith(_INJECTED) and (cell := values(opening[i - 1])):
            return cell, list(assignments(opening[i]))
    return None


def latest_parameters(history: Sequence[str], keys: Collection[str]) -> tuple[list[str], set[str]]:
    """The names that the parameters cell set when it last ran, and those left over from before that.

    A kernel does not know a cell's tags. The parameters cell is taken to be the opening cell that sets the
    most `keys`, and a later cell that sets over half of the same names is that cell again, perhaps edited.
    """
    names = [assignments(cell).keys() for cell in history]
    opening = range(len(_opening(history)))
    first = max(opening, key=lambda i: (len(names[i] & keys), len(names[i])), default=None)
    if first is None or not names[first]:
        return [], set()
    last = first
    for i in range(first + 1, len(history)):
        if len(names[i] & names[last]) > len(names[last]) / 2:
            last = i
    in_force = set().union(*names[:first], *names[last:])
    return list(names[last]), set().union(*names[first:last]) - in_force
