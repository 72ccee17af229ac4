"""The late share, the most users, and what the summaries make of walks."""

import dataclasses
import warnings

import numpy as np
import pandas as pd
import pytest
from benchmark.coverage import as_times
from scipy import stats

import cclib
from cclib import RandomWalks, Scenario, Scheme
from cclib.running import tuning

pytestmark = pytest.mark.filterwarnings("error::cclib.ResultWarning")


def visits(waits, scheme="a", cut=False):
    """The table of a walk whose waits are (visits in a room, rooms)."""
    table = as_times(waits, scheme).rename(columns={"drop": "entered_s"})
    return table.assign(user=0, cell=0, estimated=np.broadcast_to(cut, waits.shape).ravel(), round_users=1)


def test_independent_drops_give_clopper_and_pearsons_interval():
    times = as_times(np.arange(200.0).reshape(1, -1))
    for deadline, late in [(179.5, 20), (199, 0), (1e-9, 199)]:
        row = cclib.summarize(times, deadline_s=deadline).iloc[0]
        exact = stats.binomtest(late, 200).proportion_ci()
        assert [row.late, row.late_low, row.late_high] == pytest.approx([late / 200, *exact], rel=0.01)


def test_the_late_shares_interval_covers_the_truth_though_rooms_differ():
    rng = np.random.default_rng(0)
    deadline, hits = np.exp(np.sqrt(2) * stats.norm.isf(0.1)), 0
    for _ in range(200):
        times = as_times(np.exp(rng.normal(size=25) + rng.normal(size=(20, 25))))
        row = cclib.summarize(times, deadline_s=deadline).iloc[0]
        hits += row.late_low <= 0.1 <= row.late_high
    assert 0.92 <= hits / 200 < 1


def plain_sweep(summary, deadline, column):
    late = summary[summary[column] > deadline]
    return (late.groupby("scheme")["users"].min() - 1)[summary["scheme"].unique()].tolist()


@pytest.mark.parametrize("antennas", [2, 4])
def test_most_users_agrees_with_a_plain_sweep(antennas):
    scenario = Scenario(antennas=antennas, drops=100, room_size_m=10, cache_fraction=0.2)
    schemes = ["single_user_unicast", "multi_user_coded"]
    summary = cclib.summarize(cclib.sweep(scenario, schemes, users=range(1, 25)))
    for deadline in summary.query("scheme == 'multi_user_coded' and users in [5, 11]")["p95"] * 1.01:
        table = cclib.most_users(scenario, deadline, schemes)
        for name, column in [("users", "p95"), ("users_low", "p95_high"), ("users_high", "p95_low")]:
            assert table[name].tolist() == plain_sweep(summary, deadline, column)


def test_most_users_stops_at_the_first_failure_and_passes_over_what_is_far_from_it():
    tried = set()

    def rule(channels, cached, scenario):
        tried.add(scenario.users)
        return scenario.users / 200 + 0.03 * (scenario.users == 195)

    scenario, scheme = Scenario(drops=100, rooms=10, room_size_m=2), Scheme("mine", "uniform", rule)
    assert cclib.most_users(scenario, 1, scheme).iloc[0].tolist() == ["mine", 194, 194, 194]
    assert len(tried) < 50
    assert cclib.most_users(scenario, 1, scheme, step=6).iloc[0].tolist() == ["mine", 198, 198, 203]


def test_most_users_does_not_try_each_of_many_users_where_the_time_levels_off():
    tried = set()

    def rule(channels, cached, scenario):
        tried.add(scenario.users)
        return scenario.users**0.1

    scenario = Scenario(antennas=1, drops=100, rooms=10, room_size_m=2)
    assert cclib.most_users(scenario, 700.5**0.1, Scheme("mine", "uniform", rule))["users"].item() == 700
    assert len(tried) < 50


def test_most_users_says_if_one_is_late_or_the_limit_is_reached():
    venue = cclib.ChannelMap(np.arange(14).reshape(7, 2), np.ones((7, 1)))
    for deadline, users, message in [(1e-3, 0, "even with one user"), (1e3, 7, "limit of 7 users")]:
        with pytest.warns(cclib.ResultWarning, match=message):
            table = cclib.most_users(Scenario(1, 1, drops=100, radio_map=venue), deadline, "uniform_coded")
        assert table["users"].item() == users
    with pytest.raises(cclib.InputError, match="need walks"):
        cclib.most_users(Scenario(), 1, lookahead_s=1)
    with pytest.raises(cclib.InputError, match="too short to miss a deadline of 4 s"):
        cclib.most_users(Scenario(), 4, walks=RandomWalks(seconds=4))


def test_most_users_on_walks_agrees_with_a_plain_sweep():
    scenario, walks = Scenario(antennas=2, rooms=10, file_mbit=9, room_size_m=10), RandomWalks(seconds=3)
    table = cclib.simulate_walks(scenario, "multi_user_coded", walks, users=range(1, 15))
    with warnings.catch_warnings(action="ignore"):  # of the few visits of such short walks
        expected = plain_sweep(cclib.summarize(table), 0.1, "p95")
        found = cclib.most_users(scenario, 0.1, "multi_user_coded", walks=walks)
    assert found["users"].tolist() == expected and expected[0] > 3


def test_a_walks_rooms_are_the_units_as_a_studys_are():
    waits = np.random.default_rng(0).exponential(size=(40, 12)) * np.arange(1, 13)
    both = [pd.concat([make(waits), make(waits**0.5, "b")]) for make in (visits, as_times)]
    pd.testing.assert_frame_equal(*(cclib.summarize(table) for table in both))
    pd.testing.assert_frame_equal(*(cclib.compare(table, "a") for table in both))
    with pytest.warns(cclib.ResultWarning, match="too few rooms: got 4"):
        cclib.summarize(visits(waits[:, :4]))
    with pytest.raises(cclib.InputError, match="same drops or walks"):
        cclib.compare(pd.concat([visits(waits), visits(waits[1:], "b")]))


def test_a_ratio_to_waits_of_0_is_nan_with_its_reason():
    waits = np.random.default_rng(0).random((50, 12))
    with pytest.warns(cclib.ResultWarning, match="baseline, a, is 0"):
        row = cclib.compare(pd.concat([visits(waits * (waits > 0.99)), visits(waits, "b")]), "a").iloc[0]
    assert np.isnan(row.p95_ratio) and row.mean_ratio > 1


def test_waits_that_were_cut_off_warn_only_where_they_reach_the_percentile():
    rng = np.random.default_rng(0)
    waits = rng.exponential(size=(100, 12))
    table = visits(waits, cut=rng.random(waits.shape) < 0.01)
    assert len(cclib.summarize(table, 90)) == 1
    with pytest.warns(cclib.ResultWarning, match="cut off .* reach percentile 99\\.5 for a"):
        cclib.summarize(table, [90, 99.5])


def test_waits_that_were_cut_off_before_the_deadline_put_the_late_share_in_doubt():
    waits = np.tile(np.linspace(0.01, 1, 100)[:, None], 12)
    table = visits(waits, cut=waits < 0.105)
    with pytest.warns(cclib.ResultWarning) as caught:
        cclib.summarize(table, deadline_s=0.5)
    assert "10 % of the waits were cut off before the deadline" in str(caught[-1].message)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert cclib.summarize(table, deadline_s=0.005)["late"].item() == 1
    assert not any("deadline" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("rooms", [1, 2, 3])
def test_a_comparison_of_very_few_rooms_leaks_no_warning_of_numpys(rooms):
    waits = np.random.default_rng(0).exponential(size=(50, rooms)) * 1_000.0 ** np.arange(rooms)
    with warnings.catch_warnings(record=True, action="always") as caught:
        row = cclib.compare(pd.concat([visits(waits), visits(2 * waits, "b")]), deadline_s=1).iloc[0]
    assert {warning.category for warning in caught} == {cclib.ResultWarning}
    assert row.mean_ratio == pytest.approx(2)


def test_the_difference_of_late_shares_is_paired_by_room():
    """Rooms differ widely, and b is late wherever a is, and in 3 % of the visits besides."""
    rng = np.random.default_rng(0)
    hits, widths = 0, []
    for _ in range(100):
        chance = rng.random((200, 12))
        limits = rng.uniform(0, 0.5, 12)
        more = rng.uniform(0, 0.06, 12)
        table = pd.concat([visits(1.0 * (chance < limits)), visits(1.0 * (chance < limits + more), "b")])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "3 rooms hold most")  # as three of twelve now and then do
            row = cclib.compare(table.sample(frac=1, random_state=0), "a", deadline_s=0.5).iloc[0]
        assert row.late_difference == pytest.approx(((limits <= chance) & (chance < limits + more)).mean())
        hits += row.late_difference_low <= 0.03 <= row.late_difference_high
        widths.append(row.late_difference_high - row.late_difference_low)
    assert 90 <= hits < 100 and np.mean(widths) < 0.035  # unpaired, it would be about 0.25


def test_most_users_starts_at_the_fewest_users_that_a_scheme_fits():
    scenario, scheme = Scenario(antennas=2, drops=100, room_size_m=6), Scheme("mine", floor_level=1)
    summary = cclib.summarize(cclib.sweep(scenario, scheme, users=range(7, 16)))
    deadline = summary["p95"].iloc[4] * 1.001
    assert cclib.most_users(scenario, deadline, scheme)["users"].tolist() == plain_sweep(
        summary, deadline, "p95"
    )
    with pytest.warns(cclib.ResultWarning, match="even with 7 users, the fewest that it fits"):
        assert cclib.most_users(scenario, 1e-3, scheme)["users"].item() == 0


def test_most_users_stops_at_the_positions_that_a_crowd_can_take():
    venue = cclib.ChannelMap([[x + 0.5, 0.5] for x in range(30)], np.ones((30, 1)))
    crowd = cclib.Occupancy([[0.5, 0.5]], radius_m=0.5, background=0)
    scenario = Scenario(1, 1, 0.01, drops=100, radio_map=venue, occupancy=crowd)
    seats = np.count_nonzero(crowd.probabilities(venue))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert cclib.most_users(scenario, 1e3, "uniform_coded")["users"].item() == seats < 30
    assert f"limit of {seats} users" in str(caught[-1].message)


def test_most_users_refuses_walks_without_visits():
    with pytest.raises(cclib.InputError, match="nobody entered another cell"):
        cclib.most_users(Scenario(rooms=2), 0.1, walks=lambda s, _: np.ones((50, s.users, 2)))


def test_most_users_searches_a_paced_scheme_for_its_own_deadline_on_its_own_workers(monkeypatch):
    searches = []

    def search_paced(study, kind, trials):
        searches.append((study.late_s, trials.workers))
        return cclib.Scheme("found", "uniform", kind, scheduler=cclib.Paced())

    monkeypatch.setattr(tuning, "search_paced", search_paced)
    monkeypatch.setattr(tuning, "_found", {})
    scenario = cclib.Scenario(antennas=2, file_mbit=20, rooms=2, edge_snr_db=-30)
    with pytest.warns(cclib.ResultWarning):
        cclib.most_users(
            scenario, 0.03, "paced_unicast", walks=cclib.RandomWalks(2, 0.5), step=100, workers=1
        )
    assert searches == [(0.03, 1)]


def test_least_cache_takes_a_rule_that_cannot_be_hashed():
    @dataclasses.dataclass
    class Lacking:
        def __call__(self, channels, cached, scenario):
            return 1 - cached.mean()

    table = cclib.least_cache(
        cclib.Scenario(users=2, drops=100, rooms=10), 0.6001, cclib.Scheme("a", "uniform", Lacking())
    )
    assert table["cache_fraction"].tolist() == [0.4]
