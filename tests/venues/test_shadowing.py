"""Shadowing with a distance has the stated deviation and correlation."""

import numpy as np
import pytest
from scipy import fft

import cclib
from cclib import Scenario
from cclib.venues.shadowing import filter_of


def shadowing(scenario, rooms):
    """(rooms, S) in dB."""
    plain = scenario.replace(shadowing_db=0).venue().snr_db
    return np.array([scenario.replace(rooms=rooms).venue(room).snr_db - plain for room in range(rooms)])


@pytest.mark.parametrize("distance", [1, 6])
def test_the_drawn_shadowing_has_the_deviation_and_correlation_in_a_rectangle(distance):
    scenario = Scenario(room_size_m=20, room_depth_m=8, cell_size_m=2, shadowing_distance_m=distance)
    drawn, positions = shadowing(scenario, 2_000), scenario.venue().positions
    assert drawn.std() == pytest.approx(7, rel=0.02) and abs(drawn.mean()) < 0.3
    apart = np.linalg.norm(positions[:, None] - positions, axis=2).round(6)
    correlation = np.corrcoef(drawn.T)
    for d in np.unique(apart[apart < 15]):
        assert correlation[apart == d].mean() == pytest.approx(np.exp(-d / distance), abs=0.03)


@pytest.mark.parametrize("columns, rows", [(30, 30), (1, 1), (200, 1), (3, 100), (7, 12)])
@pytest.mark.parametrize("distance", [0.01, 2, 10, 40, 300, 1e6])
def test_the_filter_gives_the_correlation_however_far_it_reaches(columns, rows, distance):
    torus, spectrum = filter_of(columns, rows, distance)
    reached = fft.irfft2(spectrum**2, torus)[:rows, :columns]
    assert reached[0, 0] == pytest.approx(1)
    assert reached == pytest.approx(np.exp(-np.hypot(*np.indices((rows, columns))) / distance), abs=0.01)


def test_each_transmitter_has_its_own_field():
    """Two transmitters in one spot give the mean of two independent log-normal levels."""
    scenario = Scenario(room_size_m=2, transmitters=[(1, 1), (1, 1)], shadowing_distance_m=5)
    levels = 10 ** (0.7 * np.random.default_rng(0).normal(size=(100_000, 2)))
    assert shadowing(scenario, 1_000).std() == pytest.approx(
        np.std(10 * np.log10(levels.mean(axis=1))), rel=0.06
    )


def test_the_times_at_ten_metres_agree_with_a_separate_implementation():
    """It had other random numbers, so the tolerance is the sampling error of both."""
    summary = cclib.summarize(cclib.simulate(Scenario(shadowing_distance_m=10, drops=1_000, rooms=1_000)))
    assert summary["p95"].tolist() == pytest.approx([3.22, 3.61, 2.50, 3.80], rel=0.12)
