"""Users who walk: exact waits on scripted walks, and the same waits however they are run."""

import numpy as np
import pandas as pd
import pytest
from long_runs import assert_identical, finished
from scripts import lasting, scripted
from support import reference

import cclib
from cclib import RandomWalks, Scenario, Scheme
from cclib.link.kernels.grid import locate
from cclib.running.walk_chunks import WalkJob
from cclib.study.scenario_parts import venue_of
from cclib.walks.paths import paths
from cclib.walks.tracks import Tracks

SCRIPT = reference("walks")
SMALL = Scenario(users=8, antennas=2, rooms=3, file_mbit=20)
SHORT = RandomWalks(seconds=3)
CROWD = cclib.Occupancy([(7, 7)], radius_m=2, background=0)


@pytest.mark.parametrize("case", SCRIPT["cases"])
def test_the_scripted_walks_give_their_waits(case):
    scheme, options = lasting(case["fixed_s"], case["per_user_s"]), ("lookahead_s", "kept_files")
    table = cclib.simulate_walks(
        Scenario(users=3, rooms=2), scheme, scripted(*SCRIPT["corners"]), **{k: case[k] for k in options}
    )
    for (_, user), visits in table.groupby(["room", "user"]):
        assert visits["delivery_time"].tolist() == pytest.approx(case["waits"][user], abs=1e-6)
    assert len(table) == 2 * sum(map(len, case["waits"]))
    assert table["estimated"].equals(
        np.isclose(table["entered_s"] + table["delivery_time"], 6) & (table["room"] >= 0)
    )


def test_the_table_tells_the_cell_the_time_and_who_shared_the_round():
    together, later = [[0, 0.505, 0.5], [1, 1.505, 0.5]], [[0, 0.205, 2.5], [1, 1.205, 2.5]]
    table = cclib.simulate_walks(
        Scenario(users=3, rooms=1), lasting(0.1), scripted(together, together, later)
    )
    columns = {
        "scheme": "mine",
        "room": 0,
        "user": [0, 1, 2],
        "entered_s": [0.5, 0.5, 0.8],
        "cell": [1, 1, 61],
    }
    expected = pd.DataFrame(columns).assign(delivery_time=0.1, estimated=False, round_users=[2, 2, 1])
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_a_user_who_is_away_is_cut_off_and_starts_afresh():
    positions = np.full((100, 1, 2), 0.5)
    positions[10:, 0, 0], positions[20:30], positions[30:, 0, 0], positions[70:, 0, 0] = 1.5, np.nan, 5.5, 1.5
    table = cclib.simulate_walks(
        Scenario(users=1, rooms=1), lasting(0.25), lambda *_: positions, kept_files=2
    )
    found = table[["entered_s", "delivery_time", "estimated"]].to_numpy().tolist()
    assert found == [[0.1, 0.1, True], [0.7, 0.25, False]]  # the round that it left brought it nothing


def test_the_file_least_recently_wanted_is_dropped():
    cells = [0, 1, 0, 2, 0, 1]
    positions = np.array([[[cell + 0.5, 0.5]] for cell in np.repeat(cells, 20)])
    table = cclib.simulate_walks(
        Scenario(users=1, rooms=1), lasting(0.05), lambda *_: positions, kept_files=2
    )
    assert table["delivery_time"].tolist() == [0.05, 0, 0.05, 0, 0.05]


def test_kept_files_come_out_of_the_cache_and_a_file_cached_whole_is_never_waited_for():
    seen = set()
    spy = Scheme("spy", "uniform", lambda channels, cached, _: seen.update(cached) or 0.01)
    cclib.simulate_walks(SMALL, spy, SHORT, lookahead_s=0.5, kept_files=10)
    assert sorted(seen) == pytest.approx([0.33 - 9 / 900, 1])
    assert not cclib.simulate_walks(SMALL.replace(cache_fraction=1), walks=SHORT)["delivery_time"].any()


def test_a_lone_walker_waits_for_what_it_lacks_over_its_rate_with_fresh_fading():
    """It paces between two cells of 10 dB. One antenna makes |h|^2 exponential."""
    positions = np.array([[[0.5 + tick // 10 % 2, 0.5]] for tick in range(1_000)])
    venue = cclib.RadioMap([[0.5, 0.5], [1.5, 0.5]], [10, 10])
    scenario = Scenario(1, 1, 0.25, rooms=25, radio_map=venue, file_mbit=0.01)
    waits = cclib.simulate_walks(scenario, "uniform_coded", lambda *_: positions)["delivery_time"]
    gains = 2 ** (0.75 * scenario.seconds / waits) - 1
    assert waits.nunique() > 0.99 * len(waits)
    assert (gains.mean(), gains.median()) == pytest.approx((10, 10 * np.log(2)), rel=0.08)


def test_a_rule_is_told_where_the_walkers_stand_in_their_own_room():
    def rule(channels, cached, scenario, drop):
        venue = scenario.venue(int(drop.name.rpartition(" ")[2]))
        assert drop.snr_db == pytest.approx(venue.snr_db[drop.cells])
        assert np.abs(drop.positions - venue.positions[drop.cells]).max() <= 0.5 + 1e-5
        yield from cclib.transmissions(channels, cached)

    table = cclib.simulate_walks(SMALL, ["multi_user_coded", Scheme("rule", delivery=rule)], SHORT)
    built_in, by_rule = table["delivery_time"].to_numpy().reshape(2, -1)
    assert by_rule == pytest.approx(built_in, abs=1e-5)


def test_the_waits_agree_with_a_separate_implementation():
    """It had other random numbers, so the tolerances are sampling error.

    Under uniform placement the tail hangs on a few dark cells, so there the interval is the tolerance.
    """
    schemes = ["single_user_unicast", "multi_user_coded", "uniform_coded"]
    schemes.append(Scheme("scheduled", "single_user", "scheduled", backoff_db=24))
    waits = cclib.simulate_walks(Scenario(file_mbit=20), schemes)
    with pytest.warns(cclib.ResultWarning, match="3 rooms hold most of the late visits of scheduled"):
        summary = cclib.summarize(waits, deadline_s=0.1)
    assert summary["p95"].drop(2).tolist() == pytest.approx([0.142, 0.095, 0.056], rel=0.05)
    assert summary["late"].drop(2).tolist() == pytest.approx([0.17, 0.04, 0.001], abs=0.015)
    uniform = summary.iloc[2]
    assert 0.95 * uniform.p95_low < 0.151 < uniform.p95_high and uniform.late_low < 0.13 < uniform.late_high


@pytest.mark.parametrize(
    "fields",
    [
        {"rician_k_db": 6, "transmitters": [(5, 5), (20, 20)], "shadowing_distance_m": 4},
        {"occupancy": CROWD, "tx_power_dbm": 30, "snr_gap_db": 2, "max_rate": 4},
        {"radio_map": cclib.synthetic_floor(), "csi_error": 0.01},
        {"radio_map": cclib.ray_traced_hall()},
    ],
    ids=["line of sight", "crowd and modem", "levels", "vectors"],
)
def test_every_scheme_walks_in_every_venue_and_a_room_does_not_depend_on_the_others(fields):
    schemes = ["multi_user_coded", "uniform_coded_floor", Scheme("xor", parts=4, multicast=True)]
    schemes += [Scheme("scheduled", delivery="scheduled", beamformer="zero_forcing")]
    schemes += [Scheme("arrays", delivery=[cclib.cyclic_array(8, 2, 2)])]
    three, two = (
        cclib.simulate_walks(SMALL.replace(rooms=rooms, **fields), schemes, SHORT, workers=4 - rooms)
        for rooms in (3, 2)
    )
    assert_identical(three[three["room"] < 2].reset_index(drop=True), two)
    assert (three.groupby("scheme")["delivery_time"].mean() > 0).tolist() == [True] * 5
    assert (three.groupby(["room", "user", "entered_s", "cell"]).size() == 5).all()


def test_two_walkers_in_a_cell_with_one_position_get_different_channels():
    def rule(channels, cached, scenario):
        assert not np.allclose(*channels)
        return 0.01

    venue = cclib.ChannelMap([[0.5, 0.5], [1.5, 0.5], [2.5, 0.5]], [[1, 0], [0, 1], [1, 1]])
    path = [[0, 0.5, 0.5], [2, 2.5, 0.5]]
    scenario = Scenario(2, 2, rooms=1, radio_map=venue)
    assert len(cclib.simulate_walks(scenario, Scheme("mine", delivery=rule), scripted(path, path))) == 4


def test_walks_resume_and_are_stored(tmp_path, monkeypatch):
    study = SMALL.replace(rooms=60), "multi_user_coded", RandomWalks(seconds=1)
    table = cclib.simulate_walks(*study, checkpoint=tmp_path / "kept", users=[4, 8])
    finished(tmp_path / "kept")[0].unlink()
    computed, run = [], WalkJob.run
    monkeypatch.setattr(WalkJob, "run", lambda job, rooms: computed.extend(rooms) or run(job, rooms))
    assert_identical(cclib.simulate_walks(*study, checkpoint=tmp_path / "kept", users=[4, 8]), table)
    assert len(computed) == 20 + 2 * 2  # one chunk, and two rooms of each point as a check
    cclib.save_results(table, tmp_path / "walk")
    assert_identical(loaded := cclib.load_results(tmp_path / "walk"), table)
    assert loaded.attrs["points"][0]["walks"] == {"speed_m_s": 1, "seconds": 1}


def test_random_walkers_keep_their_speed_and_their_paths_when_more_join():
    [few], [more] = (paths(Scenario(users=k), RandomWalks(1.4, 30), [0]) for k in (5, 9))
    assert few.shape == (3_000, 5, 2) and np.array_equal(few, more[:, :5])
    speeds = np.linalg.norm(np.diff(more, axis=0), axis=2) / 0.01
    assert speeds.max() == pytest.approx(1.4) and np.mean(np.isclose(speeds, 1.4)) > 0.99
    assert more.min() >= 0 and more.max() <= 30


def test_random_walkers_are_under_way_from_the_start_and_follow_a_crowd():
    """Between random points of a square of side a, a walker's mean square distance from the middle is about
    0.12 a^2, where an even spread has a^2 / 6."""
    [path] = paths(Scenario(users=1_000), RandomWalks(seconds=30), [0])
    first, last = ((path[[0, -1]] - 15) ** 2).sum(axis=2).mean(axis=1)
    assert first == pytest.approx(last, rel=0.08) and first < 0.85 * 30**2 / 6
    [path] = paths(Scenario(users=200, occupancy=CROWD), SHORT, [0])
    assert path.mean(axis=(0, 1)) == pytest.approx([7, 7], abs=0.4)


@pytest.mark.parametrize(
    "change",
    [
        {"scenario": SMALL.replace(seed=1)},
        {"scenario": SMALL.replace(users=9)},
        {"scenario": SMALL.replace(room_size_m=20)},
        {"scenario": SMALL.replace(occupancy=CROWD)},
        {"walks": RandomWalks(2, seconds=3)},
        {"rooms": [1]},
        {"training": True},
    ],
)
def test_remembered_paths_serve_only_the_walk_that_they_were_drawn_for(change):
    walk = {"scenario": SMALL, "walks": SHORT, "rooms": [0]}
    [first] = paths(**walk)
    [changed] = paths(**walk | change)
    [with_other_channels] = paths(**walk | {"scenario": SMALL.replace(antennas=4)})
    assert not np.array_equal(changed, first)
    assert with_other_channels is first
    assert not first.flags.writeable


def test_tracks_are_replayed_one_after_another_at_their_own_pace():
    tracks = Tracks([[[1e9, 0.5, 0.5], [1e9 + 2, 2.5, 0.5]], [[5, 9.5, 9.5], [6, 9.5, 7.5]]], seconds=30)
    [path] = paths(Scenario(users=3), tracks, [0])
    steps = np.diff(path, axis=0).reshape(-1, 2).round(6)
    assert np.unique(steps[~np.isnan(steps[:, 0])], axis=0).tolist() == [[0, -0.02], [0.01, 0]]
    assert 0.003 < np.isnan(path).mean() < 0.01
    table = cclib.simulate_walks(Scenario(users=3, rooms=1), lasting(0.01), tracks)
    assert set(table["cell"]) == {1, 2, 8 * 30 + 9, 7 * 30 + 9}


def test_a_position_on_a_map_belongs_to_the_nearest_cell():
    rng = np.random.default_rng(0)
    for venue in (
        cclib.synthetic_floor(),
        cclib.RadioMap(rng.uniform(0, [900, 40], (30, 2)) + 5e6, np.zeros(30)),
    ):
        grid = venue_of(Scenario(radio_map=venue)).grid()
        points = rng.uniform(0, grid.extent, (5_000, 2))
        nearest = np.linalg.norm(points[:, None] + grid.origin - venue.positions, axis=2).argmin(axis=1)
        assert locate(grid, points).tolist() == nearest.tolist()


@pytest.mark.parametrize(
    "options, message",
    [
        ({"walks": RandomWalks(seconds=1e9)}, "too large"),
        ({"rooms": [10**7]}, "too large"),
        ({"kept_files": 299}, "holds only 297 files"),
        ({"lookahead_s": -1}, "lookahead_s must be between"),
        ({"walks": RandomWalks}, r"walks must be RandomWalks\(...\)"),
        ({"walks": lambda scenario: 0}, r"must take the arguments \(scenario, rng\)"),
        ({"walks": lambda *_: np.zeros((9, 2, 8))}, r"shape \(ticks, 8, 2\)"),
        ({"walks": lambda *_: np.full((9, 8, 2), 1500)}, "outside the venue.*check the units"),
        ({"walks": lambda *_: np.ones((9, 8, 2))}, "nobody entered another cell"),
    ],
)
def test_walks_that_cannot_be_run_are_refused(options, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.simulate_walks(SMALL, "uniform_coded", **options)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"schemes": "tuned_uniform"}, "ran on drops"),
        ({"lookahead_s": 1}, "nothing with kept_files=1"),
        ({"walks": Tracks([[[0, 1, 1], [2, 3, 1]]], 3), "lookahead_s": 1, "kept_files": 2}, "last only 2 s"),
        ({"walks": scripted(*[[[0, 1, 1], [1, 11, 1]]] * 8, ticks=100)}, "10 m/s, at which nobody walks"),
    ],
)
def test_a_choice_that_may_mislead_warns(options, message):
    with pytest.warns(cclib.ResultWarning, match=message):
        cclib.simulate_walks(SMALL, **{"walks": SHORT} | options)
