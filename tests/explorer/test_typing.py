"""What the number boxes make of a text. `test_browser.py` types into them with a real keyboard."""

import html

import numpy as np
import pytest
from support import rayleigh

import cclib
from cclib import Scenario
from cclib.explorer import typed

START = Scenario(users=8, antennas=4, drops=50, rooms=5)


def enter(panel, field, text):
    """Send a text as the browser does, and give what the box then shows."""
    box = panel._controls.rows[field].number
    box.set_state({"value": text})
    return box.value


def status(panel):
    panel._engine.wait(None)
    return html.unescape(panel._view.status.value)


@pytest.fixture
def panel():
    panel = cclib.explore(START)
    yield panel
    panel._engine.wait(None)


@pytest.mark.parametrize(
    "text, unit, value",
    [
        ("1/3", "%", 1 / 3),
        (" 1 / 3 ", "%", 1 / 3),
        ("33 %", "%", 0.33),
        ("12,5%", "%", 0.125),
        ("0,5", "%", 0.5),
        ("0,125", "%", 0.125),
        (".5", "%", 0.5),
        ("1e-3", "%", 0.001),
        ("\N{MINUS SIGN}7,5\N{NO-BREAK SPACE}dB", "dB", -7.5),
        ("+3DB", "dB", 3),
        ("2.125", "dB", 2.125),
        ("10 m", "m", 10),
        ("2,000", "", 2000),
        ("2 000", "", 2000),
        ("1e3", "", 1000),
        ("6.0", "", 6),
        ("9007199254740993", "", 2**53 + 1),
    ],
)
def test_what_is_plainly_meant_is_read_exactly(text, unit, value):
    assert typed.read(text, unit, whole=not unit) == value


@pytest.mark.parametrize("unit", ["", "%", "dB", "m"])
@pytest.mark.parametrize(
    "text",
    ["", "-", "abc", "nan", "inf", "1/0", "1/2/3", "1 2", "1,2,3", "5 km", "3 dBm", "off", "1e999999999"],
)
def test_what_is_no_number_is_refused(text, unit):
    with pytest.raises(cclib.InputError, match="type a"):
        typed.read(text, unit, whole=not unit)


@pytest.mark.parametrize(
    "text, unit, cause",
    [("1,500", "m", "thousands"), ("2.000", "", "thousands"), ("2.7", "", "whole"), ("5 %", "dB", "in dB")],
)
def test_what_could_mean_two_things_or_does_not_fit_the_box_is_refused(text, unit, cause):
    with pytest.raises(cclib.InputError, match=cause):
        typed.read(text, unit, whole=not unit)


def test_a_refusal_stays_text_and_stands_until_the_next_change(panel):
    assert enter(panel, "users", "<b>many") == "8"
    assert "&lt;b&gt;many" in panel._view.status.value
    panel.pin()
    assert "stays at 8, not '<b>many'" in status(panel) and "Final" in status(panel)
    assert panel.scenario == START
    panel.sliders["seed"].value = 1
    assert "many" not in status(panel)


def test_a_value_is_refused_if_it_does_not_go_with_the_others(panel):
    assert enter(panel, "streams", "5") == "4"
    assert "streams must be between 1 and 4" in status(panel)
    assert enter(panel, "transmitters", "5") == "1"
    assert enter(panel, "transmitters", "1e9") == "1"
    assert enter(panel, "transmitters", "4") == "4"
    assert enter(panel, "antennas", "3") == "4"
    assert "got 3 for 4" in status(panel)


def test_a_valid_value_is_taken_while_another_slider_is_at_fault(panel):
    panel.sliders["antennas"].value, panel.sliders["transmitters"].value = 2, 3
    assert enter(panel, "shadowing_db", "21") == "7"
    assert enter(panel, "shadowing_db", "2,25") == "2.25"
    assert enter(panel, "antennas", "3") == "3"
    assert panel.scenario.shadowing_db == 2.25


def test_a_channel_map_limits_what_can_be_typed():
    channels = cclib.ChannelMap(np.arange(20).reshape(10, 2), rayleigh(np.random.default_rng(0), 10, 5))
    panel = cclib.explore(START.replace(radio_map=channels))
    assert enter(panel, "users", "11") == "8"
    assert "only 10 positions" in status(panel)
    assert enter(panel, "antennas", "6") == "4"
    assert enter(panel, "antennas", "5") == "5"
    panel.wait()


def test_python_sets_values_between_the_steps_and_beyond_the_ends(panel):
    values = {"cache_fraction": 1 / 3, "users": 80, "rician_k_db": 7, "drops": 7}
    for field, value in values.items():
        panel.sliders[field].value = value
    with pytest.raises(cclib.InputError, match="antennas must be a whole number"):
        panel.sliders["antennas"].value = 2.7
    assert panel.scenario == START.replace(**values)


def test_chosen_streams_outlast_any_move_of_the_antennas(panel):
    def streams_with(*antennas):
        seen = []
        for count in antennas:
            panel.sliders["antennas"].value = count
            seen.append(panel.scenario.streams or panel.scenario.antennas)
            assert panel.sliders["streams"].value == seen[-1]
        return seen

    assert streams_with(2, 6) == [2, 6]
    panel.sliders["streams"].value = 3
    assert streams_with(3, 5, 1, 2, 8) == [3, 3, 1, 2, 3]
    panel.sliders["streams"].value = 8
    assert streams_with(9) == [9]


def test_the_line_of_sight_lists_its_options_as_in_release_1_2_0():
    sliders = cclib.explore(START.replace(rician_k_db=3.3)).sliders
    levels = sorted([*range(-10, 21, 2), 3.3])
    assert sliders["rician_k_db"].options == (("off", "off"), *((str(level), level) for level in levels))
    assert not hasattr(sliders["users"], "options")
