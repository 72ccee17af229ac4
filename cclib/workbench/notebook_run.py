"""A notebook's side of a run: its checked parameters, and where its results go."""

import os
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from cclib import checks
from cclib.analysis.printing import note_estimates
from cclib.atomic import staged
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.running.cluster import connect
from cclib.storage.parameter_values import file_path
from cclib.storage.parameters import NOTEBOOK_KEYS, STUDY_KEYS, VALUES, interpret, read_parameters
from cclib.storage.results import write_results, write_table
from cclib.study.scenario import FIELDS, Scenario
from cclib.workbench import cells, notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# How the runner tells a notebook where to write and where to compute. None of them changes a result.
RESULTS, CHECKPOINT, SCHEDULER = "CCLIB_RESULTS", "CCLIB_CHECKPOINT", "CCLIB_SCHEDULER"
PARAMETER_FOLDER = "CCLIB_PARAMETER_FOLDER"  # where relative paths start
_KEYS = STUDY_KEYS + NOTEBOOK_KEYS
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def accepted_keys(cell: Collection[str]) -> list[str]:
    """The keys of a parameters cell. A notebook that has `drops` takes every `Scenario` field."""
    return list(dict.fromkeys([*cell, *(FIELDS if "drops" in cell else ())]))


def library_values(cell: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a parameters cell that cclib checks. A notebook's own values stay as they are written."""
    return {key: value for key, value in cell.items() if key in _KEYS}


def over_cell(cell: Mapping[str, Any], checked: Mapping[str, Any]) -> dict[str, Any]:
    """Checked values, with the cell's own for the rest. As text, "None" and "no" would count as true."""
    values = dict(checked) | {k: v for k, v in cell.items() if k not in _KEYS and k not in checked}
    for key, value in checked.items():
        if key in _KEYS or not isinstance(value, str) or isinstance(cell.get(key), str):
            continue
        if value.lower() == "none":
            values[key] = None
        elif isinstance(cell.get(key), bool):
            values[key] = _TRUTH[checks.choice(key, value.lower(), _TRUTH)]
    return values


def _is_interactive(namespace: Mapping[str, Any]) -> bool:
    """Whether a person runs the cells. papermill tells the kernel that nobody is there to type."""
    kernel = getattr(namespace.get("get_ipython", lambda: None)(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def _saved_notebook(name: str, root: Path) -> cells.Saved | None:
    """The running notebook as it was last saved, if it can be found."""
    session = Path(os.environ.get("JPY_SESSION_NAME", ""))
    for path in (session, Path(session.name), root / "notebooks" / f"{name}.ipynb"):
        with suppress(InputError):
            saved = cells.read_notebook(path)
            if name in cells.mentioned(saved.code):
                return saved
    return None


def _say(message: str) -> None:
    print(message, file=sys.stderr)


class NotebookRun:
    """The parameters of a notebook, checked as a parameter file is.

    papermill only warns of a misspelt parameter, and passes 1/3 on as text. Here the first is an error and
    the second a number. A note says so when params/NAME.yaml differs from the values in force.

    Parameters
    ----------
    name
        The stem of the result files.
    namespace
        The notebook's `globals()`.

    Attributes
    ----------
    scenario
        From the parameters that are `Scenario` fields. Any name in the parameters cell is `run["name"]`.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self._name = name
        root = Path.cwd().parent if Path.cwd().name == "notebooks" else Path.cwd()
        self._folder = Path(os.environ.get(RESULTS) or root / "results")
        inputs = root / "params" if (root / "params").is_dir() else root
        self._inputs = Path(os.environ.get(PARAMETER_FOLDER) or inputs)
        self._variables = dict(namespace)
        history, saved = list(namespace.get("In", [])), _saved_notebook(name, root)
        given: list[str] = []
        written: dict[str, Any] = {}
        if not _is_interactive(namespace) and (both := cells.injected(history)):
            written, given = both
            keys = in_cell = list(written)
        else:
            in_cell, left_over = cells.latest_parameters(history, _KEYS)
            if not any(history) and saved:  # nbval keeps no history
                in_cell = list(cells.assignments(saved.parameters or ""))
            keys = list(dict.fromkeys([*in_cell, *(key for key in _KEYS if key not in left_over)]))
        keys = [key for key in keys if key in namespace]
        defaults = {key: namespace[key] for key in keys if key not in given}
        with text.naming(name):
            raw = {key: namespace[key] for key in given}
            parameters = interpret(raw, accepted_keys(keys), self._inputs, library_values(defaults))
            self._values = over_cell(written | defaults, parameters.values)
        self.scenario, self._schemes = parameters.scenario, parameters.schemes

        for field in parameters.sweeps:
            if (field in given and field not in keys) or self[field] != getattr(Scenario(), field):
                _say(f"note: where {name} sweeps {field}, {field}{VALUES} takes the place of the one value")
        read = {*_KEYS, *cells.mentioned([*history, *(saved.code if saved else ())])}
        own = in_cell or [key for key, value in namespace.items() if isinstance(value, int | float)]
        unread = [key for key in own if key not in read and not key.startswith("_")]
        for warning in notes.unread(unread, set(keys) & set(_KEYS), certain=bool(saved and in_cell)):
            _say(warning)
        # The runner reports on the file itself, and the stored outputs must not depend on it.
        if not os.environ.get(RESULTS) and (root / "params" / f"{name}.yaml").exists():
            self._compare_with_file(root / "params" / f"{name}.yaml", keys, given)

    def _compare_with_file(self, file: Path, keys: list[str], given: list[str]) -> None:
        label, in_force = f"params/{file.name}", self._values
        try:
            checked = read_parameters(file, accepted_keys(keys), library_values(in_force)).values
            from_file = over_cell(in_force, checked)
        except InputError as error:
            cause = str(error).removeprefix(f"{file}: ")
            _say(f"note: the parameters cell is in force. {label} is not, and has a fault: {cause}")
            return
        if differing := notes.disagreements(in_force, {k: v for k, v in from_file.items() if k not in given}):
            in_cell, in_file = notes.settings(differing)
            _say(
                f"note: the parameters cell is in force, with {in_cell}.\n{label} has {in_file}. "
                f"To use that, copy it into the cell, or run: cclib figures {self._name}"
            )

    def __getitem__(self, key: str) -> Any:
        if key in FIELDS:
            return getattr(self.scenario, key)
        if key == "schemes" and key in self._values:
            return self._schemes
        return (self._values if key in self._values else self._variables)[key]

    def resolve(self, path: str | Path) -> Path:
        """Where a parameter's path leads. It starts from the parameter file's folder, usually params/."""
        return Path(file_path("path", str(path), self._inputs))

    @cached_property
    def execution(self) -> dict[str, Any]:
        """The `checkpoint` and `client` arguments that `cclib figures` asks for."""
        address = os.environ.get(SCHEDULER)
        return {
            "checkpoint": os.environ.get(CHECKPOINT) or None,
            "client": connect(address) if address else None,
        }

    def save(self, figure: "Figure", table: pd.DataFrame, times: pd.DataFrame | None = None) -> None:
        """Write NAME.png, .pdf and .csv, the record NAME.json, and the per-drop times if there are any."""
        with staged(self._folder) as folder:
            _write(folder / self._name, figure, table)
            write_results(folder / self._name, times, self._values)
        if times is not None:
            note_estimates(times)

    def save_part(self, part: str, figure: "Figure | None" = None, table: pd.DataFrame | None = None) -> None:
        """Write a further figure or table, as NAME_part."""
        with staged(self._folder) as folder:
            _write(folder / (f"{self._name}_{part}" if part else self._name), figure, table)


def _write(stem: Path, figure: "Figure | None", table: pd.DataFrame | None) -> None:
    if figure is not None:
        from cclib.plots.style import save_figure

        save_figure(figure, f"{stem}.png")
        save_figure(figure, f"{stem}.pdf")
    if table is not None:
        write_table(table, Path(f"{stem}.csv"))
