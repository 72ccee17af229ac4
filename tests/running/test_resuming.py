"""An interrupted study carries on, and never with another study's numbers."""

import dataclasses
import errno
import functools
import os
import signal
import subprocess
import sys
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from long_runs import SCENARIO, assert_identical, expected, finished, started
from support import wait_until

import cclib
from cclib import Scenario, Scheme
from cclib.running.chunks import Job
from cclib.running.fingerprint import job_key, source_digest
from cclib.workbench.cli import main

SMALL = Scenario(users=4, antennas=2, drops=100, room_size_m=5)


@pytest.fixture
def computed(monkeypatch):
    """The places of the drops that are computed, and not read from disk."""
    places, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, these: places.extend(these) or run(job, these))
    return places


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_carries_on(stop, tmp_path, monkeypatch):
    (tmp_path / "study.yaml").write_text("users: 16\nantennas: 1\ndrops: 300\n")
    arguments, folder = ["simulate", "study.yaml", "--checkpoint", "kept", "--save", "out"], tmp_path / "kept"
    with started(*arguments, "--workers", 1, cwd=tmp_path) as process:
        wait_until(lambda: len(finished(folder)) >= 2)
        process.send_signal(stop)
        assert process.wait() == (130 if stop == signal.SIGINT else -stop)
    kept = {path: path.stat().st_mtime_ns for path in finished(folder)}
    assert not (tmp_path / "out.json").exists()

    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 0
    spans = [path.name.split("-", 2)[2] for path in finished(folder)]
    assert len(set(spans)) == len(spans) > len(kept)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert_identical(cclib.load_results(tmp_path / "out"), expected(300))


def test_sixteen_drops_from_as_many_rooms_are_checked(computed, tmp_path):
    times = cclib.simulate(SCENARIO, checkpoint=tmp_path)
    assert len(computed) == 100
    computed.clear()
    assert_identical(cclib.simulate(SCENARIO, checkpoint=tmp_path), times)
    assert len(computed) == len({place // 4 for place in computed}) == 16


def test_only_damaged_chunks_are_computed_again(computed, tmp_path):
    scheme = Scheme("mine", delivery=lambda channels, *_: abs(channels).sum())
    times = cclib.simulate(SMALL.replace(drops=160, rooms=16), scheme, checkpoint=tmp_path)
    cut, flipped, swapped, intact, *_ = chunks = finished(tmp_path)
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes()[:40] + bytes(8) + flipped.read_bytes()[48:])
    swapped.write_bytes(intact.read_bytes())
    computed.clear()
    assert_identical(cclib.simulate(SMALL.replace(drops=160, rooms=16), scheme, checkpoint=tmp_path), times)
    assert len(chunks) == 16 and len(computed) == 3 * 10 + 13


def test_chunks_are_not_trusted_if_those_to_be_checked_are_damaged(tmp_path):
    scenario = SMALL.replace(drops=6_400)
    cclib.simulate(scenario, scaled(1), checkpoint=tmp_path)
    _, *others = sorted(finished(tmp_path), key=lambda path: int(path.name.split("-")[2]))
    for path in others:
        path.write_bytes(b"")
    with pytest.warns(cclib.ResultWarning, match="they are damaged"):
        times = cclib.simulate(scenario, scaled(2), checkpoint=tmp_path)
    assert_identical(times, cclib.simulate(scenario, scaled(2)))


def test_chunks_of_other_code_are_computed_again_with_one_warning(computed, tmp_path, monkeypatch):
    cclib.sweep(SMALL, seed=[1, 2], checkpoint=tmp_path)
    monkeypatch.setattr("cclib.running.fingerprint.code_digest", lambda: "edited")
    computed.clear()
    with pytest.warns(cclib.ResultWarning, match="the library's code.* has changed") as told:
        cclib.sweep(SMALL, seed=[1, 2], checkpoint=tmp_path)
    assert (len(told), len(computed)) == (1, 200)
    with warnings.catch_warnings(action="error"):  # the first resumes, and the second is another study
        cclib.sweep(SMALL, seed=[1, 2], checkpoint=tmp_path)
        cclib.sweep(SMALL, seed=[3], checkpoint=tmp_path)


def test_only_the_modules_count_in_the_digest_of_the_code(tmp_path):
    def digest_with(name, source=b"rate = 1\n"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(source)
        return source_digest(tmp_path)

    first = digest_with("paper/rate.py")
    strays = ["paper/.ipynb_checkpoints/rate-checkpoint.py", "paper/rate-Copy1.py", "paper/._rate.py"]
    for name in [*strays, "bundled/examples/trace.py"]:
        assert digest_with(name) == first
    assert digest_with("paper/rate.py", b"rate = 1\r\n") == first
    assert len({first, digest_with("paper/rate.py", b"rate = 2\n"), digest_with("paper/new.py")}) == 3


def test_a_full_disk_costs_the_checkpoint_and_not_the_run(tmp_path, monkeypatch):
    def full(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.warns(cclib.ResultWarning, match="No space left"):
        assert_identical(cclib.simulate(SCENARIO, checkpoint=tmp_path), expected())
    assert not list(tmp_path.iterdir())


def scaled(factor):
    """Rules of one name and one text, whose factor is hidden where no key looks."""
    hidden = types.SimpleNamespace(factor=factor)
    return Scheme("mine", delivery=lambda channels, *_: hidden.factor * abs(channels).sum())


@pytest.mark.filterwarnings("ignore:some of this study's chunks")
def test_runs_that_share_a_folder_do_not_harm_each_other(computed, tmp_path):
    schemes = [scaled(1), scaled(1), scaled(1 + 1e-6)]
    alone = [cclib.simulate(SMALL, scheme) for scheme in schemes]
    for _ in range(2):
        computed.clear()
        with ThreadPoolExecutor(3) as pool:
            results = list(pool.map(lambda s: cclib.simulate(SMALL, s, checkpoint=tmp_path), schemes))
        for times, other in zip(results, alone, strict=True):
            assert_identical(times, other)
    assert len(set(computed)) <= 16


def test_an_edited_rule_that_is_interrupted_keeps_apart_from_the_old_one(computed, tmp_path):
    cclib.simulate(SMALL, scaled(1), checkpoint=tmp_path)
    old = set(finished(tmp_path))
    with pytest.warns(cclib.ResultWarning, match="a rule now gives other times"):
        times = cclib.simulate(SMALL, scaled(2), checkpoint=tmp_path)
    for path in sorted(set(finished(tmp_path)) - old)[3:]:
        path.unlink()
    computed.clear()
    assert_identical(cclib.simulate(SMALL, scaled(2), checkpoint=tmp_path), times)
    assert len(set(computed)) < 100


@pytest.mark.parametrize(
    "source",
    [
        "import functools\nhelper = functools.cache(lambda: SHARE)\nrule = lambda snr, _: 0 * snr + helper()",
        "def rule(snr, _):\n import settings\n return 0 * snr + settings.share",
        "class Table:\n def __getitem__(self, key): return SHARE\nrule = lambda snr, _: 0 * snr + Table()[0]",
    ],
    ids=["cached helper", "inner import", "getitem"],
)
@pytest.mark.filterwarnings("ignore:some of this study's chunks")
def test_a_rule_edited_out_of_sight_gets_its_own_times(source, tmp_path, monkeypatch):
    for share in (0.1, 0.3):
        monkeypatch.setitem(sys.modules, "settings", types.SimpleNamespace(share=share))
        exec(source.replace("SHARE", str(share)), namespace := {})
        schemes = ["uniform_coded", Scheme("mine", namespace["rule"])]
        assert_identical(cclib.simulate(SMALL, schemes, checkpoint=tmp_path), cclib.simulate(SMALL, schemes))


@pytest.mark.slow
def test_rules_with_a_set_numba_or_other_libraries_objects_resume_in_a_new_process(tmp_path):
    (tmp_path / "study.py").write_text("""
import cclib, dataclasses, logging, numba, numpy, pandas, threading
calls, words, lock = [], {"a", "b", "c", "d"}, threading.Lock()
@dataclasses.dataclass
class Rule:
    total: object = numba.njit(lambda x: x + 1.0)
    others: tuple = (pandas.DataFrame(), logging.getLogger(), numpy.random.default_rng(), numpy.sum, words)
    def __call__(self, channels, cached, scenario):
        with lock:
            calls.append("a" in {"a", "b", "c"})
        return self.total(abs(channels).sum()) + len(words)
cclib.simulate(cclib.Scenario(drops=100), cclib.Scheme("mine", "uniform", Rule()), checkpoint="kept")
print(len(calls))
""")
    for seed, calls in [("1", b"100\n"), ("2", b"16\n")]:
        variables = os.environ | {"PYTHONHASHSEED": seed}
        assert subprocess.check_output([sys.executable, "study.py"], cwd=tmp_path, env=variables) == calls


def key(scenario=SMALL, scheme=None, training=False):
    return job_key(Job(scenario, (scheme or Scheme("a"),), training))


def altered(record, name, value):
    """A copy with one field changed, past the checks."""
    copy = dataclasses.replace(record)
    vars(copy)[name] = value
    return copy


def test_the_key_covers_every_field_and_the_library(monkeypatch):
    keys = [key(), key(training=True)]
    keys += [key(altered(SMALL, field.name, 77)) for field in dataclasses.fields(Scenario)]
    keys += [key(scheme=altered(Scheme("a"), field.name, 77)) for field in dataclasses.fields(Scheme)]
    monkeypatch.setattr("cclib.running.fingerprint.code_digest", lambda: "another version")
    assert len({*keys, key()}) == len(keys) + 1


def test_the_key_covers_the_content_of_maps_crowds_arrays_and_rules():
    def values():
        line, ones = [[0, 0], [1, 0]], np.ones((2, 2))
        return [
            cclib.RadioMap(line, [0, 10]),
            cclib.RadioMap(line, [0, 11]),
            cclib.RadioMap(line, [0, 10], 0.5),
            cclib.ChannelMap(line, ones),
            cclib.ChannelMap(line, ones * [1, 1j]),
            cclib.Occupancy(line, radius_m=1, background=0.1),
            cclib.Occupancy(line, [1, 2], radius_m=1, background=0.1),
            cclib.Occupancy(line, radius_m=2, background=0.1),
            cclib.Occupancy(line, radius_m=1, background=0.2),
            (cclib.MLPDA([[0, 1], [1, 0]], 1),),
            (cclib.MLPDA([[1, 0], [0, 1]], 1),),
            (cclib.MLPDA([[1, 0], [0, 1]], 2),),
            lambda *_: 1,
            lambda *_: 2,
        ]

    first, second = ([key(scheme=altered(Scheme("a"), "delivery", v)) for v in values()] for _ in range(2))
    assert first == second and len(set(first)) == len(first)


CLASSES = {
    "call": "class Rule:\n def __call__(self, *_): return LIMIT",
    "operator": "class Rule:\n def __call__(self, h, *_): return h.size + h.ndim * LIMIT",
    "other method": "class Rule:\n def __call__(self, *_): return self.f()\n def f(self): return LIMIT",
    "inner function": "class Rule:\n def __call__(self, *_): return (lambda: LIMIT)()",
    "constant": "class Rule:\n limit = LIMIT\n def __call__(self, *_): return self.limit",
    "base": "class A:\n def f(self): return LIMIT\nclass Rule(A):\n def __call__(self): return super().f()",
    "static": "class Rule:\n @staticmethod\n def __call__(*_): return LIMIT",
    "class method": "class Rule:\n @classmethod\n def __call__(cls, *_): return LIMIT",
    "property": "class Rule:\n __call__ = print\n @property\n def limit(self): return LIMIT",
    "cached": "class Rule:\n __call__ = print\n @functools.cached_property\n def limit(self): return LIMIT",
    "dataclass": "@dataclasses.dataclass\nclass Rule:\n a: int = 0\n def __call__(self, *_): return LIMIT",
    "tuple": "class Rule(tuple):\n def __call__(self, *_): return LIMIT",
    "bound": "class A:\n def f(self): return self.g()\n def g(self): return LIMIT\ndef Rule(): return A().f",
    "helper": "class A:\n def f(self): return LIMIT\ndef Rule(): return lambda *_, a=A(): a.f()",
    "function": "def Rule(): return lambda *_: LIMIT",
    "disguised": "def Rule(): return functools.wraps(cclib.delivery_time)(lambda *_: LIMIT)",
}


def typed_in(source):
    """What `Rule()` gives, where its source is in no file, as at a prompt."""
    namespace = {"__name__": "__main__", "cclib": cclib, "dataclasses": dataclasses, "functools": functools}
    exec(source, namespace)
    return namespace["Rule"]()


@pytest.mark.parametrize("source", CLASSES.values(), ids=CLASSES)
def test_the_key_follows_a_rules_code_and_not_where_it_stands(source):
    def key_of(text):
        rule = typed_in(text)
        return key(scheme=altered(Scheme("a"), "delivery", rule))

    first = key_of(source.replace("LIMIT", "1.5"))
    assert first == key_of("# moved down\n\n" + source.replace("LIMIT", "1.5"))
    assert first != key_of(source.replace("LIMIT", "2.5"))


def test_a_scheduler_that_is_edited_at_a_prompt_gets_its_own_waits(tmp_path):
    """The edit shows only in a room that is not among the two that are computed again."""
    source = "class Rule:\n def __call__(self, queue, _): return queue.left * (queue.snr_db.min() > {})"
    scenario, walks = Scenario(users=3, rooms=8, file_mbit=1), cclib.RandomWalks(seconds=1)

    def waits(threshold, **options):
        scheme = Scheme("mine", "uniform", scheduler=typed_in(source.format(threshold)))
        return cclib.simulate_walks(scenario, scheme, walks, **options)

    before = waits(-100, checkpoint=tmp_path)
    after = waits(0, checkpoint=tmp_path)
    assert set(after["room"][after["delivery_time"] != before["delivery_time"]]) == {5}
    assert_identical(after, waits(0))


def slow_beyond(channels, cached, scenario, limit):
    return 1 + 9 * (abs(channels[0, 0]) > limit)


class SlowBeyond:
    def __init__(self, limit):
        self.limit = limit

    def __call__(self, *drop):
        return slow_beyond(*drop, self.limit)


@pytest.mark.parametrize(
    "make",
    [
        lambda limit: functools.partial(slow_beyond, limit=limit),
        lambda limit: lambda h, m, s, limit=limit: slow_beyond(h, m, s, limit),
        lambda limit: lambda *drop, limit=limit: slow_beyond(*drop, limit),
        lambda limit: lambda *drop: slow_beyond(*drop, limit),
        lambda limit: (lambda table: lambda *drop: slow_beyond(*drop, table["a"][0]))(
            {"a": np.array([limit])}
        ),
        SlowBeyond,
        lambda limit: SlowBeyond(limit).__call__,
    ],
    ids=["partial", "default", "keyword", "closure", "nested", "object", "method"],
)
def test_a_value_that_a_rule_carries_is_in_the_key_though_it_changes_one_drop(make, tmp_path):
    *_, second, largest = sorted(abs(SMALL.drop(d).channels[0, 0]) for d in range(SMALL.drops))
    for limit, slow in [(largest + 1, 0), ((second + largest) / 2, 1)]:
        times = cclib.simulate(SMALL, Scheme("mine", delivery=make(limit)), checkpoint=tmp_path)
        assert (times["delivery_time"] == 10).sum() == slow
    first, same, other = (key(scheme=Scheme("mine", delivery=make(limit))) for limit in (1.0, 1.0, 2.0))
    assert first == same != other
