"""How a film is saved and shown. `tests/walks/test_inside.py` checks what its frames hold."""

import base64
import io

import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbconvert.filters import DataTypeFilter
from PIL import Image, ImageSequence

import cclib
from cclib import RandomWalks, Scenario
from cclib.plots.walk_animation import WalkAnimation

HALL = Scenario(users=2, antennas=2, rooms=1, room_size_m=6)


@pytest.fixture(scope="module")
def film():
    """Twelve frames, each with its number."""
    figure = Figure(figsize=(0.4, 0.2))
    number = figure.text(0, 0, "0")
    return WalkAnimation(figure, number.set_text, range(12))


@pytest.mark.parametrize("fps", [10, 15, 30, 50])
def test_each_frame_of_a_gif_ends_within_half_a_hundredth_of_a_second_of_its_time(film, fps, tmp_path):
    film.save(tmp_path / "a.gif", fps=fps)
    with Image.open(tmp_path / "a.gif") as gif:
        durations_ms = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
    assert np.cumsum(durations_ms) == pytest.approx(1000 * np.arange(1, 13) / fps, abs=5)


@pytest.mark.parametrize("fps", [0, 60, "fast"])
def test_a_pace_that_a_gif_cannot_keep_is_refused(film, fps, tmp_path):
    with pytest.raises(cclib.InputError, match="fps"):
        film.save(tmp_path / "a.gif", fps=fps)


def test_the_form_that_an_html_export_picks_holds_the_film(film):
    bundle = film._repr_mimebundle_()
    [picked] = DataTypeFilter()(nbformat.from_dict(bundle))
    encoded = bundle[picked].split("data:image/gif;base64,")[1].split('"')[0]
    assert Image.open(io.BytesIO(base64.b64decode(encoded))).n_frames == 12


def standing(scenario, rng):
    return np.ones((13_000, scenario.users, 2))


@pytest.mark.parametrize(
    "walks, seconds, cause",
    [
        (None, -1, "seconds must be above 0"),
        (RandomWalks(seconds=130), None, "120 s at most"),
        (RandomWalks(seconds=130), 125, "120 s at most"),
        (standing, None, "120 s at most"),
    ],
)
def test_a_bad_length_is_refused_before_any_round(walks, seconds, cause):
    never_reached = cclib.Scheme("broken", delivery=lambda channels, cached, scenario: 1 / 0)
    with pytest.raises(cclib.InputError, match=cause):
        cclib.animate_walk(HALL, never_reached, walks, seconds=seconds)


def test_a_film_ends_with_its_walk_however_many_seconds_are_asked_for(tmp_path):
    film = cclib.animate_walk(HALL, "uniform_coded", RandomWalks(seconds=0.5), warm_up_s=0.2, seconds=500)
    film.save(tmp_path / "a.gif", dpi=40)
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 3
