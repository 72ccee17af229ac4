import itertools

import numpy as np
import pytest
from scipy.optimize import brentq
from support import rayleigh, single_antenna

import cclib
from cclib.deliveries.profiles import SharedCaches
from cclib.link.kernels import mean_times
from cclib.link.kernels.mean_times import mean_transmission_times
from cclib.link.kernels.price import Price
from cclib.link.modem import Modem
from cclib.link.timing import Link


def means(channels, loads, profiles, group, seeds=-1):
    drops = len(loads)
    return mean_transmission_times(
        channels, 0 * loads, loads, profiles, np.full(drops, group), np.full(drops, seeds), Price()
    )


def one_by_one(channels, loads, profiles, group):
    profile, times = np.arange(len(loads)) % profiles, []
    for members in itertools.combinations(range(profiles), group):
        served = np.isin(profile, members)
        pattern = profile[served, None] == profile[served]
        times.append(cclib.beamform(channels[served], loads[served], pattern).brackets[-1:].sum() / 2)
    return np.mean(times)


def drops(count, users, antennas, snr_db, seed=0):
    rng = np.random.default_rng(seed)
    channels = rayleigh(rng, count * users, antennas, snr_db).reshape(count, users, antennas)
    return channels, rng.uniform(0.1, 1, (count, users))


@pytest.mark.parametrize("snr_db", [(-120, -100), (-40, -20), (-10, 10), (0, 30), (30, 60), (-40, 60)])
@pytest.mark.parametrize("antennas, profiles, group", [(6, 1, 1), (6, 3, 2), (2, 4, 3), (1, 3, 2), (4, 2, 2)])
def test_the_curves_match_the_general_solver(snr_db, antennas, profiles, group):
    channels, loads = drops(20, antennas * profiles, antennas, snr_db)
    expected = [one_by_one(*drop, profiles, group) for drop in zip(channels, loads, strict=True)]
    assert means(channels, loads, profiles, group) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("group", [1, 2])
def test_nearly_parallel_channels_at_high_snr_stay_on_the_curves(group):
    """The Gram matrices have condition numbers near 1e7, which an unstable inversion does not survive."""
    fading, loads = drops(100, 18, 6, (0, 0))
    channels = 1000 * (fading[:, :1] + 1e-3 * fading)
    expected = [one_by_one(*drop, 3, group) for drop in zip(channels, loads, strict=True)]
    assert means(channels, loads, 3, group) == pytest.approx(expected, rel=1e-6)


def parallel_drops(profiles, snr_db):
    """Drops with one antenna for two users in each profile, and their times in closed form.

    Each user's signal is a share s of all that it hears, so a profile needs sum(s / gain) / (1 - sum(s)).
    """

    def excess(speed, gains, loads):
        shares = (1 - 2 ** (-loads * speed)).reshape(2, profiles)
        left = (1 - shares.sum(axis=0)).clip(1e-30)
        return np.log(((shares / gains.reshape(2, profiles)).sum(axis=0) / left).sum())

    channels, loads = drops(300, 2 * profiles, 1, snr_db)
    gains = np.abs(channels[:, :, 0]) ** 2
    times = [1 / brentq(excess, 1e-12, 100, drop, xtol=1e-18) for drop in zip(gains, loads, strict=True)]
    return channels, loads, np.array(times)


@pytest.mark.parametrize("profiles", [1, 2, 4])
def test_weak_parallel_channels_give_the_closed_form(profiles):
    channels, loads, expected = parallel_drops(profiles, (-20, -3))
    assert means(channels, loads, profiles, profiles) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("snr_db", [(-10, 10), (0, 20), (-10, 40)])
@pytest.mark.parametrize("profiles", [1, 2, 4])
def test_strong_parallel_channels_give_it_too_by_the_curves_or_else_the_general_solver(profiles, snr_db):
    channels, loads, expected = parallel_drops(profiles, snr_db)
    found = means(channels, loads, profiles, profiles)
    left = np.flatnonzero(np.isnan(found))  # they start beyond the pole
    found[left] = [one_by_one(channels[d], loads[d], profiles, profiles) for d in left]
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("group", [1, 2, 3])
def test_users_and_profiles_without_data_take_no_part(group):
    channels, loads = drops(20, 14, 4, (0, 30))
    loads[:, 0::4] = loads[:, 1::4] = loads[:, 6] = 0
    expected = [one_by_one(*drop, 4, group) for drop in zip(channels, loads, strict=True)]
    assert means(channels, loads, 4, group) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seeds", [-1, 7])
def test_a_drop_does_not_depend_on_the_others_in_its_batch(seeds):
    channels, loads = drops(10, 15, 3, (0, 30))
    channels[4] = 1e200
    together = means(channels, loads, 5, 3, seeds)
    assert np.flatnonzero(np.isnan(together)).tolist() == [4]
    np.testing.assert_array_equal(
        together, means(channels[::-1].copy(), loads[::-1].copy(), 5, 3, seeds)[::-1]
    )


@pytest.mark.parametrize("profiles, group", [(12, 3), (11, 2)])
def test_a_sample_is_unbiased_and_keeps_its_standard_error(profiles, group):
    channels, loads = (part.repeat(400, axis=0) for part in drops(1, 2 * profiles, 2, (0, 30)))
    exact = one_by_one(channels[0], loads[0], profiles, group)
    errors = means(channels, loads, profiles, group, np.arange(400)) / exact - 1
    assert abs(errors.mean()) < 0.001
    assert 0.004 < errors.std() < 0.006


@pytest.mark.parametrize("asking", [1, 2, 4, 9])
def test_a_few_users_among_many_profiles_are_summed_exactly(asking):
    """With 14 profiles, level 4 has 2,002 transmissions, which a full drop would sample."""
    channels = rayleigh(np.random.default_rng(asking), 28, 2)
    cached = np.where(np.arange(28) * 5 % 28 < asking, 4 / 14, 1)
    listed = cclib.transmissions(channels, cached)
    expected = sum(cclib.beamform(t.channels, t.sizes, t.interference).time for t in listed)
    [time], [estimated], *_ = SharedCaches(28, 2).times(
        single_antenna(channels[None]), cached[None], np.arange(1), Link()
    )
    assert time == pytest.approx(expected, rel=2e-6) and not estimated


@pytest.mark.parametrize("snr_db", [(-40, -20), (0, 30), (-40, 60)])
def test_zero_forcing_on_the_curves_matches_the_general_solver(snr_db):
    channels, loads = drops(5, 12, 4, snr_db)
    for h, m in zip(channels, 1 - loads, strict=True):
        problems = [(t.channels, t.sizes, t.interference) for t in cclib.transmissions(h, m)]
        expected = sum(cclib.beamform(*problem, beamformer="zero_forcing").time for problem in problems)
        assert cclib.delivery_time(h, m, beamformer="zero_forcing") == pytest.approx(expected, rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [(-30, -10), (0, 30)])
def test_the_shared_grid_gives_the_times_of_the_curves_themselves(snr_db, monkeypatch):
    channels, loads = drops(4, 160, 2, snr_db)
    on_grid = means(channels, loads, 80, 25, seeds=3)
    monkeypatch.setattr(mean_times, "_FEW_PROFILES", 80)
    on_curves = means(channels, loads, 80, 25, seeds=3)
    assert on_grid == pytest.approx(on_curves, rel=1e-6) and (on_grid != on_curves).any()


def with_pilots(channels, loads, profiles, group, pilot_share, max_rate):
    """The mean time of the listed transmissions, each stretched by the pilots of its users with data."""
    profile = np.arange(len(loads)) % profiles
    times = []
    for members in itertools.combinations(range(profiles), group):
        served = np.isin(profile, members)
        pattern = profile[served, None] == profile[served]
        time = cclib.beamform(channels[served], loads[served], pattern, max_rate=max_rate).time
        times.append(time / (1 - np.count_nonzero(loads[served]) * pilot_share))
    return np.mean(times)


@pytest.mark.parametrize("max_rate", [None, 2])
@pytest.mark.parametrize("group", [1, 3])
def test_pilots_stretch_each_transmission_by_its_users_with_data(group, max_rate):
    channels, loads = drops(1, 20, 3, (0, 30))
    loads[:, 0::7] = loads[:, 1::7] = loads[:, [2, 3, 10]] = 0
    expected = with_pilots(channels[0], loads[0], 7, group, 0.08, max_rate)

    seeds = np.arange(-1, 200)
    copies = [array.repeat(seeds.size, axis=0) for array in (channels, 0 * loads, loads)]
    groups = np.full(seeds.size, group)
    exact, *sampled = mean_transmission_times(
        *copies, 7, groups, seeds, Price(Modem.of(0, max_rate), 1, 0.08)
    )
    assert exact == pytest.approx(expected, rel=2e-6)
    assert np.mean(sampled) == pytest.approx(expected, rel=0.002)
