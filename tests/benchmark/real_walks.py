"""How many walkers the paced schemes carry on the two real radios."""

import warnings

from benchmark.measure import table
from benchmark.radio import AT_3_5_GHZ, AT_28_GHZ, PRICED

import cclib
from cclib import RandomWalks, Scenario

HALL = Scenario(max_subpacketization=1_000, **PRICED)
AHEAD = {"lookahead_s": 1, "kept_files": 4, "warm_up_s": 3}
FURTHER_AHEAD = {"lookahead_s": 2, "kept_files": 6, "warm_up_s": 4}
SMALL, LARGE = (10, 10), (25, 20)  # the rooms, and the seconds in each
RADIOS = {
    "3.5 GHz": (AT_3_5_GHZ, AHEAD, LARGE),
    "3.5 GHz, `mmse`": (AT_3_5_GHZ | {"receiver": "mmse"}, AHEAD, SMALL),
    "3.5 GHz, 2 s ahead": (AT_3_5_GHZ, FURTHER_AHEAD, SMALL),
    "28 GHz": (AT_28_GHZ, AHEAD, SMALL),
}
SOUNDINGS_IN_A_BLOCK = 9, 14, 22, 36
_NEARLY_FULL = {"paced_unicast": 130, "paced_coded": 170}  # users, at which the sounding is chosen


def searched(name, fields, how):
    """The scheme that its search finds with seed 0, and the hall with the best sounding for that scheme."""
    halls = [HALL.replace(**fields, sounding_s=fields["coherence_s"] / n) for n in SOUNDINGS_IN_A_BLOCK]
    scheme = cclib.tune(halls[1], name, walks=RandomWalks(), **how)

    def late_share(hall):
        sample = hall.replace(users=_NEARLY_FULL[name], rooms=3)
        waits = cclib.simulate_walks(sample, scheme, RandomWalks(seconds=how["warm_up_s"] + 3), **how)
        return (waits["delivery_time"] > 0.1).mean()

    return scheme, min(halls, key=late_share)


def capacity(hall, scheme, walks, how):
    """Judged with seed 1."""
    with warnings.catch_warnings(action="ignore"):  # of waits that were cut off, beyond the capacity
        found = cclib.most_users(hall.replace(seed=1), 0.1, scheme, step=4, walks=walks, **how).iloc[0]
    return f"{found['users']} ({found['users_low']} to {found['users_high']})"


def real_capacities(radios=RADIOS):
    row = table(
        "radio", "scheme", "capacity", "`sounding_s`", "profiles, level, streams, layers", "scheduler"
    )
    for label, (fields, how, (rooms, seconds)) in radios.items():
        for name in _NEARLY_FULL:
            scheme, hall = searched(name, fields, how)
            users = capacity(hall.replace(rooms=rooms), scheme, RandomWalks(seconds=seconds), how)
            settings = scheme.profiles, scheme.top_level, scheme.streams, scheme.layers
            row(
                label,
                f"`{name}`, {scheme.placement}",
                users,
                f"{hall.sounding_s:.2g}",
                settings,
                scheme.scheduler,
            )
