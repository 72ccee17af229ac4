import numpy as np
import pytest
from support import PAPER, p95

import cclib
from cclib import Scenario, Scheme
from cclib.running.chunks import Job


def test_the_tuned_tail_is_at_most_70_percent_of_the_papers():
    tuned = cclib.tune(Scenario())
    for seed in (0, 1, 2):
        tails = p95(cclib.simulate(Scenario(seed=seed), ["multi_user_coded", tuned, tuned.floor()]))
        assert tails["tuned_coded_floor"] < tails["tuned_coded"] <= 0.70 * tails["multi_user_coded"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "field, value",
    [
        *[("shadowing_db", value) for value in (0, 12)],
        *[("edge_snr_db", value) for value in (-10, 20)],
        *[("cache_fraction", value) for value in (0.1, 0.67)],
        ("antennas", 12),
        ("users", 12),
    ],
)
def test_the_tuned_scheme_is_never_2_percent_behind_the_best_of_the_papers(field, value):
    scenario = Scenario(**{field: value})
    tails = p95(cclib.simulate(scenario, [*PAPER, "tuned_coded"]))
    assert tails["tuned_coded"] <= 1.02 * tails[PAPER].min()
    assert cclib.describe(scenario, "tuned_coded")["subpacketization"][0] <= 10_000


@pytest.mark.parametrize("limit", [2, 20])
def test_the_search_keeps_to_the_limit_and_to_its_kind(limit):
    scenario = Scenario(users=16, antennas=4, max_subpacketization=limit)
    names = ["tuned_coded", "tuned_unicast", "tuned_uniform"]
    assert cclib.describe(scenario, names)["subpacketization"].max() <= limit
    assert cclib.tune(scenario, "tuned_unicast").delivery == "unicast"
    assert cclib.tune(scenario, "tuned_uniform").placement == "uniform"


@pytest.mark.parametrize(
    "fields", [{"users": 1}, {"cache_fraction": 0}, {"cache_fraction": 1}, {"antennas": 1}]
)
def test_the_search_works_at_the_edges(fields):
    tails = p95(cclib.simulate(Scenario(users=6).replace(**fields), [*PAPER, "tuned_coded"]))
    assert tails["tuned_coded"] <= 1.1 * tails[PAPER].min()


def test_training_shares_no_random_numbers_with_the_reported_drops():
    seen = {False: [], True: []}
    for training, numbers in seen.items():

        def placement(snr, _, numbers=numbers):
            numbers.extend(snr)
            return np.zeros(snr.size)

        def delivery(channels, *_, numbers=numbers):
            numbers.extend(np.angle(channels).ravel())
            return 1

        Job(Scenario(drops=50), (Scheme("spy", placement, delivery),), training).run(range(50))
    assert len(seen[True]) == 25 * 900 + 50 * 36 * 6
    assert not np.intersect1d(seen[True], seen[False]).size


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "subfiles", "most"),
    [
        ("scheduled_unicast", 10_000, 0.84),
        ("tuned_multicast", 10_000, 0.60),
        ("tuned_multicast", 100_000, 0.51),
    ],
)
def test_the_rivals_reach_what_a_separate_implementation_did_on_unseen_seeds(name, subfiles, most):
    scenario = cclib.Scenario(max_subpacketization=subfiles)
    scheme = cclib.tune(scenario, name)
    assert cclib.describe(scenario, scheme).subpacketization[0] <= subfiles
    tails = p95(
        cclib.simulate(scenario.replace(seed=77, drops=1000, rooms=100), ["multi_user_coded", scheme])
    )
    assert tails[name] / tails["multi_user_coded"] <= most


@pytest.mark.parametrize(
    "fields",
    [
        {"users": 1, "antennas": 1},
        {"cache_fraction": 0},
        {"cache_fraction": 1},
        {"max_subpacketization": 2},
        {"radio_map": cclib.synthetic_floor(), "csi_error": 0.1},
        {"radio_map": cclib.ray_traced_hall()},
        {"occupancy": cclib.Occupancy([(3, 3)], radius_m=0.5, background=0)},
    ],
)
def test_the_rivals_run_on_every_venue_and_at_the_extremes(fields):
    scenario = cclib.Scenario(**{"users": 4, "antennas": 2, "cache_fraction": 0.5, "drops": 5} | fields)
    names = [name + end for end in ("", "_bound") for name in ("scheduled_unicast", "tuned_multicast")]
    times = cclib.simulate(scenario, names).delivery_time.to_numpy()
    assert (times[:10] >= times[10:] * (1 - 2e-6)).all()
    assert cclib.describe(scenario, names[:2]).subpacketization.max() <= scenario.max_subpacketization


@pytest.mark.parametrize("walks", [None, cclib.RandomWalks(3, 2)])
def test_a_search_in_which_no_candidate_can_run_says_so(walks):
    scenario = cclib.Scenario(users=12, pilot_share=0.6)
    with pytest.raises(cclib.InputError, match="no candidate can run"):
        cclib.tune(scenario, "M", candidates=[cclib.Scheme("F", "uniform", streams=2)], walks=walks)
