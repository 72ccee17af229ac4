"""`cclib figures` on small notebooks: what it gives them, what it says, and how it stops."""

import json
import os
import signal
import subprocess

import nbformat
import psutil
import pytest
from small_notebooks import opening, write_notebook
from support import CCLIB, wait_until

import cclib
from cclib.workbench import board, side_by_side, workspace
from cclib.workbench.cli import main

OWN = """
users: int = 12
antennas = 3
survey = None
radii = [1, 2]
spots = [(1, 2)]
fast = True
limit = 5
label = "007"
sigma = 12
shares = {}
code = "a"
"""
REPORT = """
import json, pathlib
seen = [run["users"], run["antennas"], str(run.resolve(run["survey"])), run["radii"], repr(run["spots"])]
pathlib.Path("seen.json").write_text(json.dumps([*seen, run["fast"], run["limit"], run["label"]]))
pathlib.Path("as_written").write_text(repr([shares, run["shares"], code, run["code"]]))
"""
# Each of two notebooks waits for the other, so they finish only if they run at the same time.
MEET = """
import pathlib, sys, time
pathlib.Path(me).touch()
for _ in range(1200):
    if pathlib.Path("a").exists() and pathlib.Path("b").exists():
        print("met", file=sys.stderr)
        sys.exit(0)
    time.sleep(0.1)
"""
# While the file "block" exists, the notebook gets stuck after its study, and is deaf to Ctrl-C.
STUCK = """
import os, pathlib, signal, time

def chunks():
    return {path: path.stat().st_mtime_ns for path in pathlib.Path("results").rglob("*.chunk")}

before = chunks()
times = cclib.simulate(run.scenario, **run.execution)
with open("log", "a") as log:
    print("resumed" if before and before == chunks() else "computed", file=log)
cclib.save_results(times, os.path.join(os.environ["CCLIB_RESULTS"], "long"))
if os.path.exists("block"):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pathlib.Path("stuck").touch()
    time.sleep(600)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_any_name_of_the_cell_can_be_set_in_the_file_and_a_note_says_what_is_overridden(folder, capsys):
    write_notebook(folder, "own", OWN, opening("own"), REPORT)
    (folder / "study").mkdir()
    yaml = "antennas: 4\nsurvey: a.csv\nradii: [1/2, 3]\nspots: [[1, 2]]\nfast: no\nlimit: None"
    yaml += "\nshares: {2: 0.5, 1/2: 1, other: {3: 1}}\ncode: '007'"
    (folder / "study" / "p.yaml").write_text(yaml)
    assert main(["figures", "own", "--params", "study/p.yaml"]) == 0
    seen = json.loads((folder / "seen.json").read_text())
    assert seen == [12, 4, str(folder / "study" / "a.csv"), [0.5, 3], "[(1, 2)]", False, None, "007"]
    shares = {2: 0.5, 0.5: 1, "other": {3: 1}}
    assert (folder / "as_written").read_text() == repr([shares, shares, "007", "007"])
    note, _, warning, *_ = capsys.readouterr().err.splitlines()
    assert "p.yaml is in force, with antennas = 4," in note and "cell has antennas = 3," in note
    assert "spots" not in note and "users" not in note
    assert warning.startswith("own: warning: sigma") and "did you mean shadowing_db" in warning


def test_a_switch_takes_only_yes_or_no(folder, capsys):
    write_notebook(folder, "own", OWN, yaml="fast: nope")
    assert main(["figures", "own"]) == 2
    assert capsys.readouterr().err.startswith("error: params/own.yaml: fast cannot be 'nope'")


def test_a_notebook_joins_the_figures_once_it_has_a_parameter_file(folder):
    write_notebook(folder, "mine", "")
    assert "mine" in workspace.figures([])
    (folder / "params" / "mine.yaml").unlink()
    assert "mine" not in workspace.figures([]) and "mine" in workspace.figures(["mine"], folder / "p.yaml")
    with pytest.raises(ValueError, match=r"add params/mine\.yaml"):
        workspace.figures(["mine"])


@pytest.mark.slow
def test_notebooks_run_side_by_side_on_a_safe_path_and_exit_0_is_a_success(folder, monkeypatch, capsys):
    monkeypatch.setattr(side_by_side, "cores", lambda: 2)
    monkeypatch.setenv("PYTHONSAFEPATH", "1")  # so the kernels start without the working folder on their path
    for name in "ab":
        write_notebook(folder, name, f"me = '{name}'", MEET, "raise RuntimeError")
    assert main(["figures", "a", "b"]) == 0
    told = capsys.readouterr().err
    assert all(f"{name}: met\n" in told for name in "ab") and "[2/2]" in told and "interrupted" not in told
    nbformat.validate(nbformat.read(folder / "results" / "a.ipynb", 4))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "cause"),
    [("import sys; sys.exit(3)", "in cell 3: SystemExit: 3"), ("import os; os._exit(1)", "its kernel died")],
)
def test_a_failure_stops_the_others_and_is_told_in_one_line(folder, monkeypatch, capsys, code, cause):
    monkeypatch.setattr(side_by_side, "cores", lambda: 2)
    write_notebook(folder, "slow", "", "import time; time.sleep(600)")
    write_notebook(folder, "bad", "x = 1", code, yaml="x: 2")
    before = set(psutil.Process().children())
    assert main(["figures", "slow", "bad"]) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith("error: bad failed") and cause in last
    assert set(psutil.Process().children()) <= before and not list(folder.glob("results/*"))


@pytest.mark.slow
def test_a_stuck_run_stops_on_ctrl_c_or_a_kill_and_then_carries_on(folder):
    write_notebook(folder, "long", "drops = 4", opening("long"), STUCK)
    (folder / "block").touch()
    for stop, status in [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)]:
        with subprocess.Popen([CCLIB, "figures", "long"], stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: (folder / "stuck").exists() or process.poll() is not None)
            # From Python 3.14 on, multiprocessing's resource tracker is a child too.
            children = psutil.Process(process.pid).children()
            (kernel,) = [child for child in children if "resource_tracker" not in child.cmdline()[-1]]
            process.send_signal(stop)
            assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == status
        wait_until(lambda kernel=kernel: not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE)
        assert len(list(folder.glob("results/.new-*"))) == (stop == signal.SIGKILL)
        assert not list(folder.glob("results/long*"))
        (folder / "stuck").unlink()
    (folder / "block").unlink()
    assert main(["figures", "long"]) == 0
    assert (folder / "log").read_text().split() == ["computed", "resumed", "resumed"]
    assert cclib.load_results("results/long").equals(cclib.simulate(cclib.Scenario(drops=4)))
    assert sorted(os.listdir("results")) == ["long.ipynb", "long.json", "long.times.csv.gz"]


def test_a_log_gets_whole_lines_and_the_running_notebooks_now_and_then(monkeypatch, capsys):
    display = board.Board(2)
    display.started("a")
    display.show({"a": "cell 1"})
    monkeypatch.setattr(board, "LOG_EVERY_S", -1)
    display.show({"a": "cell 2", "b": "40%"})
    display.close()
    assert capsys.readouterr().err == "a: started\na: cell 2\nb: 40%\n"
