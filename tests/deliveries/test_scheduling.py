import itertools

import numpy as np
import pytest
from support import rayleigh

import cclib
from cclib.link.kernels import grouping as scheduling


def total_time(channels, loads, groups):
    groups = [group[group >= 0] for group in np.asarray(groups)]
    return sum(
        cclib.beamform(channels[g], loads[g], np.ones((len(g), len(g)))).time for g in groups if len(g)
    )


@pytest.mark.parametrize(("users", "size"), [(1, 1), (5, 1), (7, 3), (36, 6), (25, 10), (3, 6)])
def test_every_user_with_data_is_in_exactly_one_group(users, size):
    rng = np.random.default_rng(users)
    loads = rng.uniform(size=users) * (rng.uniform(size=users) > 0.2)
    groups = scheduling.schedule(rayleigh(rng, users, size), loads, size)
    assert groups.shape[1] == size
    assert sorted(groups[groups >= 0]) == np.flatnonzero(loads).tolist()


def test_users_with_parallel_channels_are_kept_apart():
    channels = np.array([[1, 0], [1.01, 0], [0, 1.02], [0, 1.03]], complex) * 10
    assert [sorted(group // 2) for group in scheduling.schedule(channels, np.ones(4), 2)] == [[0, 1], [0, 1]]


def test_the_groups_are_within_two_percent_of_the_best_of_all_on_average():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(30):
        channels, loads = rayleigh(rng, 6, 3), rng.uniform(0.2, 1, 6)
        splits = [(g, sorted({*range(6)} - {*g})) for g in itertools.combinations(range(6), 3) if 0 in g]
        best = min(total_time(channels, loads, split) for split in splits)
        ratios.append(total_time(channels, loads, scheduling.schedule(channels, loads, 3)) / best)
    assert np.mean(ratios) < 1.02


def test_a_study_gives_the_time_of_its_groups():
    scenario, scheme = cclib.Scenario(users=14, antennas=4, drops=1), cclib.Scheme("s", delivery="scheduled")
    drop = scenario.drop()
    loads = 1 - scheme.allocate(scenario)[drop.locations]
    expected = total_time(drop.channels, loads, scheduling.schedule(drop.channels, loads, 4))
    assert cclib.simulate(scenario, scheme).delivery_time[0] == pytest.approx(expected, rel=3e-6)
    assert cclib.simulate(scenario.replace(cache_fraction=1), scheme).delivery_time[0] == 0
