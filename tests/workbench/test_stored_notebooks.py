"""Someone who browses the repository sees each notebook run from top to bottom, with its pictures."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_output
from support import ROOT

PICTURE = {"image/png": "", "text/plain": "<Figure size 525x435 with 1 Axes>"}
MOST_BYTES = 600_000


def faults(cells):
    """What is wrong with the stored outputs. nbval passes over a cell that was saved without running."""
    code = [cell for cell in cells if cell.cell_type == "code" and cell.source.strip()]
    shown = [output.data for cell in code for output in cell.outputs if "data" in output]
    found = {
        "not run in order": [cell.execution_count for cell in code] != list(range(1, len(code) + 1)),
        "no picture": not any("image/png" in data for data in shown),
        "a figure as text": any("<Figure" in d.get("text/plain", "") and "image/png" not in d for d in shown),
        "a widget without its kernel": any("widget-view" in kind for data in shown for kind in data),
    }
    return [fault for fault, present in found.items() if present]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_stored_notebook_shows_its_pictures_and_is_small(path):
    assert faults(nbformat.read(path, as_version=4).cells) == [], f"run: make notebooks NAME={path.stem}"
    assert path.stat().st_size < MOST_BYTES


@pytest.mark.parametrize(
    ("count", "shown", "expected"),
    [
        (1, [PICTURE], []),
        (None, [PICTURE], ["not run in order"]),
        (1, [], ["no picture"]),
        (1, [PICTURE, {"text/plain": PICTURE["text/plain"]}], ["a figure as text"]),
        (1, [PICTURE | {"application/vnd.jupyter.widget-view+json": {}}], ["a widget without its kernel"]),
    ],
)
def test_each_fault_is_noticed(count, shown, expected):
    outputs = [new_output("display_data", data) for data in shown]
    assert faults([new_code_cell("draw()", execution_count=count, outputs=outputs)]) == expected
