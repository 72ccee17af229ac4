"""The shipped notebooks run at the ends of what their parameters allow, and tell the truth there."""

import numpy as np
import pytest
from small_notebooks import run_shipped

import cclib

DROPS = {"users": 6, "antennas": 2, "drops": 4, "rooms": 2}
WALK = {"users": 6, "rooms": 1, "file_mbit": 2, "crowded_users": 2, "kept_files_values": [4]}
UNTIL_THE_FILM = 5  # code cells of your_walk

pytestmark = pytest.mark.filterwarnings("ignore:Animation was deleted")


@pytest.fixture(autouse=True)
def nothing_is_drawn(tmp_path, monkeypatch):
    """Rendering the figures would take most of the time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CCLIB_RESULTS", str(tmp_path))
    monkeypatch.setattr("cclib.plots.style.save_figure", lambda *_: None)


@pytest.mark.slow
def test_your_walk_says_so_if_nobody_waits_and_takes_random_walks(capsys):
    seen = run_shipped("your_walk", **WALK, walks="random")
    told = capsys.readouterr().out
    assert "Nobody waits" in told and "waits from" not in told and "learnt 0 habits" in told
    assert seen["film"] is None and list(seen["keeping"]["late"]) == [0]


@pytest.mark.parametrize("on_a_map", [True, False])
def test_your_walk_needs_no_log_where_its_aisles_do_not_fit(tmp_path, on_a_map):
    cells = "".join(f"{x},{y},20\n" for x in range(100, 105) for y in range(5))
    (tmp_path / "map.csv").write_text("x,y,snr\n" + cells)
    venue = {"radio_map": {"path": "map.csv", "quantity": "snr_db"}} if on_a_map else {"room_size_m": 12}
    seen = run_shipped("your_walk", UNTIL_THE_FILM, **WALK, **venue)
    assert seen["judging"] == cclib.RandomWalks(seconds=10) and len(seen["waits"])


def test_the_film_of_your_walk_holds_the_whole_wait():
    seen = run_shipped("your_walk", UNTIL_THE_FILM, users=6, antennas=1, rooms=1, file_mbit=200)
    seconds = np.array(list(seen["film"].new_frame_seq())) / 100  # each frame is a tick of 10 ms
    assert seen["end_s"] - seen["start_s"] > 3
    assert seconds[0] <= seen["start_s"] and seconds[-1] >= seen["end_s"] - 0.11


@pytest.mark.parametrize(
    ("scheme", "other"), [("uniform_coded", "uniform_coded"), ("multi_user_coded", "single_user_unicast")]
)
def test_link_budget_compares_even_one_scheme_with_the_papers(scheme, other):
    seen = run_shipped("link_budget", **DROPS, schemes=[scheme], sites={"A": {}}, users_values=[2])
    times = cclib.simulate(seen["halls"]["A"], [other, "multi_user_coded"])
    means = times.groupby("scheme")["delivery_time"].mean()
    last = seen["gains"].iloc[-1]
    assert last["scheme"] == other
    assert last["mean_ratio"] == pytest.approx(means[other] / means["multi_user_coded"])


@pytest.mark.parametrize(
    ("changed", "expected"),
    [({"cache_fraction": 1}, "takes no time"), ({"edge_snr_db": -80}, "The drop's time: agrees")],
)
def test_method_agrees_with_the_library_at_the_ends(capsys, changed, expected):
    run_shipped("method", users=4, antennas=2, **changed)
    told = capsys.readouterr().out
    assert expected in told and "DIFFERS" not in told


def test_crowds_takes_a_crowd_that_stands_only_on_its_hot_spots(monkeypatch):
    small = {"room_size_m": 6, "hot_spots": [[2.5, 2.5]], "backgrounds": [0], "forecast_errors_m": [0]}
    monkeypatch.setattr("cclib.workbench.stored_searches.tune", lambda *_: cclib.Scheme("blind"))
    seen = run_shipped("crowds", **DROPS, **small, radius_m=0, background=0)
    assert (seen["log"].points == 2.5).all()


@pytest.mark.parametrize("overhead_s", [0, 1e-3])
def test_overheads_takes_one_overhead_and_keeps_the_papers_scheme_as_its_baseline(monkeypatch, overhead_s):
    monkeypatch.setattr("cclib.workbench.stored_searches.tune", lambda _, name: cclib.Scheme(name.title()))
    seen = run_shipped("overheads", 4, **DROPS, schemes=["uniform_coded"], overhead_s_values=[overhead_s])
    with pytest.warns(cclib.ResultWarning):
        summary = cclib.summarize(cclib.simulate(cclib.Scenario(**DROPS, overhead_s=overhead_s)))
    tails = summary.set_index("scheme")["p95"]
    [ratio] = seen["table"]["p95_ratio"]
    assert ratio == pytest.approx(tails["uniform_coded"] / tails["multi_user_coded"])


def test_the_traced_hall_of_real_channels_pays_the_overhead_too():
    few = {"rician_k_db_values": [0], "csi_error_values": [0], "layouts": [[[15, 15]]]}
    seen = run_shipped("real_channels", **DROPS, **few, overhead_s=1, file_mbit=1)
    assert seen["times"]["delivery_time"].min() > 1
