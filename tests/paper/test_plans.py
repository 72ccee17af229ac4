import numpy as np
import pytest
from support import EXAMPLE, example_arrays, example_plan, rayleigh

import cclib


def random_files(rng, cells, length):
    return [rng.bytes(length) for _ in range(cells)]


def assert_delivers(lapda, locations, files):
    delivered = cclib.deliver(lapda.plan(locations), files)
    assert delivered.files == [files[cell] for cell in locations]
    assert max(delivered.cache_bytes) <= lapda.cached.sum() * len(files[0]) + delivered.padding_bytes + 1e-6
    return delivered


def test_examples_1_to_3():
    plan = example_plan()
    assert plan.common == example_arrays()[0]
    assert (plan.alpha, plan.fragments) == (2, [2, 9, 18, 9])
    assert plan.sizes == pytest.approx([1 / 12, 1 / 18, 1 / 36, 1 / 18])
    assert plan.targets[0] == [0, 1, 2]
    assert plan.interference_sets[0] == {0: [2], 1: [2], 2: [1]}
    assert plan.index[0].tolist() == EXAMPLE["index_as_printed"][0]


def test_the_printed_mappings_and_ours_are_valid_and_deliver():
    plan, files = example_plan(), random_files(np.random.default_rng(0), 5, 720)
    for user, printed in enumerate(EXAMPLE["mapping"]):
        plan.check_mapping(user, plan.mapping[user])
        plan.check_mapping(user, printed)
        plan = plan.with_mapping(user, printed)
    delivered = cclib.deliver(plan, files)
    assert delivered.files == files[:4]
    assert (delivered.sent_bytes, delivered.cache_bytes) == ([540, 360, 180, 360], [2.25 * 720] * 4)


@pytest.mark.parametrize(
    "rows, values, condition, failure",
    [
        ([0, 6], [[0, 0, 2, 0], [0, 0, 0, 2]], "Appendix A's condition", "cannot cancel"),
        ([0], [[0, 0, 0, 1]], "C3 of Definition 3", "never received"),
        ([11], [[0, 0, 2, 0]], "C4 of Definition 3", "never received"),
    ],
)
def test_a_corrupted_mapping_is_refused_and_makes_decoding_fail(rows, values, condition, failure):
    plan, mapping = example_plan(), np.array(EXAMPLE["mapping"][1])
    mapping[rows] = values
    with pytest.raises(cclib.MappingError, match=condition):
        plan.check_mapping(1, mapping)
    with pytest.raises(cclib.DecodingError, match=failure):
        cclib.deliver(plan.with_mapping(1, mapping), random_files(np.random.default_rng(0), 5, 720))


@pytest.mark.parametrize("seed", range(60))
def test_shared_cache_plans_deliver_in_the_time_of_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    users, antennas = int(rng.integers(1, 12)), int(rng.integers(1, 5))
    streams = int(rng.integers(1 + (users > 7 and antennas > 1), antennas + 1))
    profiles = -(-users // streams)
    cached = rng.uniform(rng.uniform(0, 0.7), 1, 6)
    cached = np.where(rng.random(6) < 0.3, np.round(cached * profiles) / profiles, cached)
    arrays = [cclib.shared_cache_array(users, antennas, t, streams=streams) for t in range(profiles + 1)]
    lapda, locations = cclib.LAPDA(arrays, cached), rng.integers(6, size=users)
    assert_delivers(lapda, locations, random_files(rng, 6, rng.integers(1, 3000)))
    channels = rayleigh(rng, users, antennas, (-20, 40))
    closed_form = cclib.delivery_time(channels, cached[locations], streams=streams)
    assert lapda.plan(locations).delivery_time(channels) == pytest.approx(closed_form, rel=1e-5)


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("build", [cclib.multi_server_array, cclib.cyclic_array])
@pytest.mark.parametrize("seed", range(15))
def test_the_other_constructions_deliver_every_byte(seed, build, fractional):
    rng = np.random.default_rng(seed)
    antennas = int(rng.integers(1, 4))
    users = antennas + int(rng.integers(1, 5))
    most = users - antennas if build is cclib.multi_server_array else min(users - antennas, antennas)
    arrays = [build(users, antennas, gain) for gain in range(most + 1)]
    if fractional:
        lapda = cclib.LAPDA(arrays, rng.uniform(rng.uniform(0, most / users), 1, 5))
    else:
        lapda = cclib.LAPDA([arrays[i] for i in rng.integers(rng.integers(most + 1), most + 1, size=5)])
    assert_delivers(lapda, rng.integers(5, size=users), random_files(rng, 5, 2500))


@pytest.mark.parametrize("name, length", [("multi_user_coded", 100_000), ("tuned_coded", 10_000)])
def test_a_drop_at_paper_size_is_delivered_in_the_simulated_time(name, length):
    scenario = cclib.Scenario(drops=1, max_subpacketization=300)
    scheme = cclib.tune(scenario) if name == "tuned_coded" else cclib.Scheme(name)
    drop, cached = scenario.drop(), scheme.allocate(scenario)
    lapda = cclib.LAPDA(scheme.arrays(scenario), cached)
    delivered = assert_delivers(lapda, drop.locations, random_files(np.random.default_rng(0), 900, length))
    assert delivered.padding_bytes < 900 * cclib.describe(scenario, scheme)["subpacketization"][0]
    assert delivered.sent_bytes == pytest.approx((1 - cached[drop.locations]) * length, rel=0.02, abs=70)
    simulated = cclib.simulate(scenario, name)["delivery_time"][0]
    assert lapda.plan(drop.locations).delivery_time(drop.channels) == pytest.approx(simulated, rel=1e-5)


def test_a_plan_takes_the_same_time_by_either_solver():
    plan, channels = example_plan(), rayleigh(np.random.default_rng(0), 4, 2)
    assert plan.delivery_time(channels, solver="cvxpy") == pytest.approx(
        plan.delivery_time(channels), rel=1e-3
    )


@pytest.mark.parametrize("transmission", [0, 5])
def test_the_measured_sinr_is_the_predicted_one(transmission):
    rng = np.random.default_rng(transmission)
    link = cclib.measure_sinr(
        example_plan(), random_files(rng, 5, 7200), rayleigh(rng, 4, 2), transmission=transmission
    )
    assert link.users == example_plan().targets[transmission]
    assert link.measured == pytest.approx(link.predicted, rel=4 / np.sqrt(100_000))


@pytest.mark.parametrize("locations", [[0, 1, 2], [0, 1, 2, 5], [0, 1, 2, -1], [0, 1, 2, 0.5]])
def test_bad_locations_are_refused(locations):
    with pytest.raises(ValueError, match="locations must"):
        cclib.LAPDA(example_arrays()).plan(locations)
