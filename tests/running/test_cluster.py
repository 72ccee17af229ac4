"""Local Dask clusters give the same times as threads, and their faults take one line to tell."""

import importlib
import json
import os
import signal
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from long_runs import SCENARIO, assert_identical, expected, finished, started
from support import command, wait_until

import cclib
from cclib import Scenario, Scheme
from cclib.running.chunks import Job
from cclib.running.execution import run_jobs

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

STUDY = "users: 16\nantennas: 1\ndrops: 100\n"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None}
    options |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    options |= {"local_directory": tmp_path_factory.mktemp("dask")}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def threads():
    """A cluster whose workers are threads of this process."""
    options = {"processes": False, "dashboard_address": None, "host": "127.0.0.1", "protocol": "tcp"}
    options |= {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.Client(set_as_default=False, **options) as client:
        yield client


@pytest.fixture
def edit(client, tmp_path, monkeypatch):
    """Writes a module that the workers can import too, and gives it as loaded or reloaded here."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    client.run(lambda: sys.path.append(str(tmp_path)))

    def edited(source):
        (tmp_path / "my_rules.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("my_rules"))

    def forget():
        sys.modules.pop("my_rules", None)
        sys.path.remove(str(tmp_path))

    yield edited
    client.run(forget)
    del sys.modules["my_rules"]


def import_on(client, workers=None):
    client.run(lambda: importlib.import_module("my_rules").__name__, workers=workers)


def times_of(rule, client, drops=2):
    times = cclib.simulate(Scenario(drops=drops), Scheme("mine", "uniform", rule), client=client)
    return set(times["delivery_time"])


@contextmanager
def dask_process(kind, folder, *arguments, with_cclib=True):
    program = f"from distributed.cli.dask_{kind} import main; main()"
    if not with_cclib:
        program = f"import sys; sys.modules['cclib'] = None; {program}"
    arguments += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with started("-c", program, *arguments, program=sys.executable, cwd=folder) as process:
        yield process


@contextmanager
def scheduler(folder, **options):
    """A scheduler's process and its address, beside a parameter file."""
    (folder / "study.yaml").write_text(STUDY)
    file = folder / "scheduler.json"
    with dask_process("scheduler", folder, "--port", 0, "--scheduler-file", file, **options) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


def test_a_cluster_matches_one_worker(client, tmp_path):
    for _ in range(2):
        assert_identical(cclib.simulate(SCENARIO, client=client, checkpoint=tmp_path / "kept"), expected())

    share = 0.25
    schemes = [Scheme("mine", lambda snr, _: np.where(snr < np.median(snr), 2 * share, 0))]
    venue = Scenario(drops=100, radio_map=cclib.synthetic_floor())
    assert_identical(cclib.simulate(venue, schemes, client=client), cclib.simulate(venue, schemes))

    def leave_a_mark(*_):
        (tmp_path / f"{os.getpid()}.pid").touch()
        return 1

    times_of(leave_a_mark, client)
    marks = {int(path.stem) for path in tmp_path.glob("*.pid")}
    assert marks & set(client.run(os.getpid).values())

    (tmp_path / "study.yaml").write_text(STUDY)
    address = client.scheduler.address
    done = command("simulate", "study.yaml", "--scheduler", address, "--save", "out", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert_identical(cclib.load_results(tmp_path / "out"), expected())


def test_a_rule_that_yields_gives_the_same_times_with_one_worker_two_and_a_cluster(client):
    def pairs(channels, cached, scenario, drop):
        for users in np.argsort(drop.snr_db + drop.rng.normal(size=36)).reshape(-1, 2):
            yield users, 1 - cached[users]

    study = Scenario(drops=60), Scheme("pairs", delivery=pairs)
    for options in ({"workers": 2}, {"client": client}):
        assert_identical(cclib.simulate(*study, **options), cclib.simulate(*study, workers=1))


def test_walks_give_the_same_waits_on_a_cluster(client):
    fields = {"tx_power_dbm": 25, "shadowing_distance_m": 5, "snr_gap_db": 2, "max_rate": 4, "file_mbit": 5}
    study = Scenario(users=6, rooms=30, **fields), None, cclib.RandomWalks(seconds=1)
    assert_identical(cclib.simulate_walks(*study, client=client), cclib.simulate_walks(*study, workers=1))


def test_schedulers_and_predictors_give_the_same_waits_on_a_cluster(client):
    schemes = [Scheme("paced", profiles=2, scheduler=cclib.Paced(by_channels=True))]
    schemes += [Scheme("mine", scheduler=lambda queue, _: queue.rng.random(len(queue)) < 0.5)]
    study = Scenario(users=6, rooms=3, file_mbit=20, overhead_s=1e-4), schemes, cclib.RandomWalks(seconds=1)
    how = {
        "lookahead_s": 0.5,
        "kept_files": 3,
        "predictor": lambda past, s, _: past[-1][:, None] + s[:, None],
    }
    assert_identical(cclib.simulate_walks(*study, client=client, **how), cclib.simulate_walks(*study, **how))


def test_a_channel_map_travels_once_for_all_points_and_calls(client, monkeypatch):
    rng = np.random.default_rng(0)
    venue = cclib.ChannelMap(rng.uniform(0, 5, (20_000, 2)), rng.normal(size=(20_000, 32, 2)) @ [1, 1j])
    scenario, sent, send = Scenario(users=4, drops=50, radio_map=venue), [], client._send_to_scheduler

    def counted(message):
        sent.append(sum(map(len, distributed.protocol.dumps(message))))
        send(message)

    monkeypatch.setattr(client, "_send_to_scheduler", counted)
    for antennas in ([2, 3, 4], [32]):
        there, here = (cclib.sweep(scenario, antennas=antennas, client=where) for where in (client, None))
        assert_identical(there, here)
    assert 1 < sum(sent) / venue.channels.nbytes < 1.2
    moved = client.run(lambda dask_worker: sum(entry["total"] for entry in dask_worker.transfer_incoming_log))
    assert sum(moved.values()) < 1.2 * venue.channels.nbytes


def test_a_map_goes_anew_to_a_second_client(client):
    scenario = Scenario(drops=2, radio_map=cclib.synthetic_floor())
    with distributed.Client(client.scheduler.address, set_as_default=False) as first:
        times = cclib.simulate(scenario, client=first)
    assert_identical(cclib.simulate(scenario, client=client), times)


def test_a_cluster_gets_a_window_of_chunks_and_drops_them_on_an_interruption(client):
    job, held = Job(Scenario(drops=10**7), (Scheme("slow", delivery=lambda *_: 1),)), []

    def chunks():
        return sum(
            "chunk" in key for key in client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks])
        )

    def tick(drops, _):
        if drops:
            held.append(chunks())
        if len(held) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_jobs([job], tick=tick, client=client)
    assert 2 < max(held) < 200 < job.chunks
    wait_until(lambda: not chunks())


def test_a_rule_that_cannot_travel_or_fails_there_says_why(client, monkeypatch):
    lock, module = threading.Lock(), types.ModuleType("only_here")
    monkeypatch.setitem(sys.modules, "only_here", module)
    module.time, here = 1, os.getpid()
    for rule, error, message in [
        (lambda *_: 1 + lock.locked(), cclib.InputError, "cannot be sent to the cluster"),
        (lambda *_: module.time, cclib.InputError, "a Dask worker lacks .*only_here"),
        (lambda *_: 1 / 0, ZeroDivisionError, "division"),
        (lambda *_: 1 / (os.getpid() == here), cclib.InputError, "succeeds here fails on a Dask .*division"),
        (lambda *_: 1 + np.random.random(), cclib.InputError, "other times .* random numbers"),
    ]:
        with pytest.raises(error, match=message):
            cclib.simulate(Scenario(drops=1), Scheme("mine", delivery=rule), client=client)


def test_workers_run_a_rule_as_it_is_after_an_edit_and_a_reload(client, edit):
    source = "def helper(): return {}\ndef rule(*_): return helper()"
    edit(source.format(1))
    import_on(client)
    assert times_of(edit(source.format(20)).rule, client) == {20}


BY_NAME = {
    "cached": "import functools\n@functools.cache\ndef helper(): return {}\ndef rule(*_): return helper()",
    "imported inside": "SECONDS = {}\ndef rule(*_):\n import my_rules\n return my_rules.SECONDS",
    "with a lock": "import threading\nlock = threading.Lock()\ndef rule(*_):\n with lock: return {}",
}


@pytest.mark.parametrize("source", BY_NAME.values(), ids=BY_NAME)
def test_code_that_goes_by_name_is_refused_once_the_workers_copy_is_old(client, edit, source):
    rule = edit(source.format(1)).rule
    import_on(client)
    assert times_of(rule, client) == {1}
    with pytest.raises(cclib.InputError, match=r"other times .* older copy .* client.restart\(\)"):
        times_of(edit(source.format(20)).rule, client)


@pytest.mark.parametrize("stale", [0, 1])
def test_one_worker_with_old_code_is_found_whichever_it_is(client, edit, stale):
    edit(BY_NAME["cached"].format(1))
    import_on(client, [sorted(client.nthreads())[stale]])
    with pytest.raises(cclib.InputError, match="other times"):
        times_of(edit(BY_NAME["cached"].format(20)).rule, client, drops=2_000)


def test_a_walk_whose_predictor_is_old_on_the_workers_is_refused(client, edit):
    source = (
        "import functools\n@functools.cache\ndef speed(): return {}\n"
        "def predict(past, seconds, _): return past[-1][:, None] + speed() * seconds[:, None]"
    )
    edit(source.format(0))
    import_on(client)
    study = Scenario(users=6, rooms=2, file_mbit=20), "uniform_coded", cclib.RandomWalks(seconds=2)
    predictor = edit(source.format(1.5)).predict
    with pytest.raises(cclib.InputError, match="other times"):
        cclib.simulate_walks(*study, lookahead_s=1, kept_files=3, predictor=predictor, client=client)


def test_workers_in_this_process_leave_a_users_class_as_it_is(threads):
    notebook = {"__name__": "__main__"}
    exec("class Rule:\n def __call__(self, *_): return SECONDS", notebook)
    for seconds, where in [(1, threads), (20, None), (30, threads)]:
        notebook["SECONDS"] = seconds
        assert times_of(notebook["Rule"](), where) == {seconds}


def test_workers_in_this_process_need_nothing_pickled_or_done_twice(threads):
    lock, calls = threading.Lock(), []

    def rule(*_):
        with lock:
            calls.append(1)
        return 3

    assert times_of(rule, threads, drops=5) == {3}
    assert len(calls) == 5


def test_workers_of_another_version_are_refused(client, monkeypatch):
    monkeypatch.setattr("cclib.running.cluster.code_digest", lambda: "edited")
    monkeypatch.setattr(client, "run_on_scheduler", lambda _: "")
    with pytest.raises(cclib.InputError, match=r"worker at tcp://127.* has another version"):
        cclib.simulate(SCENARIO, client=client)


def test_a_cluster_that_loses_a_worker_midway_gives_the_same_times(client, tmp_path):
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(cclib.simulate, SCENARIO.replace(drops=300), client=client, checkpoint=tmp_path)
        wait_until(lambda: len(finished(tmp_path)) >= 2)
        os.kill(victim, signal.SIGKILL)
        at_the_kill = len(finished(tmp_path))
        times = run.result()
    assert at_the_kill < len(finished(tmp_path))
    assert_identical(times, expected(300))


def test_a_scheduler_without_the_package_is_one_line(tmp_path):
    with scheduler(tmp_path, with_cclib=False) as (_, address):
        done = command("simulate", "study.yaml", "--scheduler", address, cwd=tmp_path)
    [line] = done.stderr.splitlines()
    assert done.returncode == 2 and line.startswith("error: the Dask scheduler cannot import cclib")


def test_a_worker_without_the_package_is_refused_even_if_it_joins_late(tmp_path):
    with (
        scheduler(tmp_path) as (_, address),
        started("simulate", "study.yaml", "--scheduler", address, cwd=tmp_path) as early,
    ):
        assert "no workers yet" in early.stderr.readline()
        with dask_process("worker", tmp_path, address, "--no-nanny", with_cclib=False):
            [line] = early.communicate(timeout=120)[1].splitlines()
            assert line.startswith("error: a Dask worker cannot import cclib")
            with (
                distributed.Client(address, set_as_default=False) as client,
                pytest.raises(cclib.InputError, match=r"worker at tcp://127.* cannot import cclib"),
            ):
                cclib.simulate(SCENARIO, client=client)


def test_a_lost_scheduler_is_one_line_and_dask_adds_none_when_it_gives_up(tmp_path):
    program = (
        "import sys, time; from cclib.running.cluster import connect\n"
        "client = connect(sys.argv[1])\n"
        "client._timeout = 0.5\n"  # for how long it tries to connect again
        "print('connected', file=sys.stderr)\n"
        "while client.status != 'closed': client._send_to_scheduler({'op': 'keep-alive'}); time.sleep(0.01)"
    )
    with (
        scheduler(tmp_path) as (process, address),
        started("simulate", "study.yaml", "--scheduler", address, cwd=tmp_path) as run,
        started("-c", program, address, program=sys.executable) as idle,
    ):
        assert "no workers yet" in run.stderr.readline()
        assert idle.stderr.readline() == "connected\n"
        process.kill()
        [line] = run.communicate(timeout=120)[1].splitlines()
        assert (idle.communicate(timeout=120)[1], idle.returncode) == ("", 0)
    assert run.returncode == 1 and line.startswith("error: lost the Dask scheduler")


def test_the_extensions_give_the_same_times_on_a_cluster_and_when_resumed(client, tmp_path):
    crowd = cclib.Occupancy([(7, 7)], radius_m=3, background=0.2)
    hall = {"transmitters": [(5, 5), (20, 20)], "rician_k_db": 5, "occupancy": crowd}
    scenario = Scenario(users=8, antennas=2, drops=60, **hall)
    schemes = [
        Scheme("own", beamformer=lambda channels, *_: channels / abs(channels), occupancy=crowd),
        Scheme("zero forcing", delivery="scheduled", beamformer="zero_forcing"),
        Scheme("xor", parts=4, multicast=True),
        "uniform_coded_bound",
    ]
    local = cclib.simulate(scenario, schemes, workers=1)
    for options in ({"client": client}, {"workers": 2}):  # the second finds the first one's chunks
        assert cclib.simulate(scenario, schemes, checkpoint=tmp_path, **options).equals(local)
    schemes[0] = Scheme("own", beamformer=lambda channels, *_: channels, occupancy=crowd)
    assert cclib.simulate(scenario, schemes, checkpoint=tmp_path).equals(cclib.simulate(scenario, schemes))
