"""The same times, however a study is divided, interrupted or resumed."""

import errno
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from support import CCLIB, command, wait_until

import cclib
from cclib import Scenario, Scheme
from cclib.running.chunks import Job

# With one antenna the times are estimated, so the estimator's random numbers are tested too.
SCENARIO = Scenario(users=16, antennas=1, drops=300)


def assert_identical(times, expected):
    assert_frame_equal(times, expected, check_exact=True)


def finished(folder):
    """The chunks in a folder, without the hidden drafts that are still being written."""
    return list(folder.glob("[!.]*"))


@pytest.fixture(scope="module")
def expected():
    times = cclib.simulate(SCENARIO, workers=1)
    assert times["estimated"].any()
    return times


@pytest.fixture
def computed(monkeypatch):
    """The chunks that are computed, and not read from disk."""
    spans, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, span: spans.append(span) or run(job, span))
    return spans


@pytest.fixture
def client(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_two_workers_match_one_and_write_nothing(expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_identical(cclib.simulate(SCENARIO, workers=2), expected)
    assert not list(tmp_path.iterdir())


def test_a_cluster_matches_one_worker(expected, client, tmp_path):
    assert_identical(cclib.simulate(SCENARIO, client=client), expected)

    share = 0.25
    schemes = [Scheme("mine", lambda snr, _: np.where(snr < np.median(snr), 2 * share, 0))]
    venue = Scenario(drops=100, radio_map=cclib.synthetic_floor())
    assert_identical(cclib.simulate(venue, schemes, client=client), cclib.simulate(venue, schemes))

    def process_id(*_):
        return os.getpid()

    where = cclib.simulate(venue, [Scheme("where", delivery=process_id)], client=client)["delivery_time"]
    assert set(where) <= set(client.run(os.getpid).values())

    (tmp_path / "study.yaml").write_text("users: 16\nantennas: 1\ndrops: 300\n")
    address = client.scheduler.address
    assert (
        command("simulate", "study.yaml", "--scheduler", address, "--save", "out", cwd=tmp_path).returncode
        == 0
    )
    assert_identical(cclib.load_results(tmp_path / "out"), expected)


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_times(client, tmp_path):
    scenario, folder = SCENARIO.replace(drops=4000), tmp_path / "chunks"
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(cclib.simulate, scenario, client=client, checkpoint=folder)
        wait_until(lambda: len(finished(folder)) >= 2)
        os.kill(victim, signal.SIGKILL)
        at_the_kill = len(finished(folder))
        times = run.result()
    assert at_the_kill < len(list(folder.iterdir()))
    assert_identical(times, cclib.simulate(scenario))


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_carries_on(stop, tmp_path):
    (tmp_path / "study.yaml").write_text("users: 16\nantennas: 1\ndrops: 3000\n")
    arguments, folder = ["simulate", "study.yaml", "--checkpoint", "kept", "--save", "out"], tmp_path / "kept"
    with subprocess.Popen(
        [CCLIB, *arguments], cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        wait_until(lambda: len(finished(folder)) >= 2)
        process.send_signal(stop)
    kept = {path: path.stat().st_mtime_ns for path in finished(folder)}
    assert process.returncode != 0 and not (tmp_path / "out.json").exists()

    assert command(*arguments, cwd=tmp_path).returncode == 0
    assert len(finished(folder)) > len(kept)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert_identical(cclib.load_results(tmp_path / "out"), cclib.simulate(SCENARIO.replace(drops=3000)))


def test_only_damaged_chunks_are_computed_again(expected, computed, tmp_path):
    cclib.simulate(SCENARIO, checkpoint=tmp_path)
    cut, flipped, swapped, intact, *_ = sorted(tmp_path.iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes()[:40] + bytes(8) + flipped.read_bytes()[48:])
    swapped.write_bytes(intact.read_bytes())
    computed.clear()
    assert_identical(cclib.simulate(SCENARIO, checkpoint=tmp_path), expected)
    assert len(computed) == 3


def test_a_full_disk_costs_the_checkpoint_and_not_the_run(expected, tmp_path, monkeypatch):
    def full(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.warns(cclib.ResultWarning, match="No space left"):
        assert_identical(cclib.simulate(SCENARIO, checkpoint=tmp_path), expected)
    assert not list(tmp_path.iterdir())


def test_runs_that_share_a_folder_do_not_harm_each_other(expected, tmp_path):
    scenarios = [SCENARIO, SCENARIO, SCENARIO.replace(seed=1)]
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda scenario: cclib.simulate(scenario, checkpoint=tmp_path), scenarios))
    for times, alone in zip(results, [expected, expected, cclib.simulate(scenarios[2])], strict=True):
        assert_identical(times, alone)


def test_chunks_are_keyed_by_the_code_the_map_and_a_users_rule(computed, tmp_path, monkeypatch):
    def is_computed(snr_db=(0, 10), source="lambda snr, _: 0 * snr + share", share=0.1):
        computed.clear()
        scenario = Scenario(drops=2, radio_map=cclib.RadioMap([[0, 0], [1, 0]], snr_db))
        cclib.simulate(scenario, Scheme("mine", eval(source, {"share": share})), checkpoint=tmp_path)
        return bool(computed)

    assert is_computed() and not is_computed()
    assert is_computed(snr_db=(0, 11))
    assert is_computed(share=0.2)
    assert is_computed(source="lambda snr, _: 0 * snr + share / 2")
    monkeypatch.setattr("cclib.running.fingerprint.code_digest", lambda: "another version")
    assert is_computed()
