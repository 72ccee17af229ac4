import numpy as np
import pytest
from scipy.optimize import brentq
from support import TOLERANCES, channels_of, drops_of, rayleigh, reference, single_antenna

import cclib
from cclib.deliveries.profiles import SharedCaches
from cclib.link.timing import Link


@pytest.mark.slow
@pytest.mark.parametrize("solver, tolerance", TOLERANCES)
@pytest.mark.parametrize("case", reference("drops"), ids=lambda case: case["name"])
def test_both_solvers_match_the_reference_drops(case, solver, tolerance):
    time = cclib.delivery_time(
        channels_of(case), case["cached"], coded=case["coded"], streams=case["streams"], solver=solver
    )
    assert time == pytest.approx(case["time"], rel=tolerance)


def test_one_antenna_without_coding_is_time_division():
    rng = np.random.default_rng(0)
    channels, cached = rayleigh(rng, 7, 1), rng.random(7)
    time = ((1 - cached) / np.log2(1 + np.abs(channels[:, 0]) ** 2)).sum()
    assert cclib.delivery_time(channels, cached, coded=False) == pytest.approx(time, rel=1e-6)


def test_full_caches_need_no_time():
    assert cclib.delivery_time(np.zeros((3, 2)), [1, 1, 1]) == cclib.delivery_floor(np.eye(2), [1, 1]) == 0


def test_parallel_channels_in_one_profile_give_the_closed_form():
    time = 1 / np.log2(1 + 1e6 / (2 + 1e6))
    assert cclib.delivery_time([[600, 800], [600, 800]], [0, 0]) == pytest.approx(time, rel=1e-6)


def test_the_floor_solves_its_equation_and_is_never_crossed():
    rng = np.random.default_rng(1)
    for _ in range(150):
        users, antennas = rng.integers(1, 13), rng.integers(1, 7)
        channels, cached = rayleigh(rng, users, antennas, (-20, 40)), rng.uniform(rng.random(), 1, users)
        floor, strength = cclib.delivery_floor(channels, cached), np.linalg.norm(channels, axis=1) ** 2

        def excess(time, cached=cached, strength=strength):
            return ((2 ** ((1 - cached) / time) - 1) / strength).sum() - 1

        assert floor == pytest.approx(brentq(excess, floor / 2, floor * 2, rtol=1e-12), rel=1e-8)
        for options in [{}, {"coded": False}, {"streams": 1}]:
            assert cclib.delivery_time(channels, cached, **options) >= floor * (1 - 1e-6)


def test_the_estimator_is_unbiased_and_within_its_standard_error():
    channels, cached = drops_of(cclib.Scenario(users=32, antennas=2, drops=40), cclib.Scheme("paper"))
    caches = SharedCaches(32, 2)
    channels = single_antenna(channels)
    sampled, estimated, *_ = caches.times(channels, cached, np.arange(40), Link())
    exact, also_estimated, *_ = caches.times(channels, cached, np.arange(40), Link(), summed=np.inf)
    errors = sampled / exact - 1
    assert estimated.all() and not also_estimated.any()
    assert 0 < np.sqrt(np.mean(errors**2)) < 0.006
    assert abs(errors.mean()) < 3 * 0.005 / np.sqrt(40)


def test_an_estimated_time_comes_with_a_warning():
    """Equal users make all 10^9 transmissions alike, so the time has a closed form."""
    with pytest.warns(cclib.ResultWarning, match="estimated"):
        time = cclib.delivery_time(np.full((36, 1), 10), np.full(36, 1 / 3))
    assert time == pytest.approx(24 / 13 / np.log2(1 + 100 / 13), rel=1e-5)


def test_a_tiny_load_on_a_weak_channel_is_still_sent():
    cached = 1 - 5e-10
    expected = (1 - cached) / (np.log1p(1e-12) / np.log(2))
    assert cclib.delivery_time([[1e-6]], [cached]) == pytest.approx(expected, rel=1e-5)


def test_a_study_of_nearly_whole_files_stays_above_its_interference_free_time():
    scenario = cclib.Scenario(edge_snr_db=-40, shadowing_db=20, cache_fraction=0.95, drops=200)
    times = cclib.simulate(scenario, ["multi_user_coded", "multi_user_coded_floor"]).delivery_time.to_numpy()
    assert (times[:200] >= times[200:] * (1 - 2e-6)).all()


@pytest.mark.parametrize("offset", [-1e-5, 1e-5, -1e-7, 1e-7])
def test_a_fraction_just_off_a_level_is_sent_exactly_what_it_lacks(offset):
    cached = np.array([0.5 + offset, 0.5, 1 - abs(offset), 0.75])
    sent = sum(np.bincount(t.users, t.sizes, 4) for t in cclib.transmissions(np.ones((4, 1)), cached))
    assert sent == pytest.approx(1 - cached, abs=1e-12)
