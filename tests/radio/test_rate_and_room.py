import numpy as np
import pytest
from scipy import integrate, stats

import cclib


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
