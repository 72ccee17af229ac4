import math

import numpy as np
import pytest
from support import rayleigh, single_antenna

import cclib
from cclib.deliveries.partitions import Partition, PartitionCaches
from cclib.deliveries.profiles import SharedCaches
from cclib.link.timing import Link


@pytest.mark.parametrize(
    ("users", "antennas", "parts"),
    [(6, 1, 2), (9, 1, 3), (7, 1, 3), (12, 2, 3), (13, 3, 2), (3, 1, 5), (1, 1, 2)],
)
def test_a_partition_array_has_the_sizes_of_its_formulas(users, antennas, parts):
    array, profiles = cclib.partition_array(users, antennas, parts), math.ceil(users / antennas)
    assert array.subfiles == parts ** (max(2, math.ceil(profiles / parts)) - 1)
    assert array.cache_fraction == pytest.approx(1 / parts)
    assert array.dof == pytest.approx(users / min(parts, profiles))


def test_a_partition_array_is_refused_before_it_fills_the_memory():
    with pytest.raises(cclib.InputError, match="partition array would have"):
        cclib.partition_array(5000, 1, 2)
    with pytest.raises(cclib.InputError, match="parts must be at least 2"):
        cclib.partition_array(6, 1, 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_closed_form_equals_the_explicit_array_and_every_byte_arrives(seed):
    rng = np.random.default_rng(seed)
    users, antennas, multicast = int(rng.integers(2, 8)), int(rng.integers(1, 4)), seed % 4 > 0
    parts = int(rng.integers(2, 4)) if seed % 3 else None
    placement = "uniform" if seed == 5 else "multi_user"
    scheme = cclib.Scheme("mine", placement, parts=parts, multicast=multicast)
    memory = 0.2 if seed == 5 else 0.6
    scenario = cclib.Scenario(users, antennas, memory, room_size_m=3, drops=1, seed=seed)
    drop = scenario.drop()
    plan = cclib.LAPDA(scheme.arrays(scenario), scheme.allocate(scenario)).plan(drop.locations)
    explicit = cclib.Scheme(
        "explicit", lambda *_: scheme.allocate(scenario), scheme.arrays(scenario), multicast=multicast
    )
    times = cclib.simulate(scenario, [scheme, explicit]).delivery_time
    assert times.tolist() == pytest.approx(
        [plan.delivery_time(drop.channels, multicast=multicast)] * 2, rel=3e-6
    )

    files = [rng.bytes(int(rng.integers(1, 900))) for _ in range(9)]
    assert cclib.deliver(plan, files, multicast=multicast).files == [files[cell] for cell in drop.locations]


def test_one_codeword_is_the_xor_of_what_two_users_lack():
    plan = cclib.LAPDA([cclib.MLPDA([[0, 1], [1, 0]], 1)] * 2).plan([0, 1])
    delivered = cclib.deliver(plan, [b"abcd", b"wxyz12"], multicast=True)
    assert delivered.codewords == [bytes([ord("c") ^ ord("w"), ord("d") ^ ord("x"), ord("y")])]
    # One antenna has no covariance to choose, so the weaker user sets the time of the half file.
    assert plan.delivery_time([[3], [1]], multicast=True) == pytest.approx(0.5 / math.log2(1 + 1), rel=2e-6)


def test_multicast_on_a_multi_antenna_array_is_refused():
    arrays = [cclib.shared_cache_array(4, 2, 1)]
    plan = cclib.LAPDA(arrays).plan([0] * 4)
    for attempt in (
        lambda: cclib.deliver(plan, [b"abcd"], multicast=True),
        lambda: plan.delivery_time(np.ones((4, 2)), multicast=True),
        lambda: cclib.simulate(cclib.Scenario(4, 2), cclib.Scheme("mine", delivery=arrays, multicast=True)),
    ):
        with pytest.raises(cclib.InputError, match="antennas=1"):
            attempt()


def test_sampled_rounds_take_every_transmission_equally_often():
    array = Partition(9, 1, 9, 3)
    drawn, counts = np.unique(
        np.concatenate(array.rounds(np.random.default_rng(0), 6000)), axis=0, return_counts=True
    )
    assert list(map(tuple, drawn)) == list(array.members())
    assert np.abs(counts - 1000).max() < 4 * math.sqrt(1000)


@pytest.mark.parametrize("caches", [PartitionCaches(16, 1, parts=4), SharedCaches(12, 1, 3)])
def test_the_estimator_is_unbiased_and_within_its_standard_error(caches):
    rng = np.random.default_rng(0)
    channels = np.array([rayleigh(rng, caches.users, 3) for _ in range(30)])
    channels = single_antenna(channels)
    drops = channels, rng.uniform(0.25, 0.9, (30, caches.users)), np.arange(30), Link(multicast=True)
    sampled, estimated, *_ = caches.times(*drops, summed=10)
    exact, also_estimated, *_ = caches.times(*drops)
    errors = sampled / exact - 1
    assert estimated.all() and not also_estimated.any()
    assert 0 < np.sqrt(np.mean(errors**2)) < 0.007
    assert abs(errors.mean()) < 3 * 0.005 / np.sqrt(30)


def test_a_long_array_of_the_users_own_is_estimated_and_marked():
    scenario, arrays = cclib.Scenario(20, 2, 0.2, drops=2), [cclib.partition_array(20, 1, 5)]
    assert not cclib.simulate(
        scenario, cclib.Scheme("own", "uniform", arrays, multicast=True)
    ).estimated.any()
    scenario, array = cclib.Scenario(16, 2, 5 / 16, drops=2), cclib.shared_cache_array(16, 1, 5)
    times = cclib.simulate(scenario, cclib.Scheme("own", "uniform", [array], multicast=True))
    exact = cclib.LAPDA([array]).plan([0] * 16).delivery_time(scenario.drop(1).channels, multicast=True)
    assert times.estimated.all()
    assert times.delivery_time[1] == pytest.approx(exact, rel=0.02)


def test_the_bound_of_one_antenna_is_the_slowest_user_alone():
    assert cclib.delivery_bound([[1], [3j], [0]], [0.5, 0, 1]) == pytest.approx(0.5, rel=2e-6)
    assert cclib.delivery_bound([[1]], [1]) == 0


@pytest.mark.parametrize("seed", range(8))
def test_no_scheme_falls_below_its_bound(seed):
    rng = np.random.default_rng(seed)
    users, antennas = rng.integers(1, [11, 5])
    scenario = cclib.Scenario(
        users, antennas, rng.uniform(0.5, 0.9), edge_snr_db=rng.uniform(-30, 40), drops=8, seed=seed
    )
    for fields in (
        {},
        {"delivery": "unicast"},
        {"delivery": "scheduled", "placement": "single_user"},
        {"beamformer": "matched"},
        {"parts": 2},
        {"parts": 3, "multicast": True},
        {"multicast": True, "placement": "uniform"},
    ):
        scheme = cclib.Scheme("mine", **fields)
        assert (scheme.allocate(scenario) == scheme.bound().allocate(scenario)).all()
        times = cclib.simulate(scenario, [scheme, scheme.bound()]).delivery_time.to_numpy()
        assert (times[:8] >= times[8:] * (1 - 2e-6)).all()


def test_deliver_takes_no_text_for_true():
    plan = cclib.LAPDA([cclib.shared_cache_array(2, 1, 1)]).plan([0, 0])
    with pytest.raises(cclib.InputError, match="multicast must be True or False, got 'no'"):
        cclib.deliver(plan, [b"abcd"], multicast="no")
