"""How many walkers the schemes carry on the two real radios, and the README's other findings there."""

import warnings
from typing import NamedTuple

from benchmark.measure import table
from benchmark.radio import AT_3_5_GHZ, AT_28_GHZ, PRICED

import cclib
from cclib import RandomWalks, Scenario

HALL = Scenario(max_subpacketization=1_000, **PRICED)
WITH_MMSE = AT_3_5_GHZ | {"receiver": "mmse"}
ON_ENTERING = {"warm_up_s": 3}
AHEAD = {"lookahead_s": 1, "kept_files": 4, "warm_up_s": 3}
FURTHER_AHEAD = {"lookahead_s": 2, "kept_files": 6, "warm_up_s": 4}
PACED = "paced_unicast", "paced_coded"
SOUNDINGS_IN_A_BLOCK = 9, 14, 22, 36


class Case(NamedTuple):
    radio: dict
    how: dict
    rooms: int = 10
    seconds: float = 10
    nearly_full: tuple = (130, 170)  # the users at which each paced scheme's sounding is chosen


CASES = {
    "3.5 GHz": Case(AT_3_5_GHZ, AHEAD, rooms=25, seconds=20),
    "3.5 GHz, `mmse`": Case(WITH_MMSE, AHEAD),
    "3.5 GHz, 2 s ahead": Case(AT_3_5_GHZ, FURTHER_AHEAD),
    "28 GHz": Case(AT_28_GHZ, AHEAD),
    "3.5 GHz, `mmse`, on entering": Case(WITH_MMSE, ON_ENTERING, nearly_full=(90, 60)),
}


def searched(name, case):
    """The scheme that its search finds with seed 0, and the hall with the best sounding for that scheme."""
    coherence_s = case.radio["coherence_s"]
    halls = [HALL.replace(**case.radio, sounding_s=coherence_s / count) for count in SOUNDINGS_IN_A_BLOCK]
    scheme = cclib.tune(halls[1], name, walks=RandomWalks(), **case.how)

    def late_share(hall):
        sample = hall.replace(users=case.nearly_full[PACED.index(name)], rooms=3)
        walks = RandomWalks(seconds=case.how["warm_up_s"] + 3)
        return (cclib.simulate_walks(sample, scheme, walks, **case.how)["delivery_time"] > 0.1).mean()

    return scheme, min(halls, key=late_share)


def capacity(hall, scheme, case):
    """Judged with seed 1."""
    hall = hall.replace(seed=1, rooms=case.rooms)
    walks = RandomWalks(seconds=case.seconds)
    with warnings.catch_warnings(action="ignore"):  # of waits that were cut off, beyond the capacity
        found = cclib.most_users(hall, 0.1, scheme, step=4, walks=walks, **case.how).iloc[0]
    return f"{found['users']} ({found['users_low']} to {found['users_high']})"


def real_capacities(cases=CASES):
    row = table("radio", "scheme", "capacity", "`sounding_s`", "settings")
    for label, case in cases.items():
        for name in PACED:
            scheme, hall = searched(name, case)
            fields = "placement", "profiles", "top_level", "streams", "layers", "scheduler"
            settings = ", ".join(f"{field}={getattr(scheme, field)}" for field in fields)
            row(label, f"`{name}`", capacity(hall, scheme, case), f"{hall.sounding_s:.2g}", settings)


def real_findings():
    hall = HALL.replace(**WITH_MMSE, sounding_s=0.0025)
    row = table("3.5 GHz, `mmse`", "finding")
    times = cclib.simulate(hall.replace(drops=100), ["multi_user_coded", "tuned_multicast"])
    row(
        "tuned multicast's 95th percentile, over the paper's",
        f"{cclib.compare(times)['p95_ratio'].iloc[0]:.2f}",
    )
    for name in ("multi_user_coded", "uniform_coded"):
        row(f"capacity of `{name}`, on entering", capacity(hall, name, Case(WITH_MMSE, ON_ENTERING)))
