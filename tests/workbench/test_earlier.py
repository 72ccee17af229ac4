"""A notebook's save never destroys numbers."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import cclib
from cclib.workbench import earlier


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CCLIB_RESULTS")


def save(files):
    """Save files of these names and contents, and give what the user is told."""
    told = []
    with earlier.saving(Path("results"), told.append) as new:
        for name, content in files.items():
            (new / name).write_text(content)
    return told


def kept():
    return {path.as_posix()[16:]: path.read_text() for path in Path().glob("results/earlier/*/*/*")}


def test_replaced_times_open_from_where_the_notebook_says_they_are(capsys):
    run = cclib.NotebookRun("mine", {})
    first, second = (cclib.simulate(cclib.Scenario(users=users, drops=3, rooms=1)) for users in (2, 3))
    for times in (first, first, second):
        run.save(Figure(figsize=(1, 1)), times, times)
    assert capsys.readouterr().out == "The results that this replaces are kept in results/earlier/mine/1/\n"
    pd.testing.assert_frame_equal(cclib.load_results("results/earlier/mine/1/mine"), first)
    pd.testing.assert_frame_equal(cclib.load_results("results/mine"), second)


def test_the_whole_set_is_kept_and_no_other():
    save({"v1.2.csv": "1", "v1.2.times.csv.gz": "t", "v1.2_map.csv": "m", "v1.3.csv": "o"})
    save({"v1.2.csv": "2", "v1.2_map.csv": "m"})
    assert kept() == {"v1.2/1/v1.2.csv": "1", "v1.2/1/v1.2.times.csv.gz": "t"}


def test_an_executed_notebook_is_a_change_only_where_it_holds_the_only_numbers():
    save({"a.csv": "1", "a.ipynb": "monday", "b.ipynb": "monday"})
    save({"a.csv": "1", "a.ipynb": "tuesday", "b.ipynb": "tuesday"})
    assert kept() == {"b/1/b.ipynb": "monday"}


def test_the_last_20_sets_of_each_name_are_kept():
    for version in (1, 2):
        save({"b.csv": str(version)})
    for version in range(1, 24):
        save({"a.csv": str(version)})
    assert kept() == {"b/1/b.csv": "1"} | {f"a/{n}/a.csv": str(n) for n in range(3, 23)}
