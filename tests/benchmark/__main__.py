"""`make bench`: the tables of docs/performance.md. Name some parts to run only those."""

import os
import platform
import statistics
import sys
import tempfile

import numpy as np
from benchmark import coverage, extensions, figures, multicast, radio, readers, real_walks, walks
from benchmark.as_written import least_time
from benchmark.measure import BASELINE, median_seconds, new_process, table, timed
from benchmark.sliders import explorer
from support import CCLIB, ROOT, drops_of, single_antenna

import cclib
from cclib import Scenario
from cclib.deliveries.profiles import SharedCaches
from cclib.link.timing import Link
from cclib.study.scheme import PAPER_SCHEMES

DEFAULT = Scenario()
PROPOSED = PAPER_SCHEMES["multi_user_coded"]


def solvers():
    profile = np.arange(36) % 6
    served = profile < 3
    pattern = profile[served, None] == profile[served]
    drops = zip(*drops_of(DEFAULT.replace(drops=15), PROPOSED), strict=True)
    problems = [(h[served], 1 - m[served], pattern) for h, m in drops]
    exact = np.array([cclib.beamform(*problem).brackets[-1, 0] for problem in problems])
    cclib.beamform(*problems[0], solver="cvxpy")
    transmissions = sum(
        len(list(cclib.transmissions(channels, cached, coded=scheme.delivery == "coded")))
        for scheme in PAPER_SCHEMES.values()
        for channels, cached in zip(*drops_of(DEFAULT, scheme), strict=True)
    )

    row = table("method", "time per transmission (µs)", "times faster than CVXPY", "largest error")
    slowest = None
    for label, solve in [
        ("CVXPY bisection to 1e-4", lambda *problem: cclib.beamform(*problem, solver="cvxpy").time),
        ("the paper's algorithm in NumPy, to 1e-4", least_time),
        ("`beamform`, to 1e-6", lambda *problem: cclib.beamform(*problem).time),
    ]:
        seconds, times = zip(*(timed(solve, *problem) for problem in problems), strict=True)
        each = statistics.median(seconds)
        slowest = slowest or each
        row(label, f"{each * 1e6:,.0f}", f"{slowest / each:,.0f}", f"{np.abs(times / exact - 1).max():.0e}")

    family = cclib.Scheme("one by one", delivery=PROPOSED.arrays(DEFAULT))
    fast, slow = cclib.simulate(DEFAULT, [PROPOSED, family])["delivery_time"].to_numpy().reshape(2, -1)
    error = np.abs(fast / slow - 1).max()
    for workers in (1, 2):
        each = median_seconds(15, cclib.simulate, DEFAULT, workers=workers) / transmissions
        label = f"default `simulate`, {transmissions:,} transmissions, {workers} core{'s' * (workers > 1)}"
        row(label, f"{each * 1e6:.1f}", f"{slowest / each:,.0f}", f"{error:.0e}")


def growth():
    row = table("change from the defaults", "time (s)", "times the default's")
    base = median_seconds(5, cclib.simulate, DEFAULT)
    row("none", f"{base:.2f}", 1)
    changes = [(f"K = {users}", {"users": users}) for users in (12, 72, 144, 360, 1000)]
    changes += [(f"L = {antennas}", {"antennas": antennas}) for antennas in (1, 2, 12, 18)]
    changes += [(f"S = {side**2:,}", {"room_size_m": side}) for side in (95, 300, 950)]
    spanning = {"shadowing_distance_m": 10}
    changes += [
        (f"S = {side**2:,}, shadows of 10 m", {"room_size_m": side} | spanning) for side in (300, 1000)
    ]
    changes += [(f"{drops:,} drops", {"drops": drops}) for drops in (5_000, 50_000)]
    for label, fields in changes:
        seconds = median_seconds(3, cclib.simulate, DEFAULT.replace(**fields))
        row(label, f"{seconds:.2f}", f"{seconds / base:.1f}")


def shadowing():
    row = table("shadowing distance (m)", *(name.replace("_", " ") for name in PAPER_SCHEMES))
    for distance in (0, 2, 6, 10):
        times = cclib.simulate(Scenario(rooms=1_000, drops=20_000, shadowing_distance_m=distance))
        cells = (
            f"{r.p95:.2f} ({r.p95_low:.2f} to {r.p95_high:.2f})" for r in cclib.summarize(times).itertuples()
        )
        row(distance, *cells)


def cores():
    large = DEFAULT.replace(drops=20_000)
    rounds = [[timed(cclib.simulate, large, workers=workers)[0] for workers in (1, 2)] for _ in range(3)]
    one, two = np.median(rounds, axis=0)
    table("study", "one core (s)", "two cores (s)", "ratio")(
        "20,000 drops", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"
    )


def estimator():
    row = table("estimated against summed", "drops", "mean error", "RMS error", "largest error")
    for users, antennas, drops in [(36, 2, 100), (20, 1, 100), (120, 6, 50)]:
        scenario = Scenario(users=users, antennas=antennas, drops=drops)
        channels, cached = drops_of(scenario, PROPOSED)
        sampled, summed = (
            SharedCaches(users, antennas).times(
                single_antenna(channels), cached, np.arange(drops), Link(), most
            )[0]
            for most in (1_000, np.inf)
        )
        error = 100 * (sampled / summed - 1)
        spread = f"{np.sqrt(np.mean(error**2)):.2f} %", f"{np.abs(error).max():.2f} %"
        row(f"K = {users}, L = {antennas}", drops, f"{error.mean():+.2f} %", *spread)


def tasks():
    row = table("task", "time (s)")
    rng = np.random.default_rng(0)
    files = [rng.bytes(100_000) for _ in range(900)]

    def deliver():
        lapda = cclib.LAPDA(PROPOSED.arrays(DEFAULT), PROPOSED.allocate(DEFAULT))
        cclib.deliver(lapda.plan(DEFAULT.drop().locations), files)

    row("plan and deliver one default drop, 900 files of 100 kB", f"{timed(deliver)[0]:.1f}")
    row("build `shared_cache_array(2200, 1, 1)`", f"{timed(cclib.shared_cache_array, 2200, 1, 1)[0]:.1f}")


def _study(fields):
    return sys.executable, "-c", f"import cclib; cclib.summarize(cclib.simulate(cclib.Scenario({fields})))"


def processes():
    row = table("in a new process", "time (s)", "peak memory (MB)")
    with tempfile.TemporaryDirectory() as empty:
        for label, command, variables in [
            ("`cclib --version`", (CCLIB, "--version"), {}),
            ("the default study, the first time ever", _study(""), {"NUMBA_CACHE_DIR": empty}),
            ("the default study", _study(""), {}),
            ("S = 90,000", _study("room_size_m=300"), {}),
            ("S = 902,500", _study("room_size_m=950"), {}),
            ("K = 360", _study("users=360"), {}),
            ("all figures", (CCLIB, "figures"), {}),
        ]:
            seconds, megabytes = new_process(*command, **variables)
            row(label, f"{seconds:.1f}", f"{megabytes:.0f}")


def _first_study_seconds(checkout):
    """The default study in a new process of that checkout, with nothing compiled yet."""
    with tempfile.TemporaryDirectory() as empty:
        seconds, _ = new_process(*_study(""), NUMBA_CACHE_DIR=empty, PYTHONPATH=str(checkout))
    return seconds


def first_study():
    if BASELINE is None:
        print("\nThe first study is not compared: set CCLIB_BASELINE to a checkout of another release.")
        return
    turns = [(_first_study_seconds(ROOT), _first_study_seconds(BASELINE)) for _ in range(3)]
    ours, theirs = np.median(turns, axis=0)
    ratio = statistics.median(our_turn / their_turn for our_turn, their_turn in turns)
    row = table("in a new process", "time (s)", "baseline's (s)", "over baseline's")
    row("the default study, the first time ever", f"{ours:.1f}", f"{theirs:.1f}", f"{ratio:.2f}")


def million():
    row = table("in a new process", "time (s)", "peak memory (MB)")
    for drops in (100_000, 1_000_000):
        row(f"{drops:,} drops", *(f"{value:.0f}" for value in new_process(*_study(f"drops={drops}"))))


PARTS = {
    part.__name__: part
    for part in (
        solvers,
        growth,
        shadowing,
        cores,
        estimator,
        tasks,
        explorer,
        processes,
        first_study,
        million,
        walks.capacities,
        radio.radio_times,
        radio.radio_costs,
        real_walks.real_capacities,
        real_walks.real_findings,
    )
}
PARTS |= {
    module.__name__.split(".")[-1]: module.main
    for module in (multicast, extensions, walks, readers, figures, coverage)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"no part is named {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    cclib.simulate(DEFAULT)  # compiles the solver
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
