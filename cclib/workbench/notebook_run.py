"""A notebook's side of a run: its checked parameters, and where its results go."""

import ast
import os
import sys
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from cclib.analysis.printing import note_estimates
from cclib.files import text
from cclib.files.parameters import NOTEBOOK_KEYS, STUDY_KEYS, VALUES, interpret
from cclib.files.results import write_results, write_table
from cclib.running.cluster import connect
from cclib.study.scenario import FIELDS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# How the runner tells a notebook where to write and where to compute. None of them changes a result.
RESULTS, CHECKPOINT, SCHEDULER = "CCLIB_RESULTS", "CCLIB_CHECKPOINT", "CCLIB_SCHEDULER"


def assignments(source: str) -> dict[str, ast.expr]:
    """The names that a cell sets, and the expression of each."""
    statements = [statement for statement in ast.parse(source).body if isinstance(statement, ast.Assign)]
    return {target.id: s.value for s in statements for target in s.targets if isinstance(target, ast.Name)}


def accepted_keys(cell: Collection[str]) -> list[str]:
    """The keys of a parameters cell. A notebook that has `drops` takes every `Scenario` field."""
    return list(dict.fromkeys([*cell, *(FIELDS if "drops" in cell else ())]))


class NotebookRun:
    """The parameters of a notebook, checked as a parameter file is.

    papermill only warns of a misspelt parameter, and passes 1/3 on as text. Here the first is an error and
    the second a number.

    Parameters
    ----------
    name
        The stem of the result files.
    namespace
        The notebook's `globals()`.

    Attributes
    ----------
    scenario
        From the parameters that are `Scenario` fields. Any other is `run["key"]`.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self._name = name
        root = Path.cwd().parent if Path.cwd().name == "notebooks" else Path.cwd()
        self._folder = Path(os.environ.get(RESULTS) or root / "results")
        keys = [key for key in STUDY_KEYS + NOTEBOOK_KEYS if key in namespace]
        given: list[str] = []
        cells = namespace.get("In", [])
        for i, cell in enumerate(cells):
            if cell.startswith("# Parameters\n") and i > 1:  # the cell that papermill adds
                keys, given = list(assignments(cells[i - 1])), list(assignments(cell))
        with text.naming(name):
            self._parameters = interpret(
                {key: namespace[key] for key in given},
                accepted_keys(keys),
                root / "params" if (root / "params").is_dir() else root,
                defaults={key: namespace[key] for key in keys if key not in given},
            )
        self.scenario = self._parameters.scenario
        for field in self._parameters.sweeps.keys() & set(given) - set(keys):
            print(
                f"note: {name} sweeps {field} over {field}{VALUES}, in place of the one value",
                file=sys.stderr,
            )

    def __getitem__(self, key: str) -> Any:
        return getattr(self.scenario, key) if key in FIELDS else self._parameters.values[key]

    @cached_property
    def execution(self) -> dict[str, Any]:
        """The `checkpoint` and `client` arguments that `cclib figures` asks for."""
        address = os.environ.get(SCHEDULER)
        return {"checkpoint": os.environ.get(CHECKPOINT), "client": connect(address) if address else None}

    def save(self, figure: "Figure", table: pd.DataFrame, times: pd.DataFrame | None = None) -> None:
        """Write NAME.png, .pdf and .csv, the record NAME.json, and the per-drop times if there are any."""
        self.save_part("", figure, table)
        write_results(self._folder / self._name, times, self._parameters.values)
        if times is not None:
            note_estimates(times)

    def save_part(self, part: str, figure: "Figure | None" = None, table: pd.DataFrame | None = None) -> None:
        """Write a further figure or table, as NAME_part."""
        from cclib.plots.style import save_figure

        stem = f"{self._name}_{part}" if part else self._name
        if figure is not None:
            save_figure(figure, self._folder / f"{stem}.png")
            save_figure(figure, self._folder / f"{stem}.pdf")
        if table is not None:
            write_table(table, self._folder / f"{stem}.csv")
