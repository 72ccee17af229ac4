"""What the other channels, beamformers and rivals cost, and what the rivals reach."""

from benchmark.measure import median_seconds, table, timed

import cclib
from cclib import Scenario, Scheme
from cclib.study.scheme import PAPER_SCHEMES


def channels():
    zero_forcing = [
        Scheme(s.name, s.placement, s.delivery, beamformer="zero_forcing") for s in PAPER_SCHEMES.values()
    ]
    hall = {"rician_k_db": 10, "csi_error": 0.05, "transmitters": [(7.5, 15), (22.5, 15)]}
    crowd = cclib.Occupancy([(7, 7), (22, 10), (15, 24)], radius_m=2.5, background=0.3)
    studies = [("none", Scenario(), None)]
    studies += [(f"`{name}`", Scenario(**{name: value}), None) for name, value in hall.items()]
    studies += [
        ("all three", Scenario(**hall), None),
        ("`occupancy`", Scenario(occupancy=crowd), None),
        ("the ray-traced hall, L = 8", Scenario(antennas=8, radio_map=cclib.ray_traced_hall()), None),
        ("zero forcing", Scenario(), zero_forcing),
    ]
    row, base = table("change from the defaults", "time (s)", "times the default's"), None
    for label, scenario, schemes in studies:
        seconds = median_seconds(5, cclib.simulate, scenario, schemes)
        base = base or seconds
        row(label, f"{seconds:.2f}", f"{seconds / base:.1f}")


def rivals():
    warm = Scenario(users=6, antennas=2, drops=1)
    cclib.simulate(warm, [Scheme("a", delivery="scheduled"), Scheme("b", multicast=True)])  # compiles both
    default = median_seconds(5, cclib.simulate, Scenario())
    row = table(
        "scheme",
        "most subfiles",
        "tune and simulate (s)",
        "times the default study",
        "p95 ratio (95 % interval)",
    )
    for name, limit in [
        ("tuned_coded", 10_000),
        ("scheduled_unicast", 10_000),
        ("tuned_multicast", 10_000),
        ("tuned_multicast", 100_000),
    ]:
        scenario = Scenario(max_subpacketization=limit)
        seconds = timed(cclib.simulate, scenario, name)[0]
        unseen = scenario.replace(seed=1, drops=2_000, rooms=200)
        found = cclib.compare(cclib.simulate(unseen, ["multi_user_coded", cclib.tune(scenario, name)])).iloc[
            0
        ]
        ratio = f"{found.p95_ratio:.3f} ({found.p95_ratio_low:.3f} to {found.p95_ratio_high:.3f})"
        row(f"`{name}`", f"{limit:,}", f"{seconds:.1f}", f"{seconds / default:.0f}", ratio)


def main():
    channels()
    rivals()
