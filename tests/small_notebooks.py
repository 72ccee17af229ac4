"""Small notebooks for the tests of the runner, and small runs of the shipped ones."""

import warnings
from contextlib import suppress

import matplotlib.pyplot as plt
import nbformat
from support import ROOT

from cclib import ResultWarning


def write_notebook(folder, name, parameters, *cells, yaml="# no changes"):
    """Write notebooks/NAME.ipynb, with `parameters` as its tagged cell, and params/NAME.yaml."""
    code = [nbformat.v4.new_code_cell(source) for source in (parameters, *cells)]
    code[0].metadata.tags = ["parameters"]
    notebook = nbformat.v4.new_notebook(cells=code)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    for part in ("notebooks", "params"):
        (folder / part).mkdir(exist_ok=True)
    nbformat.write(notebook, folder / "notebooks" / f"{name}.ipynb")
    (folder / "params" / f"{name}.yaml").write_text(yaml)
    return folder / "notebooks" / f"{name}.ipynb"


def opening(name):
    """The cell that follows the parameters."""
    return f'import cclib\nrun = cclib.NotebookRun("{name}", globals())'


def run_shipped(name, cells=None, **parameters):
    """Run a shipped notebook's first code `cells` in this process, as papermill would. Give its variables."""
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    first, *others = [cell.source for cell in notebook.cells if cell.cell_type == "code"][:cells]
    injected = "# Parameters\n" + "".join(f"{key} = {value!r}\n" for key, value in parameters.items())
    namespace = {"In": [""]}
    with warnings.catch_warnings(), suppress(SystemExit):
        warnings.simplefilter("ignore", ResultWarning)  # of the tiny samples
        for source in (first, injected, *others):
            namespace["In"].append(source)
            exec(source, namespace)
    plt.close("all")
    return namespace
