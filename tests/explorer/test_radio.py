"""The explorer with stale channels, blocks and several receive antennas."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from support import rayleigh

import cclib
from cclib import Scenario, Scheme

START = Scenario(users=4, antennas=4, drops=8, rooms=4)


def test_a_scenarios_radio_is_heeded_named_and_saved_with_the_moved_sliders(tmp_path):
    start = START.replace(coherence_s=0.2, sounding_s=0.01, pilot_s=1e-5, receiver="mmse", receive_antennas=3)
    panel = cclib.explore(start)
    moves = {"receive_antennas": 2, "transmitter_csi_error": 0.1}
    for field, value in moves.items():
        panel.sliders[field].value = value
    assert_frame_equal(panel.times, cclib.simulate(start.replace(**moves)), check_exact=True)
    for words in ("G=2 (mmse)", "transmitter ε=0.1", "coherence 0.2 s", "every 0.01 s", "1e-05 s to sound"):
        assert words in panel._view.results.value
    panel.save(tmp_path / "mine.yaml")
    assert cclib.read_scenario(tmp_path / "mine.yaml") == start.replace(**moves)


def test_a_scheme_that_does_not_go_with_the_receive_antennas_says_so_and_the_others_stay():
    schemes = ["uniform_coded", "uniform_coded_bound", Scheme("layered", layers=2)]
    panel = cclib.explore(START, schemes)
    for count, left_out, cause in [
        (1, "layered", "layers"),
        (2, "uniform_coded_bound", "one receive antenna"),
    ]:
        panel.sliders["receive_antennas"].value = count
        with pytest.warns(cclib.ResultWarning, match=f"leave out '{left_out}'.*{cause}"):
            assert panel.times["scheme"].nunique() == 2
        assert cause in panel._view.results.value.split("Left out")[1]


def test_a_channel_map_limits_the_receive_antennas():
    channels = rayleigh(np.random.default_rng(0), 10, 8).reshape(10, 2, 4, 1)
    panel = cclib.explore(START.replace(radio_map=cclib.ChannelMap(np.arange(20).reshape(10, 2), channels)))
    slider = panel.sliders["receive_antennas"]
    assert slider.max == 2
    panel._controls.rows["receive_antennas"].number.set_state({"value": "3"})
    assert slider.value == 1 and "the channel map has only 2" in panel._view.status.value
    slider.value = 3
    with pytest.raises(cclib.InputError, match="the channel map has only 2"):
        panel.wait()
