"""What walks cost, what a second core gains, and how many users each scheme carries."""

import itertools
import warnings

import numpy as np
from benchmark.measure import median_seconds, table, timed
from distributed import Client

import cclib
from cclib import Paced, RandomWalks, Scenario, Scheme

SCHEDULED = Scheme("scheduled unicast, 24 dB", "single_user", "scheduled", backoff_db=24)
FOUR = ["single_user_unicast", "multi_user_coded", "uniform_coded", SCHEDULED]
PACED = Scheme("coded, `Paced()`", "uniform", streams=3, top_level=4, profiles=13, scheduler=Paced())
PACED_UNICAST = Scheme("unicast, `Paced(0.1)`", "single_user", "unicast", 5, 12, scheduler=Paced(0.1))
HALL = Scenario(file_mbit=20, max_subpacketization=1_000)
AHEAD = {"lookahead_s": 1, "kept_files": 4}
SEEDS = itertools.count()


def main():
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        _costs(client)


def _costs(client):
    found = cclib.tune(HALL, "paced_coded", walks=RandomWalks(), **AHEAD)
    ways = [{"workers": 1}, {}, {"workers": 2}, {"client": client}]
    for way in ways:  # compiles the kernels, and has each process load them
        cclib.simulate_walks(HALL, [*FOUR, PACED], RandomWalks(seconds=2), **AHEAD, **way)
    row = table("walk", "default studies", "gain of the default", "of two threads", "of two processes")
    for label, users, schemes, seconds, options in [
        ("four schemes, K = 36, 20 s", 36, FOUR, 20, {}),
        ("the same for 100 s", 36, FOUR, 100, {}),
        ("four schemes, K = 72, 20 s, 1 s ahead", 72, FOUR, 20, AHEAD),
        ("13 profiles and `Paced()`, K = 180, 20 s, 1 s ahead", 180, PACED, 20, AHEAD),
        ("the same with `paced_coded`", 180, found, 20, AHEAD),
    ]:
        # The ways and the default study take turns, so that a change in the machine's load meets them all.
        turns = []
        for _ in range(3):
            default = median_seconds(5, cclib.simulate, Scenario())
            turns.append([default, *(_seconds(users, schemes, seconds, options | way) for way in ways)])
        studies, one_core, by_default, threads, processes = np.transpose(turns)
        gains = (f"{np.median(one_core / two_cores):.2f}" for two_cores in (by_default, threads, processes))
        row(label, f"{np.median(by_default / studies):.0f}", *gains)


def _seconds(users, schemes, seconds, options):
    """The time of one walk. Each has a new seed, since a walk that is run again finds its paths in memory."""
    hall = HALL.replace(users=users, seed=next(SEEDS))
    taken, _ = timed(cclib.simulate_walks, hall, schemes, RandomWalks(seconds=seconds), **options)
    return taken


def capacities():
    """The paced schemes are searched with seed 0, and all are judged with seed 1."""
    row = table("scheme", "on entering a cell", "1 s ahead", "the same, with 125 µs of overhead")
    columns = [(HALL, {}), (HALL, AHEAD), (HALL.replace(overhead_s=125e-6), AHEAD)]
    for scheme in [*FOUR, PACED_UNICAST, PACED, "paced_unicast", "paced_coded"]:
        cells = [_capacity(hall, scheme, options) for hall, options in columns]
        row(getattr(scheme, "name", f"`{scheme}`"), *cells)


def _capacity(hall, scheme, options):
    how = {"walks": RandomWalks(), "warm_up_s": 3, **options}
    if scheme in ("paced_unicast", "paced_coded"):
        scheme = cclib.tune(hall, scheme, **how)
    with warnings.catch_warnings(action="ignore"):  # of waits that were cut off, beyond the capacity
        found = cclib.most_users(hall.replace(seed=1), 0.1, scheme, step=4, **how).iloc[0]
    return f"{found['users']} ({found['users_low']} to {found['users_high']})"
