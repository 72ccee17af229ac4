"""What walks share with drops: sweeps, searches and chunks. And the doubts that only walks raise."""

import warnings

import numpy as np
import pytest
from long_runs import assert_identical
from support import DATA

import cclib
from cclib import Paced, RandomWalks, Scenario, Scheme
from cclib.running.walk_study import WalkStudy
from cclib.storage.parameters import COMMAND_KEYS, interpret
from cclib.walks.settings import WalkSettings
from cclib.walks.tracks import Tracks
from cclib.workbench.cli import main

SMALL = Scenario(users=6, antennas=2, rooms=3, file_mbit=40, room_size_m=10)
SHORT = RandomWalks(seconds=2)
AHEAD = {"lookahead_s": 1, "kept_files": 4}


def walk(walks=SHORT, scenario=SMALL, **options):
    return cclib.simulate_walks(scenario, "uniform_coded", walks, **options)


def test_a_warm_up_leaves_out_the_early_visits_and_changes_no_other():
    everything = walk(**AHEAD)
    later = everything.query("entered_s >= 0.8").reset_index(drop=True)
    assert_identical(walk(warm_up_s=0.8, **AHEAD), later)
    assert 0 < len(later) < len(everything)
    with pytest.raises(cclib.InputError, match="warm_up_s is 2, which leaves nothing"):
        walk(warm_up_s=2)


@pytest.mark.parametrize(
    "name, values, label",
    [
        ("speed_m_s", [0.5, 2.0], "Walking speed (m/s)"),
        ("lookahead_s", np.array([0.0, 0.5]), "Look-ahead (s)"),
        ("kept_files", range(2, 4), "Whole files that a user keeps"),
    ],
)
def test_a_setting_is_swept_as_a_field_is(name, values, label):
    table = walk(**AHEAD | {name: values})
    for value, point in zip(values, table.attrs["points"], strict=True):
        alone = walk(**AHEAD | {name: value})
        assert_identical(table[table[name] == value].drop(columns=name).reset_index(drop=True), alone)
        assert point == alone.attrs["points"][0] and (point | point["walks"])[name] == value
    with warnings.catch_warnings(action="ignore"):  # of the small sample
        assert cclib.plot_sweep(table, deadline_s=0.1).axes[0].get_xlabel() == label


@pytest.mark.filterwarnings("ignore:too few:cclib.ResultWarning")
def test_a_parameter_file_has_all_settings_of_a_walk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(
        "users: 6\nantennas: 2\nrooms: 3\nfile_mbit: 40\nroom_size_m: 10\nwalks: {seconds: 2}\n"
        "warm_up_s: 500 ms\npredictor: Perfect\nspeed_m_s_values: [1 m/s, 2]\nlookahead_s: 1\n"
        "kept_files_values: [2, 3]\nschemes:\n- {name: a, profiles: 2, scheduler: paced}\n"
        "- {name: b, like: single_user_unicast, scheduler: {airtime_s: 0.1 s, by_channels: yes}}\n"
    )
    assert main(["simulate", "a.yaml", "--save", "a"]) == 0
    unicast = Scheme("b", "single_user", "unicast", scheduler=Paced(0.1, by_channels=True))
    schemes = [Scheme("a", profiles=2, scheduler=Paced()), unicast]
    options = {"warm_up_s": 0.5, "predictor": "perfect", "lookahead_s": 1, "kept_files": [2, 3]}
    expected = cclib.simulate_walks(SMALL, schemes, SHORT, speed_m_s=[1, 2], **options)
    assert_identical(cclib.load_results("a"), expected)


@pytest.mark.parametrize(
    "values, message",
    [
        ({"speed_m_s_values": [1]}, "need walks"),
        ({"warm_up_s": 1}, "need walks"),
        ({"speed_m_s": 1}, "speed_m_s belongs under walks"),
        ({"scheduler": "paced"}, "scheduler belongs to one of the schemes"),
        ({"walks": "random", "predictor": "kalman"}, "predictor cannot be 'kalman'"),
        ({"walks": "random", "kept_files_values": [0]}, "kept_files_values: kept_files must be"),
        ({"schemes": [{"name": "a", "scheduler": "urgent"}]}, "scheduler must be paced"),
        ({"schemes": [{"name": "a", "scheduler": {"airtime": 1}}]}, "did you mean airtime_s"),
    ],
)
def test_a_fault_in_them_is_named(values, message, tmp_path):
    with pytest.raises(cclib.InputError, match=message):
        interpret(values, COMMAND_KEYS, tmp_path)


def test_a_keyword_that_cannot_be_swept_is_named():
    with pytest.raises(
        cclib.InputError, match=r"unknown keyword 'seconds'; what can be swept is .*speed_m_s"
    ):
        walk(seconds=5)
    with pytest.raises(cclib.InputError, match=r"unknown keyword 'lookahead' \(did you mean lookahead_s"):
        walk(lookahead=1)
    with pytest.raises(cclib.InputError, match="sweep it with simulate_walks"):
        cclib.sweep(SMALL, speed_m_s=[1, 2])
    with pytest.raises(cclib.InputError, match="applies only to RandomWalks"):
        walk(lambda *_: np.ones((9, 6, 2)), speed_m_s=[1, 2])


def test_a_point_without_visits_is_named():
    with pytest.warns(cclib.ResultWarning, match=r"nobody entered another cell at speed_m_s = 1e-06"):
        assert set(walk(speed_m_s=[1e-6, 1])["speed_m_s"]) == {1}


def test_costly_walks_are_cut_into_chunks_and_cheap_ones_are_not():
    def chunks(scheme, users):
        return WalkStudy(Scenario(users), WalkSettings(None, **AHEAD)).job(scheme).chunks

    assert chunks(Scheme("cheap"), 20) == 1
    assert chunks(Scheme("paced", streams=3, profiles=13, scheduler=Paced()), 180) >= 4
    assert chunks(Scheme("rule", delivery=lambda *_: 1), 20) > 1


L_SHAPE = cclib.RadioMap(
    [(x + 0.5, y + 0.5) for x in range(20) for y in range(20) if min(x, y) < 5], np.zeros(175)
)


def test_a_log_in_the_hole_of_a_map_is_refused_and_one_on_its_cells_is_not():
    scenario = Scenario(2, 2, rooms=1, radio_map=L_SHAPE)
    with pytest.raises(cclib.InputError, match=r"100 % of the walks' positions lie outside.*offset"):
        walk(Tracks([[[0, 9, 9], [9, 18, 12]]], 2), scenario)
    with pytest.warns(cclib.ResultWarning, match="positions lie outside"):  # only the corners lie on cells
        walk(Tracks([[[0, 1, 12], [15, 12, 1]]], 2), scenario)
    with warnings.catch_warnings(action="error"):
        walk(Tracks([[[0, -0.1, 19], [19, 0, 0], [38, 19, 5.2]]], 5), scenario)


def test_a_sparse_survey_stands_for_the_gaps_between_its_cells():
    venue = cclib.RadioMap([(4 * x, 4 * y) for x in range(5) for y in range(5)], np.zeros(25))
    with warnings.catch_warnings(action="error"):
        walk(Tracks([[[0, 0, 1], [15, 15, 14]]], 9), Scenario(2, 2, rooms=1, radio_map=venue))


def test_a_log_whose_origin_is_the_middle_of_its_room_is_named():
    log = cclib.read_walks(DATA / "logs" / "origin_in_room_centre.csv", seconds=5)
    with pytest.warns(cclib.ResultWarning, match=r"lie outside the venue.*the origin \(offset\)"):
        walk(log)


def test_positions_are_checked_in_every_room():
    def drifting(scenario, rng):
        start = rng.uniform(1, 16)
        return np.broadcast_to(start + np.arange(200)[:, None, None] / 100, (200, scenario.users, 2))

    with warnings.catch_warnings(action="error"):
        walk(drifting, SMALL.replace(rooms=1, seed=2))
    with pytest.warns(cclib.ResultWarning, match="lie outside the venue"):
        walk(drifting, SMALL.replace(rooms=4, seed=2))


def test_a_function_that_ignores_its_generator_is_named():
    own = np.random.default_rng(0)

    def careless(scenario, rng):
        return own.uniform(1, 7, (1, 6, 2)) + np.arange(200)[:, None, None] / 100

    with pytest.warns(cclib.ResultWarning, match="each scheme gets walks of its own"):
        walk(careless)


def test_a_speed_at_which_nobody_walks_is_named():
    with pytest.warns(cclib.ResultWarning, match=r"RandomWalks\(seconds=50\)"):
        RandomWalks(50)


def test_tune_picks_the_best_of_a_users_schemes_on_drops_and_on_walks():
    """One scheme is quick only if all ask at once, and the other only if few do."""
    together = Scheme("a", delivery=lambda h, cached, _: 0.01 if (cached < 1).all() else 1)
    apart = Scheme("b", delivery=lambda h, cached, _: 1 if (cached < 1).all() else 0.01)
    slow = [Scheme("same name", delivery=lambda *_, time=time: time) for time in range(2, 9)]
    candidates = [*slow, together, apart]
    on_drops = cclib.tune(SMALL, "mine", candidates=candidates)
    on_walks = cclib.tune(SMALL, "mine", candidates=iter(candidates), walks=SHORT, deadline_s=0.1)
    assert (on_drops, on_walks) == (together.replace(name="mine"), apart.replace(name="mine"))
    with pytest.warns(cclib.ResultWarning, match="2 candidates did equally well"):
        cclib.tune(SMALL, "mine", candidates=[apart, together, together.replace(name="c")])
    with pytest.raises(cclib.InputError, match="give the best candidate another"):
        cclib.tune(SMALL, candidates=candidates)
    with pytest.raises(cclib.InputError, match="list of one or more Schemes"):
        cclib.tune(SMALL, "mine", candidates=["uniform_coded"])


def test_training_walks_share_nothing_with_the_reported_ones():
    seen = {False: set(), True: set()}
    study = WalkStudy(SMALL, WalkSettings(SHORT))
    for training, numbers in seen.items():

        def spy(channels, cached, scenario, drop, numbers=numbers):
            numbers.update(drop.positions.ravel(), channels.real.ravel(), drop.snr_db)
            return 0.1

        (study.for_training(0) if training else study).job(Scheme("spy", delivery=spy)).run([0, 1])
    assert len(seen[False]) > 100 and not seen[False] & seen[True]


def test_a_paced_scheme_is_searched_once_for_all_users_and_keeps_to_the_limit(monkeypatch):
    from cclib.running import tuning

    searches, search = [], tuning.search_paced
    monkeypatch.setattr(tuning, "search_paced", lambda *given: searches.append(1) or search(*given))
    scenario = SMALL.replace(max_subpacketization=10, file_mbit=100, seed=8)
    table = cclib.simulate_walks(scenario, "paced_coded", SHORT, users=[4, 8], **AHEAD)
    found = cclib.tune(scenario.replace(users=50), "paced_coded", walks=SHORT, **AHEAD)
    assert len(searches) == 1
    assert_identical(cclib.simulate_walks(scenario, found, SHORT, users=[4, 8], **AHEAD), table)
    assert cclib.describe(scenario, found)["subpacketization"].item() <= 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, overhead_s, users",
    [("paced_coded", 0, 250), ("paced_unicast", 0, 130), ("paced_coded", 125e-6, 180)],
)
def test_the_paced_schemes_carry_their_users_on_an_unseen_seed(name, overhead_s, users):
    """A separate implementation, which went by the cells' SNRs alone, carried 181, 99 and 138."""
    scenario = Scenario(users, file_mbit=20, max_subpacketization=1_000, overhead_s=overhead_s)
    scheme = cclib.tune(scenario, name, walks=RandomWalks(), **AHEAD)
    assert cclib.describe(scenario, scheme)["subpacketization"].item() <= 1_000
    unseen = scenario.replace(seed=41, rooms=10)
    waits = cclib.simulate_walks(unseen, scheme, RandomWalks(seconds=9), warm_up_s=3, **AHEAD)
    assert (waits["delivery_time"] > 0.1).mean() < 0.05


def test_the_paced_rows_of_a_separate_implementation_lie_near_a_late_share_of_5_percent():
    unicast = Scheme("unicast", "single_user", "unicast", 5, 12, scheduler=Paced(0.1))
    coded = Scheme("coded", "uniform", streams=3, top_level=4, profiles=13, scheduler=Paced())
    for scheme, capacity in [(unicast, 99), (coded, 181)]:
        users = [round(0.9 * capacity), round(1.1 * capacity)]
        study = Scenario(file_mbit=20, rooms=10), scheme, RandomWalks(seconds=8)
        waits = cclib.simulate_walks(*study, warm_up_s=3, users=users, **AHEAD)
        below, above = (waits["delivery_time"] > 0.1).groupby(waits["users"]).mean()
        assert below < 0.05 < above
