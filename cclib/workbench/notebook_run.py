"""A notebook's side of a run: its checked parameters, and where its results go."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from cclib import checks
from cclib.analysis.printing import note_estimates
from cclib.errors import InputError
from cclib.readers.formats import text
from cclib.running.cluster import connect
from cclib.running.resolving import Schemes
from cclib.storage.parameter_values import file_path
from cclib.storage.parameters import KEYS, VALUES, interpret, read_parameters
from cclib.storage.results import write_results, write_table
from cclib.study.scenario import Scenario, checked
from cclib.study.scenario_fields import FIELDS
from cclib.study.scheme import Scheme
from cclib.workbench import cells, notes, running_notebook
from cclib.workbench.destination import Destination
from cclib.workbench.stored_searches import Searches
from cclib.workbench.workspace import BUNDLED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# How the runner tells a notebook where to write and where to compute. None of them changes a result.
RESULTS = "CCLIB_RESULTS"
CHECKPOINT = "CCLIB_CHECKPOINT"
SCHEDULER = "CCLIB_SCHEDULER"
PARAMETER_FOLDER = "CCLIB_PARAMETER_FOLDER"  # where relative paths start


def accepted_keys(cell: Collection[str]) -> list[str]:
    """The keys of a parameters cell. A notebook that has `drops` or `walks` takes every `Scenario` field."""
    keys = list(cell)
    if "drops" in cell or "walks" in cell:
        keys += FIELDS
    return list(dict.fromkeys(keys))


class _InForce(NamedTuple):
    """The parameters that a kernel holds."""

    names: list[str]  # that the parameters cell sets
    values: dict[str, Any]  # as they were before papermill changed any
    injected: list[str]  # the names that papermill set


def _values_of(keys: Iterable[str], namespace: Mapping[str, Any]) -> dict[str, Any]:
    return {key: namespace[key] for key in keys if key in namespace}


def _parameters_in_force(
    namespace: Mapping[str, Any], history: list[str], saved: cells.Saved | None
) -> _InForce:
    """Tell the parameters from the kernel's other variables, by the cells that have run."""
    if not running_notebook.is_interactive(namespace):
        pair = cells.injected(history)
        if pair:
            return _under_papermill(namespace, *pair)
        if saved:
            _refuse_missing_tag(history, saved)

    names, left_over = cells.latest_parameters(history, KEYS)
    if not any(history) and saved:  # nbval keeps no history
        names = cells.assigned(saved.parameters or "")
    set_elsewhere = [key for key in KEYS if key not in left_over]
    return _InForce(names, _values_of(names + set_elsewhere, namespace), injected=[])


def _under_papermill(namespace: Mapping[str, Any], parameters_cell: str, injected_cell: str) -> _InForce:
    names = cells.assigned(parameters_cell)
    injected = cells.assigned(injected_cell)
    overridden = _values_of(injected, cells.literals(parameters_cell))
    return _InForce(names, _values_of(names, namespace) | overridden, injected)


def _refuse_missing_tag(history: list[str], saved: cells.Saved) -> None:
    """Without the tag, papermill puts its cell first, and the notebook's own values then replace its ones."""
    began_with_another_cell = history[1:2] != saved.code[:1]  # IPython's history starts with an empty entry
    if saved.parameters is None and began_with_another_cell and cells.undone(history):
        raise InputError(f"papermill's parameters would be overwritten, since {cells.NEEDS_TAG}")


def _workbench_root() -> Path:
    """The folder that holds notebooks/, params/ and results/."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def _input_folder(root: Path) -> Path:
    """The folder from which the parameters' relative paths start."""
    if os.environ.get(PARAMETER_FOLDER):
        return Path(os.environ[PARAMETER_FOLDER])
    if (root / "params").is_dir():
        return root / "params"
    return root


def _say(message: str) -> None:
    print(message, file=sys.stderr)


class NotebookRun:
    """The parameters of a notebook, checked as a parameter file is.

    papermill only warns of a misspelt parameter, and passes 1/3 on as text. Here the first is an error and
    the second a number. A note says so when params/NAME.yaml differs from the values in force.

    Parameters
    ----------
    name
        The stem of the result files. A copy of another notebook writes under its own file name instead.
        Results that a save replaces with different ones are kept in results/earlier/.
    namespace
        The notebook's `globals()`.

    Attributes
    ----------
    scenario
        From the parameters that are `Scenario` fields. Any name in the parameters cell is `run["name"]`.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        root = _workbench_root()
        runners_folder = Path(os.environ[RESULTS]) if os.environ.get(RESULTS) else None
        self._destination = Destination(name, root, runners_folder, namespace)
        self._name = self._destination.own_name  # for messages, and for the parameter file
        self._inputs = _input_folder(root)
        self._namespace = namespace
        self._variables = dict(namespace)

        saved = self._destination.saved
        history = list(namespace.get("In", []))
        with text.naming(self._name):
            cell = _parameters_in_force(namespace, history, saved)
            keys = accepted_keys(cell.values)
            injected = {key: namespace[key] for key in cell.injected}
            parameters = interpret(injected, keys, self._inputs, cell.values)
        # The notebook's own parameters stay as its cell wrote them.
        own_keys = [key for key in cell.values if key not in KEYS and key not in injected]
        self._values = parameters.values | _values_of(own_keys, cell.values)
        self._scenario = parameters.scenario
        self._built = {"schemes": parameters.schemes, "walks": parameters.walks}
        self._searches = Searches(
            [folder / "params" for folder in (root, BUNDLED)],
            names=[self._name, name],
            afresh_into=self._destination.folder if self._values.get("search_afresh") else None,
        )
        self._cell_names = cell.names
        self._cells_before = len(history)
        self._cells_checked = len(history)

        self._note_swept_fields(parameters.sweeps, cell)
        self._warn_of_unread_names(cell, history, saved)
        # The runner reports on the files itself, and the stored outputs must not depend on them.
        if runners_folder is None:
            stem = self._destination.stem
            if stem != name:
                _say(f"note: another notebook has the name {name!r} too, so this one saves as {stem}")
            self._note_other_values(root, cell, history, saved)

    def _warn_of_changed_parameters(self) -> None:
        """A person can change a parameter, and skip the cell that made this run. Say so once in each cell."""
        history = self._namespace.get("In", [])
        if len(history) == self._cells_checked or not running_notebook.is_interactive(self._namespace):
            return
        self._cells_checked = len(history)
        given, lost = cells.set_again(self._cell_names, history[self._cells_before :])
        changed = notes.changed(self._variables, _values_of(given, self._namespace))
        names = sorted(changed | lost)
        if names:
            _say(
                f"warning: {checks.listed(names)} changed after the cell with NotebookRun ran, so these "
                "results are still for the old parameters. Run that cell again, and the cells below it"
            )

    def _note_swept_fields(self, swept: Iterable[str], cell: _InForce) -> None:
        """Say so where a field was given one value, which a sweep of that field leaves unused."""
        for field in swept:
            if field not in FIELDS:  # a setting of walks, whose one value the notebook may use elsewhere
                continue
            added_by_papermill = field in cell.injected and field not in cell.values
            if added_by_papermill or self[field] != getattr(Scenario(), field):
                _say(f"note: where {self._name} sweeps {field}, {field}{VALUES} replaces the one value")

    def _warn_of_unread_names(self, cell: _InForce, history: list[str], saved: cells.Saved | None) -> None:
        """A parameter that no code reads is most likely misspelt."""
        code = history + saved.code if saved else history
        read = set(KEYS) | cells.mentioned(code)
        names = cell.names
        if not names:  # the parameters cell is not known, so any number may be a parameter
            names = [key for key, value in self._variables.items() if isinstance(value, int | float)]
        unread = [key for key in names if key not in read and not key.startswith("_")]
        known_keys = set(cell.values) & set(KEYS)
        for warning in notes.unread(unread, known_keys, certain=bool(saved and cell.names)):
            _say(warning)

    def _note_other_values(
        self, root: Path, cell: _InForce, history: list[str], saved: cells.Saved | None
    ) -> None:
        """Say so where papermill's old cell, or the parameter file, competes with the parameters cell."""
        have_run = [source.strip() for source in history]
        file = root / "params" / f"{self._name}.yaml"
        if saved and saved.injected and saved.injected.strip() in have_run:
            _say(
                f"note: the cell tagged {cells.INJECTED_TAG}, which papermill wrote, sets "
                f"{checks.listed(cells.assigned(saved.injected))}. Delete it to use the parameters cell"
            )
        elif file.exists():
            self._compare_with_file(file, cell)

    def _compare_with_file(self, file: Path, cell: _InForce) -> None:
        label = f"params/{file.name}"
        try:
            with warnings.catch_warnings(action="ignore"):  # they would be about values that are not in force
                from_file = read_parameters(file, accepted_keys(cell.values), self._values).values
        except InputError as error:
            cause = str(error).removeprefix(f"{file}: ")
            _say(f"note: the parameters cell is in force. {label} is not, and has a fault: {cause}")
            return
        not_injected = {key: value for key, value in from_file.items() if key not in cell.injected}
        differing = notes.disagreements(self._values, not_injected)
        if differing:
            in_cell, in_file = notes.settings(differing)
            _say(
                f"note: the parameters cell is in force, with {in_cell}.\n{label} has {in_file}. "
                f"To use that, copy it into the cell, or run: cclib figures {self._name}"
            )

    @property
    def scenario(self) -> Scenario:
        self._warn_of_changed_parameters()
        return self._scenario

    @scenario.setter
    def scenario(self, scenario: Scenario) -> None:
        self._scenario = scenario

    def __getitem__(self, key: str) -> Any:
        self._warn_of_changed_parameters()
        if key in FIELDS:
            return getattr(self.scenario, key)
        if key not in self._values:
            return self._variables[key]
        if key in self._built:
            return self._built[key]
        return self._values[key]

    def resolve(self, path: str | Path) -> Path:
        """Where a parameter's path leads. It starts from the parameter file's folder, usually params/."""
        return Path(file_path("path", str(path), self._inputs))

    @property
    def execution(self) -> dict[str, Any]:
        """The `checkpoint` and `client` arguments that `cclib figures` asks for."""
        self._warn_of_changed_parameters()
        return self._execution

    @cached_property
    def _execution(self) -> dict[str, Any]:
        address = os.environ.get(SCHEDULER)
        return {
            "checkpoint": os.environ.get(CHECKPOINT) or None,
            "client": connect(address) if address else None,
        }

    def tuned(self, scenario: Scenario, schemes: Schemes, **arguments: Any) -> list[str | Scheme]:
        """The schemes, with the name of each tuned one replaced by what `cclib.tune` gives for it.

        A search that params/NAME_searches.yaml holds for this very scenario and these `arguments` is not run.
        With the parameter `search_afresh` it is, and such a file is written among the results.
        With `walks`, only the paced names are replaced.
        """
        return self._searches.tuned(checked(scenario), schemes, arguments)

    def save(self, figure: Figure, table: pd.DataFrame, times: pd.DataFrame | None = None) -> None:
        """Write NAME.png, .pdf and .csv, the record NAME.json, and the per-drop times if there are any."""
        self._warn_of_changed_parameters()
        with self._destination.saving("") as stem:
            _write(stem, figure, table)
            write_results(stem, times, self._values)
        if times is not None:
            note_estimates(times)

    def save_part(self, part: str, figure: Figure | None = None, table: pd.DataFrame | None = None) -> None:
        """Write a further figure or table, as NAME_part."""
        self._warn_of_changed_parameters()
        with self._destination.saving(part) as stem:
            _write(stem, figure, table)


def _write(stem: Path, figure: Figure | None, table: pd.DataFrame | None) -> None:
    if figure is not None:
        from cclib.plots.style import save_figure

        save_figure(figure, f"{stem}.png")
        save_figure(figure, f"{stem}.pdf")
    if table is not None:
        write_table(table, Path(f"{stem}.csv"))
