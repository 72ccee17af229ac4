import numpy as np
import pytest
from scipy import integrate, special, stats

import cclib
from cclib.study.allocator import Allocator
from cclib.venues.rayleigh import RayleighRoom


@pytest.mark.parametrize("snr, antennas, rate", [(1000, 1, 9.143619), (3, 6, 4.138808), (0.01, 6, 0.083684)])
def test_expected_rate_gives_known_values(snr, antennas, rate):
    assert cclib.expected_rate(snr, antennas) == pytest.approx(rate, abs=1e-6)


@pytest.mark.parametrize("antennas", [1, 2, 6, 64])
@pytest.mark.parametrize("snr", [1e-9, 1e-3, 0.16, 0.17, 1, 1e6])
def test_expected_rate_is_the_integral_over_the_fading(snr, antennas):
    def integrand(gain):
        return np.log1p(snr * gain) / np.log(2) * stats.gamma.pdf(gain, antennas)

    rate = integrate.quad(integrand, 0, 300, points=[1e-4, 1, antennas], epsabs=0, epsrel=1e-9, limit=200)[0]
    assert cclib.expected_rate(snr, antennas) == pytest.approx(rate, rel=1e-7)


@pytest.mark.parametrize("antennas", [1, 9, 64])
def test_expected_rate_keeps_its_digits_where_its_two_methods_meet(antennas):
    x = np.geomspace(0.5, 200, 100)
    nats = np.exp(x) * special.expn(np.arange(1, antennas + 1)[:, None], x).sum(axis=0)
    assert cclib.expected_rate(1 / x, antennas) == pytest.approx(nats / np.log(2), rel=1e-11, abs=0)


def test_expected_rate_keeps_the_shape_and_refuses_decibels():
    assert cclib.expected_rate(np.zeros((2, 3)), 4).tolist() == [[0] * 3] * 2
    with pytest.raises(ValueError, match="is it in dB"):
        cclib.expected_rate(-3, 4)


def test_the_hall_follows_the_path_loss_formula():
    venue = cclib.Scenario(shadowing_db=0).venue()
    distance = np.hypot(np.hypot(*(venue.positions - 15).T), 5)
    assert len(venue) == 900
    assert venue.snr_db == pytest.approx(5 - 30 * np.log10(distance / np.sqrt(15**2 + 15**2 + 5**2)))


def test_shadowing_is_normal_and_independent_between_rooms():
    plain = cclib.Scenario(shadowing_db=0).venue().snr_db
    shadowing = np.array([cclib.Scenario(rooms=250).venue(room).snr_db - plain for room in range(250)])
    assert stats.kstest(shadowing.ravel() / 7, "norm").pvalue > 0.001
    assert np.abs(np.corrcoef(shadowing[:10]) - np.eye(10)).max() < 0.13


def test_users_land_uniformly_and_fade_as_rayleigh():
    scenario = cclib.Scenario(users=2000, antennas=4)
    drop = scenario.drop(27)
    fading = drop.channels / np.sqrt(scenario.venue(drop.room).snr[drop.locations])[:, None]
    assert stats.chisquare(np.bincount(drop.locations // 30)).pvalue > 0.001
    for part in (fading.real, fading.imag):
        assert stats.kstest(part.ravel() * np.sqrt(2), "norm").pvalue > 0.001
    assert np.abs(fading.T @ fading.conj() / 2000 - np.eye(4)).max() < 0.08


def test_a_larger_network_keeps_the_random_numbers_of_a_smaller_one():
    small, large = cclib.Scenario(users=5, antennas=2).drop(3), cclib.Scenario(drops=9000).drop(3)
    assert np.array_equal(small.channels, large.channels[:5, :2])


@pytest.mark.parametrize("snr", [1e-200, 1e-15])
def test_a_faint_cell_has_the_rate_of_its_mean_power(snr):
    assert cclib.expected_rate(snr, 6) == pytest.approx(6 * snr / np.log(2), rel=1e-12, abs=0)


def test_back_off_scales_what_estimation_error_leaves():
    """An error of a half at an SNR of 8 leaves 4 of signal over 5 of noise."""
    rates = Allocator(cclib.Scenario(antennas=3, csi_error=0.5), RayleighRoom(np.array([8.0]), (1, 3))).rates(
        10
    )
    assert rates == pytest.approx(cclib.expected_rate([0.08], 3))


def test_an_oblong_hall_has_its_transmitter_at_the_centre_and_its_edge_snr_at_the_corner():
    sizes = {"room_size_m": 0.7, "room_depth_m": 0.3, "cell_size_m": 0.1}  # the quotients fall just short
    hall = cclib.Scenario(**sizes, height_m=0.2, path_loss_exponent=2, shadowing_db=0).venue()
    assert hall.positions.shape == (21, 2)
    squares = ((hall.positions - [0.35, 0.15]) ** 2).sum(axis=1) + 0.2**2
    assert hall.snr_db == pytest.approx(5 - 10 * np.log10(squares / (0.35**2 + 0.15**2 + 0.2**2)))


@pytest.mark.parametrize(
    "x, y, walls",
    [(9.5, 8.5, 0), (0.5, 8.5, 0), (0.5, 0.5, 1), (9.5, 19.5, 1), (20.5, 8.5, 1), (30.5, 0.5, 3)],
)
def test_each_wall_of_the_made_up_storey_takes_6_db(x, y, walls):
    storey = cclib.synthetic_floor()
    snr_db = storey.snr_db[(storey.positions == [x, y]).all(axis=1)]
    assert snr_db == pytest.approx([48 - 25 * np.log10(np.linalg.norm([x - 9, y - 8, 3])) - 6 * walls])
