"""Whatever goes wrong while results are written, none is lost, and the file at fault is named."""

import errno
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from cclib import atomic
from cclib.atomic import staged
from cclib.workbench.cli import main

OLD = {"b.png": "old", "c.csv": "old", "d.json": "old"}
NEW = {"a.pdf": "new", "b.png": "new", "c.csv": "new", "d.json": "new"}
KILLED = """
import os, pathlib, sys
from cclib.atomic import staged
replace = os.replace
os.replace = lambda source, path: os._exit(9) if path.name == "c.csv" else replace(source, path)
with staged(pathlib.Path("results")) as folder:
    for name in sys.argv[2:]:
        (folder / name).write_text("new")
    if sys.argv[1] == "writing":
        os._exit(9)
"""


def contents(folder):
    return {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}


def write(folder, files):
    for name, content in files.items():
        with atomic.replacing(folder / name) as draft:
            draft.write_text(content)


def failing(monkeypatch, name, error):
    """Make one file impossible to replace, as Windows does while a program has it open."""
    replace = os.replace

    def replacing(source, path):
        if Path(name) in (Path(source), Path(path)):
            raise error(errno.EACCES, "Access is denied", str(source))
        replace(source, path)

    monkeypatch.setattr(os, "replace", replacing)


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atomic, "_PAUSES_S", (0, 0, 0))
    write(Path("results"), OLD)
    return Path("results")


def test_an_open_file_leaves_the_old_results_whole_and_the_new_ones_beside_them(results, monkeypatch):
    failing(monkeypatch, "results/c.csv", OSError)
    with pytest.raises(OSError, match=r"cannot replace results.c\.csv .*close it") as caught:  # noqa: SIM117
        with staged(results) as folder:
            write(folder, NEW)
    (kept,) = results.glob("new-*")
    assert contents(results) == OLD | {kept.name: None}
    assert contents(kept) == NEW and str(kept) in str(caught.value)


def test_ctrl_c_among_the_replacements_leaves_the_old_results_whole(results, monkeypatch):
    failing(monkeypatch, "results/c.csv", KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt), staged(results) as folder:
        write(folder, NEW)
    (kept,) = results.glob("new-*")
    assert (contents(results), contents(kept)) == (OLD | {kept.name: None}, NEW)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_names_the_result_and_keeps_the_old_one(results):
    with (
        pytest.raises(OSError, match=r"No space left on device: 'results/c\.csv'"),
        staged(results) as folder,
    ):
        write(folder, {"b.png": "new"})
        with atomic.replacing(folder / "c.csv") as draft:
            draft.symlink_to("/dev/full")
            draft.write_text("new")
    assert contents(results) == OLD


@pytest.mark.parametrize(("moment", "expected"), [("writing", OLD), ("replacing", NEW)])
def test_the_next_run_clears_up_after_a_killed_one(results, moment, expected):
    assert subprocess.run([sys.executable, "-c", KILLED, moment, *NEW]).returncode == 9
    assert len(list(results.glob(".new-*"))) == 1
    with staged(results):
        pass
    assert contents(results) == expected


def test_a_run_that_may_be_alive_and_a_users_folder_are_left_alone(results):
    elsewhere = results / ".new-99999999-000000-abcdef"
    elsewhere.mkdir()
    (elsewhere / "turn").touch()
    os.utime(elsewhere / "turn", (0, 0))  # it took its turn long ago, so nobody waits for it
    (results / ".new-ideas").mkdir()
    with staged(results) as first:
        write(first, NEW)
        with staged(results):
            pass
    assert contents(results) == NEW | {elsewhere.name: None, ".new-ideas": None}


def test_a_live_run_is_left_alone_though_its_process_cannot_be_seen(results, monkeypatch):
    """So it is between containers that share a host's name."""
    with monkeypatch.context() as patch:
        patch.setattr(os, "getpid", lambda: 99_999_999)
        with staged(results) as folder:
            write(folder, {"a.pdf": "new", "b.png": "new"})
            with staged(results):
                pass
            write(folder, {"c.csv": "new", "d.json": "new"})
    assert contents(results) == NEW


def test_half_a_set_is_not_published_if_its_stage_was_removed(results):
    with pytest.raises(OSError, match="removed the hidden folder"), staged(results) as folder:
        write(folder, {"b.png": "new"})
        shutil.rmtree(folder.parent)
        write(folder, {"c.csv": "new"})
    assert contents(results) == OLD


def test_a_disk_without_locks_takes_results_and_no_run_is_taken_for_dead(results, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with staged(results) as folder:
        write(folder, NEW)
        with staged(results):
            pass
    assert contents(results) == NEW


def test_an_error_before_the_moves_loses_neither_set(results):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match=r"No space left.*new ones are in"), staged(results, full) as folder:
        write(folder, NEW)
    (kept,) = results.glob("new-*")
    assert (contents(results), contents(kept)) == (OLD | {kept.name: None}, NEW)


def test_simulate_names_an_open_file_and_keeps_its_chunks(monkeypatch, capsys):
    Path("p.yaml").write_text("users: 3\ndrops: 100\n")
    failing(monkeypatch, "results/c.csv", OSError)
    assert main(["simulate", "p.yaml", "--csv", "results/c.csv"]) == 1
    assert "'results/c.csv'" in capsys.readouterr().err
    assert contents(Path("results")) == OLD and list(Path().rglob("*.chunk"))


def test_two_runs_that_save_to_one_name_do_not_mix_their_files(results, monkeypatch):
    """The second run starts its moves when the first is halfway through its own."""
    replace, sleep = os.replace, atomic.time.sleep
    written, halfway, waits_or_is_done = threading.Event(), threading.Event(), threading.Event()

    def second_run():
        with staged(results) as folder:
            write(folder, dict.fromkeys(OLD, "second"))
            written.set()
            assert halfway.wait(60)
        waits_or_is_done.set()

    def pausing(source, path):
        if path == results / "c.csv" and not halfway.is_set():
            halfway.set()
            assert waits_or_is_done.wait(60)
        replace(source, path)

    monkeypatch.setattr(os, "replace", pausing)
    monkeypatch.setattr(atomic.time, "sleep", lambda seconds: waits_or_is_done.set() or sleep(seconds))
    second = threading.Thread(target=second_run)
    second.start()
    assert written.wait(60)
    with staged(results) as folder:
        write(folder, dict.fromkeys(OLD, "first"))
    second.join()
    assert contents(results) == dict.fromkeys(OLD, "second")


def test_a_run_that_was_killed_among_its_moves_does_not_spoil_one_that_ends_later(results):
    with staged(results) as folder:
        write(folder, dict.fromkeys(NEW, "later"))
        assert subprocess.run([sys.executable, "-c", KILLED, "replacing", *NEW]).returncode == 9
    with staged(results):
        pass
    assert contents(results) == dict.fromkeys(NEW, "later")


def test_renames_that_are_refused_for_a_moment_lose_nothing(results, monkeypatch):
    replace, tries = os.replace, []

    def reluctant(source, path):
        tries.append((source, path))
        if tries.count((source, path)) < 3:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, path)

    monkeypatch.setattr(os, "replace", reluctant)
    with staged(results) as folder:
        write(folder, NEW)
    assert contents(results) == NEW


def test_new_files_that_cannot_be_moved_at_all_are_copied_out(results, monkeypatch):
    def refuse(source, _):
        raise PermissionError(errno.EACCES, "Access is denied", str(source))

    with pytest.raises(PermissionError, match="the new ones are in"), staged(results) as folder:
        write(folder, NEW)
        failing(monkeypatch, folder / "c.csv", PermissionError)
        monkeypatch.setattr(Path, "rename", refuse)
    (kept,) = results.glob("new-*")
    assert (contents(results), contents(kept)) == (OLD | {kept.name: None}, NEW)


def test_a_stage_has_the_permissions_of_an_ordinary_folder(results):
    """On Windows, a file takes its folder's permissions, and keeps them when it moves."""
    with staged(results) as folder:
        assert folder.stat().st_mode == folder.parent.stat().st_mode == results.stat().st_mode


def test_stages_within_stages_add_at_most_45_characters_to_a_path(results, monkeypatch):
    monkeypatch.setattr(atomic.socket, "gethostname", lambda: "a-long-name." * 5)
    with staged(results) as outer:
        with staged(outer) as middle, staged(middle) as inner, atomic.replacing(inner / "a.pdf") as draft:
            draft.write_text("new")
        assert not (results / "a.pdf").exists()
    assert len(str(draft)) - len(str(results.resolve() / "a.pdf")) <= 45
    assert contents(results) == OLD | {"a.pdf": "new"}
