"""By default, threads work together only where that is faster."""

import threading
import time

import pytest
from long_runs import assert_identical

import cclib
from cclib.running import turns
from cclib.running.execution import run_jobs


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("cclib.running.execution.cores", lambda: 2)


class Steps:
    """A job of two chunks, with a clock of its own. A step beside another takes `slowdown` times as long."""

    def __init__(self, slowdown, failing_step=None):
        self.slowdown = slowdown
        self.failing_step = failing_step
        self.stepping = set()
        self.was_shared = []
        self.start = threading.Barrier(2)
        self.clock = threading.local()

    def perf_counter(self):
        return self.clock.seconds

    def spans(self):
        return iter([range(1), range(1, 2)])

    def run(self, places):
        self.clock.seconds = 0
        self.start.wait()
        for step in range(200):
            turns.between_steps()
            if step == self.failing_step:
                raise ZeroDivisionError
            self.stepping.add(places)
            time.sleep(0.001)
            shared = len(self.stepping) > 1
            self.stepping.remove(places)
            self.was_shared.append(shared)
            self.clock.seconds += 0.004 * (self.slowdown if shared else 1)
        return places

    def gather(self, chunks):
        return sum(self.was_shared) / len(self.was_shared)


@pytest.mark.parametrize(
    ("slowdown", "workers", "together"), [(6, None, False), (1.2, None, True), (6, 2, True)]
)
def test_threads_take_turns_only_if_that_is_faster_and_none_were_asked_for(
    slowdown, workers, together, monkeypatch
):
    job = Steps(slowdown)
    monkeypatch.setattr(turns, "time", job)
    [share_together] = run_jobs([job], workers)
    assert (share_together > 0.5) == together
    assert len(job.was_shared) == 400


def test_a_thread_that_waits_is_let_go_when_the_leader_fails(monkeypatch):
    job = Steps(6, failing_step=50)
    monkeypatch.setattr(turns, "time", job)
    with pytest.raises(ZeroDivisionError):
        run_jobs([job])
    for thread in threading.enumerate():
        if thread.name == "cclib":
            thread.join(30)
    assert len(job.was_shared) == 100


def test_walks_that_take_turns_give_the_waits_of_one_thread(monkeypatch):
    steps, step = [], turns.Turns.step

    def counted(self):
        steps.append(threading.get_ident())
        step(self)

    monkeypatch.setattr(turns.Turns, "step", counted)
    monkeypatch.setattr(turns, "_PHASE_S", 0)
    study = cclib.Scenario(users=6, rooms=2, file_mbit=20), None, cclib.RandomWalks(seconds=2)
    assert_identical(cclib.simulate_walks(*study), cclib.simulate_walks(*study, workers=1))
    assert steps
