import pytest
from pandas.testing import assert_frame_equal
from support import ROOT, wait_until

import cclib
from cclib import Scenario
from cclib.explorer import engine
from cclib.workbench import runner

START = Scenario(users=8, antennas=4, drops=50)


@pytest.fixture
def panel():
    panel = cclib.explore(START)
    panel.wait()
    return panel


@pytest.mark.parametrize("end", ["min", "max"])
def test_both_ends_of_every_slider_give_what_simulate_gives(panel, end):
    for name, slider in panel.sliders.items():
        before, slider.value = slider.value, getattr(slider, end)
        assert (getattr(panel.scenario, name) or slider.value) == slider.value
        assert_frame_equal(panel.times, cclib.simulate(panel.scenario), check_exact=True)
        slider.value = before


def test_schemes_switch_on_and_off(panel):
    for switch in panel.switches.values():
        switch.value = False
    assert panel.times.empty
    panel.switches["tuned_coded"].value = True
    assert_frame_equal(panel.times, cclib.simulate(START, "tuned_coded"))


def test_a_new_move_cancels_stale_work_and_results_keep_their_order():
    shown, errors = [], []
    worker = engine.Engine(lambda s: shown.append((s.scenario.seed, s.preview)), errors.append)
    worker.request(Scenario(drops=1_000_000), ["uniform_coded"])
    wait_until(lambda: shown or errors)
    worker.request(Scenario(seed=1), ["uniform_coded"])
    worker.wait(None)
    assert (shown, errors) == ([(0, True), (1, True), (1, False)], [])


def test_an_error_is_shown_as_text_and_raised_and_the_next_move_recovers(panel, monkeypatch):
    def broken(*_):
        raise RuntimeError("<b>out of luck")

    with monkeypatch.context() as patch:
        patch.setattr(engine, "snapshots", broken)
        panel.sliders["seed"].value = 1
        with pytest.raises(RuntimeError, match="out of luck"):
            panel.wait()
        assert "&lt;b&gt;out of luck." in panel._status.value
    panel.sliders["seed"].value = 2
    assert len(panel.times) == 200


def test_the_scales_hold_through_a_small_move(panel):
    before = panel._picture.scales
    panel.sliders["cache_fraction"].value = 0.5
    panel.wait()
    assert panel._picture.scales == before


@pytest.mark.parametrize(
    "start", [START, START.replace(radio_map=cclib.synthetic_floor())], ids=["hall", "map"]
)
def test_a_saved_setting_is_a_parameter_file_for_the_figures(start, tmp_path):
    panel = cclib.explore(start)
    panel.sliders["antennas"].value = 3
    panel.save(tmp_path / "mine.yaml")
    assert panel.sliders["shadowing_db"].disabled == (start.radio_map is not None)
    assert_frame_equal(cclib.simulate(cclib.read_scenario(tmp_path / "mine.yaml")), panel.times)
    for name in ("fig3_cdf", "fig6_antennas", "fig7_memory", "fig8_users"):
        assert (
            runner.checked_values(ROOT / "notebooks" / f"{name}.ipynb", tmp_path / "mine.yaml")["antennas"]
            == 3
        )


@pytest.mark.parametrize("name, start", [("a.yaml", b"users"), ("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_nothing_is_overwritten_unasked(panel, name, start, tmp_path):
    path = tmp_path / name
    path.write_text("mine")
    panel.pin()
    with pytest.raises(ValueError, match="exists"):
        panel.save(path)
    assert path.read_text() == "mine"
    panel.save(path, overwrite=True)
    assert path.read_bytes().startswith(start)
