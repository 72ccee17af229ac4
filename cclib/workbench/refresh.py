"""`make notebooks`: store fresh outputs in the notebooks, as the reference that nbval checks against."""

import sys
import tempfile
from pathlib import Path

import nbformat

from cclib import checks
from cclib.atomic import replacing
from cclib.workbench import notebook_run, runner


def refresh(path: Path) -> None:
    """Run a notebook with its own defaults. Pictures and widgets are dropped: nbval ignores them."""
    notebook = nbformat.read(path, as_version=4)
    for cell, done in zip(notebook.cells, runner.execute(path, {}).cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = done.execution_count, done.outputs
            for output in (output for output in cell.outputs if "data" in output):
                output.data = {kind: data for kind, data in output.data.items() if kind.startswith("text/")}
                output.metadata = {}
    with replacing(path) as draft:
        nbformat.write(notebook, draft)


def main(names: list[str]) -> None:
    """Refresh the named notebooks of this folder, or all."""
    known = {path.stem: path for path in sorted(Path("notebooks").glob("*.ipynb"))}
    with (
        tempfile.TemporaryDirectory() as scratch,
        runner.kernel_environment({notebook_run.RESULTS: scratch, "TQDM_DISABLE": "1"}),
    ):
        for name in names or known:
            print(name, flush=True)
            refresh(known[checks.choice("the notebook's name", name, known)])


if __name__ == "__main__":
    main(sys.argv[1:])
