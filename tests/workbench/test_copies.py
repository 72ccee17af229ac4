"""A notebook that was copied, run before, or written by hand runs as its owner means it to."""

import shutil

import nbformat
import pandas as pd
import pytest
from papermill import PapermillExecutionError, execute_notebook
from small_notebooks import opening, write_notebook

from cclib.workbench.cli import main

SAVE = "import pandas as pd\nrun.save_part('', table=pd.DataFrame({'users': [run['users']]}))"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CCLIB_RESULTS")
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    return tmp_path


def saved(folder):
    return {path.stem: pd.read_csv(path)["users"][0] for path in folder.glob("results/*.csv")}


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    nbformat.write(notebook, path)


def run_all(path, monkeypatch, started_for=None, **variables):
    """Run the cells as a kernel would that Jupyter started for this notebook, or for another path."""
    monkeypatch.chdir(path.parent)
    monkeypatch.setenv("JPY_SESSION_NAME", str(path if started_for is None else started_for))
    namespace = {"In": [""], **variables}
    for cell in nbformat.read(path, 4).cells:
        namespace["In"].append(cell.source)
        exec(cell.source, namespace)
    return namespace


@pytest.mark.slow
def test_cclib_figures_saves_a_copy_under_its_own_name_and_keeps_what_it_replaces(folder, capsys):
    for name, users in [("first", 3), ("copy", 5)]:
        write_notebook(folder, name, "users = 2", opening("first"), SAVE, yaml=f"users: {users}")
    (folder / "results").mkdir()
    (folder / "results" / "first.csv").write_text("users\n9\n")
    assert main(["figures", "first", "copy"]) == 0
    assert saved(folder) == {"first": 3, "copy": 5}
    assert (folder / "results" / "earlier" / "first" / "1" / "first.csv").read_text() == "users\n9\n"
    assert "kept in results/earlier/first/1/\n" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["first", "any_name"])
def test_a_copy_saves_under_its_own_name_in_jupyterlab(folder, monkeypatch, capsys, name):
    first = write_notebook(folder, "first", "users = 2", opening(name), SAVE)
    shutil.copy(first, first.with_stem("out"))  # as papermill leaves one
    run_all(first, monkeypatch)
    assert saved(folder) == {name: 2} and capsys.readouterr().err == ""
    run_all(write_notebook(folder, "copy", "users = 5", opening(name), SAVE), monkeypatch)
    assert saved(folder) == {name: 2, "copy": 5} and "saves as copy" in capsys.readouterr().err


def test_a_copy_of_a_packaged_notebook_leaves_its_results_alone(folder, monkeypatch):
    run_all(write_notebook(folder, "copy", "users = 5", opening("fig3_cdf"), SAVE), monkeypatch)
    assert saved(folder) == {"copy": 5}


@pytest.mark.parametrize("started_for", ["first-Copy1.ipynb", "Console 1", ""])
def test_a_copy_that_cannot_tell_its_name_writes_under_no_other(folder, monkeypatch, capsys, started_for):
    run_all(write_notebook(folder, "first", "users = 2", opening("first"), SAVE), monkeypatch)
    run_all(write_notebook(folder, "idea", "users = 5", opening("first"), SAVE), monkeypatch, started_for)
    assert saved(folder) == {"first": 2, "first-unnamed": 5}
    assert capsys.readouterr().out == "Saved in ../results/: first-unnamed.csv\n"


def test_a_copy_that_was_moved_away_leaves_its_original_alone(folder, monkeypatch):
    run_all(write_notebook(folder, "first", "users = 2", opening("first"), SAVE), monkeypatch)
    monkeypatch.setenv("JPY_SESSION_NAME", "first-Copy1.ipynb")
    exec(f"users = 5\n{opening('first')}\n{SAVE}", {})
    assert saved(folder) == {"first": 2, "first-unnamed": 5}


@pytest.mark.parametrize("copy_runs_first", [False, True])
def test_a_copy_of_the_same_file_name_in_the_top_folder_gets_a_number(folder, monkeypatch, copy_runs_first):
    copy = write_notebook(folder, "first", "users = 5", opening("first"), SAVE).rename(folder / "first.ipynb")
    first = write_notebook(folder, "first", "users = 2", opening("first"), SAVE)
    for path in [copy, first, copy] if copy_runs_first else [first, copy, first]:
        run_all(path, monkeypatch)
    assert saved(folder) == {"first": 2, "first-2": 5}


def test_a_copy_that_is_named_like_a_part_of_its_original_does_not_take_that(folder, monkeypatch):
    part = SAVE.replace("''", "'changed'")
    run_all(write_notebook(folder, "first", "users = 2", opening("first"), part), monkeypatch)
    run_all(write_notebook(folder, "first_changed", "users = 5", opening("first"), SAVE), monkeypatch)
    assert saved(folder) == {"first_changed": 2, "first_changed-2": 5}


def test_a_notebook_is_looked_up_at_each_save(folder, monkeypatch):
    copy = write_notebook(folder, "first-Copy1", "users = 5", opening("fig3_cdf"))
    namespace = run_all(copy, monkeypatch)
    namespace["__vsc_ipynb_file__"] = str(copy.rename(copy.with_stem("idea")))
    exec(SAVE, namespace)
    assert saved(folder) == {"idea": 5}


def test_a_name_stays_with_its_notebook_if_the_workbench_moves_and_is_freed_with_it(folder, monkeypatch):
    (folder / "old").mkdir()
    run_all(write_notebook(folder / "old", "a", "users = 2", opening("idea"), SAVE), monkeypatch)
    moved = (folder / "old").rename(folder / "new")
    other = write_notebook(moved, "b", "users = 5", opening("idea"), SAVE)
    run_all(other, monkeypatch)
    assert saved(moved) == {"idea": 2, "b": 5}
    (moved / "notebooks" / "a.ipynb").unlink()
    run_all(other, monkeypatch)
    assert saved(moved) == {"idea": 5, "b": 5}
    assert pd.read_csv(moved / "results" / "earlier" / "idea" / "1" / "idea.csv")["users"][0] == 2


@pytest.mark.slow
def test_papermills_python_api_tells_a_copy_from_its_original(folder):
    copy = write_notebook(folder, "first", "users = 2\nseed = 1", opening("first"), SAVE)
    (folder / "ideas").mkdir()
    copy.rename(folder / "ideas" / "copy.ipynb")
    write_notebook(folder, "first", "users = 2", opening("first"), SAVE)
    execute_notebook("notebooks/first.ipynb", None, {"users": 3}, progress_bar=False)
    execute_notebook("ideas/copy.ipynb", None, {"users": 5}, progress_bar=False)
    assert saved(folder) == {"first": 3, "first-unnamed": 5}


def test_a_notebook_without_copies_needs_no_word_of_its_file(folder, monkeypatch, capsys):
    write_notebook(folder, "other", "keep = 'first'", opening("other"))
    run_all(write_notebook(folder, "first", "users = 2", opening("first"), SAVE), monkeypatch, started_for="")
    assert saved(folder) == {"first": 2} and capsys.readouterr() == ("", "")


def test_a_copy_is_known_though_its_name_is_in_a_variable(folder, monkeypatch):
    cell = "import cclib\nname = 'fig3_cdf'\nrun = cclib.NotebookRun(name, globals())"
    run_all(write_notebook(folder, "copy", "users = 5", cell, SAVE), monkeypatch)
    assert saved(folder) == {"copy": 5}


def test_a_copy_saves_under_its_own_name_in_vs_code(folder, monkeypatch):
    copy = write_notebook(folder, "copy", "users = 5", opening("fig3_cdf"), SAVE)
    run_all(copy, monkeypatch, started_for="", __vsc_ipynb_file__=str(copy))
    assert saved(folder) == {"copy": 5}


def run_before(folder, *cells):
    """A notebook in which papermill has left the value of an earlier run."""
    path = write_notebook(folder, "mine", "n = 2", "# Parameters\nn = 9\n", *cells)
    edit(path, lambda notebook: notebook.cells[1].metadata.update(tags=["injected-parameters"]))
    return path


@pytest.mark.slow
def test_cclib_figures_drops_the_values_of_an_earlier_run_and_needs_no_language(folder):
    path = run_before(folder, "import pathlib\npathlib.Path('seen').write_text(str(n))")
    edit(path, lambda notebook: notebook.metadata.clear())
    assert main(["figures", "mine"]) == 0
    assert (folder / "seen").read_text() == "2"


def test_elsewhere_a_note_names_the_cell_that_holds_them(folder, monkeypatch, capsys):
    run_all(run_before(folder, opening("mine"), "users = n"), monkeypatch)
    assert "injected-parameters, which papermill wrote, sets n. Delete it" in capsys.readouterr().err


@pytest.mark.slow
def test_a_missing_tag_is_named_with_the_way_to_add_it(folder, capsys):
    path = write_notebook(folder, "mine", "users = 2", opening("mine"), SAVE)
    edit(path, lambda notebook: notebook.cells[0].metadata.clear())
    assert main(["figures", "mine"]) == 2
    assert "no cell is tagged 'parameters'. Add that tag" in capsys.readouterr().err
    with pytest.raises(PapermillExecutionError, match="Add that tag"):
        execute_notebook(path, None, {"users": 5}, progress_bar=False)
    assert not saved(folder)
