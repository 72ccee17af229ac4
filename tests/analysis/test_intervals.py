"""The intervals against laws whose percentiles and means are known in closed form."""

import numpy as np
import pandas as pd
import pytest
from benchmark.coverage import as_times
from scipy import stats

import cclib
from cclib.analysis.claims import CLAIMS
from cclib.analysis.intervals import Sample, interval, ratio

Z95 = stats.norm.ppf(0.95)


def normal(rng, rooms):
    """Standard normal values (20, rooms), a quarter of whose variance belongs to the room."""
    return 0.5 * rng.normal(size=rooms) + np.sqrt(0.75) * rng.normal(size=(20, rooms))


def coverage(intervals, truth):
    _, low, high = np.transpose(intervals)
    return np.mean((low <= truth) & (truth <= high))


@pytest.mark.parametrize("rooms", [10, 25])
def test_the_interval_of_a_percentile_covers_it_in_95_studies_of_100(rooms):
    rng = np.random.default_rng(0)
    found = [Sample(as_times(np.exp(normal(rng, rooms) / 4))).percentile_interval(95) for _ in range(1_000)]
    assert 0.935 <= coverage(found, np.exp(Z95 / 4)) <= 0.98


def test_the_intervals_of_ratios_cover_them():
    rng, means, tails = np.random.default_rng(0), [], []
    for _ in range(500):
        shared = normal(rng, 25)
        a, b = (Sample(as_times(np.exp(x))) for x in (0.2 * shared, 0.3 * shared + 0.4 * normal(rng, 25)))
        means.append(interval(ratio(b.mean(), a.mean())))
        tails.append(interval(ratio(b.percentile(95), a.percentile(95))))
    assert 0.925 <= coverage(means, np.exp((0.5**2 - 0.2**2) / 2)) <= 0.98
    assert 0.935 <= coverage(tails, np.exp((0.5 - 0.2) * Z95)) <= 0.99


@pytest.mark.parametrize(("rooms", "percentile"), [(1, 95), (9, 95), (1, 20)])
def test_independent_drops_give_clopper_and_pearsons_limits(rooms, percentile):
    times = as_times(np.arange(180.0).reshape(-1, rooms) / 179)
    limits = stats.binomtest(180 * percentile // 100, 180).proportion_ci()
    assert Sample(times).percentile_interval(percentile)[1:] == pytest.approx(tuple(limits), abs=3e-4)


def test_drops_that_repeat_their_room_add_nothing():
    values = np.linspace(1, 2, 100)
    once, often = (Sample(as_times(np.tile(values, (n, 1)))).percentile_interval(80) for n in (1, 30))
    assert often == pytest.approx(once, abs=0.011)


def test_rooms_that_agree_too_well_are_worth_no_more_than_their_drops():
    times = as_times(np.arange(2_000.0).reshape(20, 100) / 1_999)
    limits = stats.binomtest(1_900, 2_000).proportion_ci()
    assert Sample(times).percentile_interval(95)[1:] == pytest.approx(tuple(limits), abs=3e-4)


def test_a_ratio_to_a_constant_has_the_interval_of_its_numerator():
    values = np.exp(normal(np.random.default_rng(0), 10))
    times = pd.concat([as_times(np.ones_like(values), "one"), as_times(values)])
    alone, ratios = cclib.summarize(times).iloc[1], cclib.compare(times, "one").iloc[0]
    assert ratios[["p95_ratio_low", "p95_ratio_high"]].tolist() == pytest.approx(
        alone[["p95_low", "p95_high"]].tolist()
    )
    students = stats.ttest_1samp(values.mean(axis=0) / values.mean() - 1, 0).confidence_interval()
    ends = ratios[["mean_ratio_low", "mean_ratio_high"]].to_numpy(float)
    assert np.log(ends / values.mean()) == pytest.approx(tuple(students))


def test_two_tails_that_happen_to_be_the_same_leave_their_ratio_open():
    values = np.exp(normal(np.random.default_rng(0), 25))
    other = np.where(values < 1, values[::-1].clip(max=1) * 0.9, values)
    estimate, low, high = interval(ratio(*(Sample(as_times(x)).percentile(95) for x in (values, other))))
    assert 0.8 < low < 0.999 and estimate == 1 and 1.001 < high < 1.25


def test_pairing_cancels_what_the_schemes_share():
    rng = np.random.default_rng(0)
    values = np.exp(normal(rng, 25))
    near = values * np.exp(0.01 * rng.normal(size=values.shape))
    row = cclib.compare(pd.concat([as_times(values), as_times(near, "b")]), "a").iloc[0]
    assert row["mean_ratio_high"] - row["mean_ratio_low"] < 0.005


@pytest.mark.parametrize("use", [cclib.summarize, cclib.compare])
def test_under_ten_rooms_give_a_warning_only_where_rooms_differ(use, recwarn):
    small = {"users": 4, "antennas": 2, "drops": 100}
    for fields in ({"rooms": 10}, {"shadowing_db": 0}, {"radio_map": cclib.synthetic_floor()}):
        use(cclib.simulate(cclib.Scenario(**small | {"rooms": 1} | fields)))
    assert not [warning for warning in recwarn if warning.category is cclib.ResultWarning]
    with pytest.warns(cclib.ResultWarning, match="too few rooms: got 9, and the intervals need 10"):
        use(cclib.sweep(cclib.Scenario(**small), rooms=[25, 9]))


def test_the_audit_gives_no_verdict_on_too_few_rooms(monkeypatch):
    monkeypatch.setattr("cclib.analysis.claims.CLAIMS", CLAIMS[:2])
    with pytest.warns(cclib.ResultWarning, match="too few rooms"):
        claims = cclib.audit(cclib.Scenario(drops=100, rooms=2))
    assert set(claims["verdict"]) == {"too close to call"}
