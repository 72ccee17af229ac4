"""Small notebooks for the tests of the runner."""

import nbformat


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
