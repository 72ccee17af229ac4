"""The two multicast solvers, on one transmission and on the bound over all users."""

import statistics

import numpy as np
from benchmark.measure import median_seconds, table, timed
from support import drops_of

import cclib
from cclib.link.multicast import multicast_times
from cclib.study.scheme import PAPER_SCHEMES


def main():
    channels, cached = drops_of(cclib.Scenario(drops=20), PAPER_SCHEMES["multi_user_coded"])
    drops = list(zip(channels, 1 - cached, strict=True))
    rng = np.random.default_rng(0)
    row = table("multicast to", "CVXPY (ms)", "duality (µs)", "times faster", "largest difference")
    for users in (6, 9, 36):
        members = np.array([rng.permutation(36)[:users] for _ in range(200 if users < 36 else 1)])
        slow, fast, differences = [], [], []
        for drop in drops:
            times = multicast_times(*drop, members)
            fast.append(median_seconds(3, multicast_times, *drop, members) / len(members))
            seconds, exact = timed(multicast_times, *drop, members[:1], "cvxpy")
            slow.append(seconds)
            differences.append(abs(times[0] / exact[0] - 1))
        cvxpy, duality = statistics.median(slow), statistics.mean(fast)
        figures = f"{cvxpy * 1e3:.0f}", f"{duality * 1e6:,.0f}", f"{cvxpy / duality:,.0f}"
        row(f"{users} users", *figures, f"{max(differences):.0e}")

    row = table("the bound for K = 1,000 and L = 64", "time per drop (s)")
    for label, fields in [
        ("the default hall", {}),
        ("no shadowing, so that many users tie", {"shadowing_db": 0}),
    ]:
        scenario = cclib.Scenario(users=1000, antennas=64, drops=3, **fields)
        drops = zip(*drops_of(scenario, PAPER_SCHEMES["single_user_unicast"]), strict=True)
        seconds = [timed(cclib.multicast, channels, 1 - cached)[0] for channels, cached in drops]
        row(label, f"{statistics.median(seconds):.1f}")
