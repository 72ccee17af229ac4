"""Studies of any size start at once, keep the bar going, and stop when told to."""

import os
import signal
import sys
import threading
import tracemalloc

import pytest
from long_runs import SCENARIO, assert_identical, expected, started
from support import wait_until

import cclib
from cclib import Scenario, Scheme
from cclib.running.chunks import Job
from cclib.running.execution import cores, run_jobs


class Stop(Exception):
    pass


def test_two_workers_match_one_and_write_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_identical(cclib.simulate(SCENARIO, workers=2), expected())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "20000 100000"}, 1),
        ({"cpu.max": "6400000 100000"}, 8),
        ({"cpu.max": ""}, 8),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "50000"}, 2),
    ],
)
def test_the_cores_are_counted_within_a_containers_quota(files, count, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr("cclib.running.execution._CGROUP", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert cores() == count


@pytest.mark.parametrize(("drops", "rooms"), [(1, 25), (103, 25), (100, 1), (7, 7)])
def test_the_chunks_hold_each_drop_once_and_go_room_by_room(drops, rooms):
    job = Job(Scenario(drops=drops, rooms=rooms), (Scheme("slow", delivery=lambda *_: 1),))
    order = [drop for span in job.spans() for drop in job.drops(span)]
    assert order == sorted(range(drops), key=lambda drop: drop % rooms)


def test_a_huge_sweep_is_refused_before_any_point_is_built(monkeypatch):
    scenario = Scenario()
    monkeypatch.setattr(Scenario, "replace", lambda *_, **__: pytest.fail("a point was built"))
    lists = dict.fromkeys(["users", "antennas", "seed", "rooms"], range(1, 101))
    with pytest.raises(cclib.InputError, match="100,000,000 points"):
        cclib.sweep(scenario, **lists)
    with pytest.raises(cclib.InputError, match="points or more"):
        cclib.sweep(scenario, seed=range(10**12))
    with pytest.raises(cclib.InputError, match="2,000,000,000 times"):
        cclib.sweep(scenario, seed=range(1000), users=range(1, 1001))


def test_millions_of_chunks_are_not_made_in_advance(monkeypatch, tmp_path):
    job = Job(Scenario(users=5_000, drops=20_000_000), (Scheme("coded"),))
    assert job.chunks > 10**6

    def run(*_):
        raise Stop

    monkeypatch.setattr(Job, "run", run)
    tracemalloc.start()
    with pytest.raises(Stop):
        run_jobs([job], 2, checkpoint=tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 9 * job.scenario.drops + 5e6  # the times and flags themselves


@pytest.mark.parametrize("workers", [1, 2])
def test_the_bar_ticks_and_the_run_stops_while_a_chunk_is_stuck(workers):
    release, calls, ticks = threading.Event(), [], []

    def stuck(*_):
        calls.append(release.wait(60))
        return 1

    def tick(drops, _):
        ticks.append(drops)
        if len(ticks) == 3:
            raise Stop

    job = Job(Scenario(drops=100), (Scheme("stuck", delivery=stuck),))
    with pytest.raises(Stop):
        run_jobs([job], workers, tick)
    assert ticks == [0, 0, 0] and not calls
    release.set()
    wait_until(lambda: "cclib" not in [thread.name for thread in threading.enumerate()])
    assert len(calls) <= workers * max(map(len, job.spans()))


@pytest.mark.slow
def test_the_bar_appears_and_ctrl_c_ends_a_program_whose_chunk_never_ends(tmp_path):
    program = """
import cclib, pathlib, threading
from cclib.running import progress
progress.DELAY_S = 0.1
def stuck(*_):
    pathlib.Path("stuck").touch()
    threading.Event().wait()
cclib.simulate(cclib.Scenario(), cclib.Scheme("stuck", delivery=stuck))
"""
    bar = tmp_path / "bar"
    variables = os.environ | {"CCLIB_PROGRESS": str(bar)}
    variables.pop("TQDM_DISABLE", None)
    with started("-c", program, program=sys.executable, env=variables, cwd=tmp_path) as process:
        wait_until((tmp_path / "stuck").exists)
        wait_until(lambda: bar.exists() and "simulating" in bar.read_text())
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
