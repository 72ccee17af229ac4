import numpy as np
import pytest

import cclib
from cclib import RandomWalks, Scenario
from cclib.walks.paths import paths
from cclib.walks.tracks import Tracks

pytestmark = pytest.mark.filterwarnings("error")

HALL = Scenario(users=3, antennas=2, room_size_m=6)
IN_CENTIMETRES = [[[0, -100, 100], [2, 100, 300]]]


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def present(points):
    return points[~np.isnan(points[:, 0])]


@pytest.mark.parametrize(
    "walks",
    [
        RandomWalks(seconds=2),
        Tracks([[[0, -9, -9], [1, -8, -9]]], seconds=2, scatter=True),
        lambda scenario, rng: rng.uniform(0, 6, (9, scenario.users, 2)),
    ],
)
def test_the_paths_are_those_that_are_simulated_in_that_room(walks):
    drawn = lines(cclib.plot_walks(HALL, walks, room=2))
    [path] = paths(HALL, walks, [2])
    assert np.array_equal(present(drawn["Users"]), present(path.swapaxes(0, 1).reshape(-1, 2)))
    assert not any(label.startswith(("Outside", "Whole log")) for label in drawn)


def test_a_log_outside_the_venue_is_drawn_whole_with_the_venue():
    figure = cclib.plot_walks(HALL, Tracks(IN_CENTIMETRES, seconds=0.5))
    figure.draw_without_rendering()
    assert present(lines(figure)["Whole log"]).tolist() == [[-100, 100], [100, 300]]
    assert "Outside (100 %)" in lines(figure)
    view = figure.axes[0].viewLim
    assert all(view.contains(*point) for point in [(0, 0), (-100, 100), (100, 300)])


def test_the_hole_of_a_map_is_outside():
    cells = [(0.5, 0.5), (1.5, 0.5), (0.5, 1.5)]
    scenario = Scenario(users=2, antennas=2, radio_map=cclib.RadioMap(cells, [10, 10, 10]))
    drawn = lines(cclib.plot_walks(scenario, lambda *_: [[(0.5, 0.5), (1.5, 1.5)]]))
    assert drawn["Outside (50 %)"].tolist() == [[1.5, 1.5]]


def test_tracks_that_fit_nowhere_are_drawn_in_place():
    with pytest.warns(cclib.ResultWarning, match="drawn where the log has them.*fits nowhere"):
        figure = cclib.plot_walks(HALL, Tracks(IN_CENTIMETRES, scatter=True))
    assert "Outside (100 %)" in lines(figure)


def test_thinning_never_links_two_tracks():
    walks = Tracks([[[0, 1, 1], [1, 2, 1]], [[0, 1, 5], [1, 2, 5]]])
    line = lines(cclib.plot_walks(HALL.replace(users=400), walks))["Users"]
    assert len(line) < 250_000 and np.nanmax(np.abs(np.diff(line[:, 1]))) == 0


@pytest.mark.parametrize(
    "walks, room, message",
    [("log.csv", 0, "walks must be"), (None, -1, "room must be"), (RandomWalks(seconds=1e9), 0, "too large")],
)
def test_a_bad_argument_is_named(walks, room, message):
    with pytest.raises(cclib.InputError, match=message):
        cclib.plot_walks(HALL, walks, room)
