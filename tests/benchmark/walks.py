"""What walks cost, and how that grows."""

from benchmark.measure import median_seconds, table

import cclib
from cclib import RandomWalks, Scenario, Scheme

SCHEMES = ["single_user_unicast", "multi_user_coded", "uniform_coded"]
SCHEMES += [Scheme("scheduled", "single_user", "scheduled", backoff_db=24)]


def main():
    cclib.simulate_walks(Scenario(rooms=1), SCHEMES, RandomWalks(seconds=2))  # compiles
    default = median_seconds(9, cclib.simulate, Scenario())
    row = table("walk", "time (s)", "times the default study")
    for label, users, seconds, options in [
        ("K = 36, 20 s", 36, 20, {}),
        ("the same with `workers=1`", 36, 20, {"workers": 1}),
        ("K = 36, 200 s", 36, 200, {}),
        ("K = 72, 20 s, 1 s ahead", 72, 20, {"lookahead_s": 1, "kept_files": 4}),
    ]:
        study = Scenario(users, file_mbit=20), SCHEMES, RandomWalks(seconds=seconds)
        taken = median_seconds(3, cclib.simulate_walks, *study, **options)
        row(label, f"{taken:.1f}", f"{taken / default:.0f}")
