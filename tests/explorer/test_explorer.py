import base64
import io
import itertools
import re
import subprocess
import sys
import threading
import warnings
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from IPython.core.events import EventManager, available_events
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pandas.testing import assert_frame_equal
from PIL import Image
from support import ROOT, p95, rayleigh, wait_until

import cclib
from cclib import Occupancy, Scenario, Scheme
from cclib.explorer import engine, setting, snapshots
from cclib.running.chunks import Job
from cclib.running.resolving import resolve
from cclib.running.tuning import Searcher
from cclib.study.built_in import DROP_SCHEMES, SEARCHES
from cclib.study.scheme import renamed
from cclib.workbench import runner

START = Scenario(users=8, antennas=4, drops=50, rooms=5)

CHANNELS = cclib.ChannelMap(
    np.mgrid[-3:3, 10:15].reshape(2, -1).T + 0.5, rayleigh(np.random.default_rng(0), 30, 5)
)


def page(widget):
    return ElementTree.fromstring(f"<p>{widget.value}</p>")


def table(panel):
    """The words in each scheme's row, by their column's heading."""
    head, *rows = (["".join(cell.itertext()) for cell in row] for row in page(panel._view.results).iter("tr"))
    return {row[0]: dict(zip(head, row, strict=False)) for row in rows}


@pytest.fixture
def panel():
    panel = cclib.explore(START)
    panel.wait()
    return panel


@pytest.mark.slow
@pytest.mark.parametrize("end", ["min", "max"])
def test_both_ends_of_every_slider_give_what_simulate_gives(panel, end):
    for name, slider in panel.sliders.items():
        before, slider.value = slider.value, getattr(slider, end)
        assert setting.positions(panel.scenario)[name] == slider.value
        if slider.value != before or name == "seed":  # many start at an end, and that is run only once
            assert_frame_equal(panel.times, cclib.simulate(panel.scenario), check_exact=True)
        slider.value = before


@pytest.mark.parametrize("name", [name for name in SEARCHES if name in DROP_SCHEMES])
def test_schemes_switch_on_and_off(panel, name):
    for switch in panel.switches.values():
        switch.value = False
    assert panel.times.empty
    panel.switches[name].value = True
    assert_frame_equal(panel.times, cclib.simulate(START, name))


def test_a_search_holds_up_no_other_curve_and_outlasts_a_switch(panel, monkeypatch):
    searches, go = [], threading.Event()

    def held(searcher, study, name):
        searches.append(study.scenario.seed)
        go.wait()
        return renamed(Scheme("found"), name)

    def showing(seed, count):
        shown = panel._view.shown
        return (shown.scenario.seed, len(shown.curves), shown.preview) == (seed, count, False)

    monkeypatch.setattr(Searcher, "search", held)
    try:
        panel.switches["tuned_multicast"].value = True
        wait_until(lambda: searches == [0])
        panel.sliders["seed"].value = 1
        wait_until(lambda: showing(1, 4) and searches == [0, 1])
        panel.switches["uniform_coded"].value = False
        wait_until(lambda: showing(1, 3))
        assert "Tuned multicast" in panel._view.status.value
    finally:
        go.set()
    assert panel.times["scheme"].iloc[-1] == "tuned_multicast" and searches == [0, 1]


def test_a_search_says_how_far_it_has_come(panel, monkeypatch):
    go = threading.Event()

    def held(study, search, trials):
        trials.tick(80, False)
        trials.tick(40, False)
        go.wait()
        return Scheme("found")

    monkeypatch.setattr("cclib.running.tuning._search", held)
    monkeypatch.setattr("cclib.running.tuning._found", {})
    panel.switches["tuned_multicast"].value = True
    try:
        wait_until(lambda: re.search(r"Tuned multicast.*120 drops done in \d+ s", panel._view.status.value))
    finally:
        go.set()
    panel.wait()
    assert "done in" not in panel._view.status.value


def test_the_switches_are_the_built_in_schemes_under_their_one_label(panel):
    switches = {name: (switch.description, switch.tooltip) for name, switch in panel.switches.items()}
    assert switches == {name: (entry.label, entry.summary) for name, entry in DROP_SCHEMES.items()}
    assert list(table(panel)) == [entry.label for entry in DROP_SCHEMES.values()][:4]


def test_a_scheme_that_serves_only_walks_gets_no_switch_even_if_asked_for():
    with pytest.warns(cclib.ResultWarning, match="passes over 'paced_coded'"):
        panel = cclib.explore(START, ["paced_coded", "multi_user_coded"])
    assert set(panel.switches) == set(DROP_SCHEMES)
    assert set(panel.times["scheme"]) == {"multi_user_coded"}


def test_with_a_crowd_the_table_says_who_knows_it():
    crowd = Occupancy([(3, 4)], radius_m=1, background=0.1)
    panel = cclib.explore(
        START.replace(occupancy=crowd), ["multi_user_coded", Scheme("mine", occupancy=crowd)]
    )
    for share, words in [(0.9, ["no", "yes"]), (0.5, ["no", "another"])]:
        panel.sliders["occupancy"].value = share
        panel.wait()
        assert [row["Knows crowd"] for row in table(panel).values()] == words
    panel.sliders["occupancy"].value, panel.switches["mine"].value = 0, False
    panel.wait()
    assert "Knows crowd" not in table(panel)["Multi-user coded"]


def test_given_schemes_start_switched_on_and_give_what_simulate_gives():
    rule = Scheme("rule", delivery=lambda channels, cached, scenario: float((1 - cached).sum()))
    schemes = [
        Scheme("zf", beamformer="zero_forcing"),
        "tuned_unicast_floor",
        rule,
        Scheme.named("uniform_coded"),
    ]
    panel = cclib.explore(START, schemes)
    assert_frame_equal(panel.times, cclib.simulate(START, schemes), check_exact=True)
    with pytest.warns(cclib.ResultWarning), pytest.raises(cclib.InputError, match="another name"):
        cclib.explore(START, Scheme("uniform_coded"))


def test_a_scheme_that_fails_says_why_and_leaves_the_others_running():
    arrays = Scheme("arrays", "uniform", [cclib.shared_cache_array(8, 4, 1)])
    schemes = [arrays, Scheme("broken", delivery=lambda *_: 1 / 0), Scheme("zf", beamformer="zero_forcing")]
    panel = cclib.explore(START, [*schemes, "multi_user_coded"])
    panel.wait()
    look = panel._view.shown.looks["zf"]
    assert "ZeroDivisionError" in table(panel)["broken"]["95th percentile (s)"]
    panel.switches["broken"].value, panel.sliders["users"].value = False, 9
    with pytest.warns(cclib.ResultWarning, match="leave out 'arrays'"):
        times = panel.times
    assert_frame_equal(times, cclib.simulate(START.replace(users=9), [schemes[2], "multi_user_coded"]))
    assert "arrays for 8 users" in table(panel)["arrays"]["95th percentile (s)"]
    assert panel._view.shown.looks["zf"] == look
    panel.sliders["users"].value = 8
    assert panel.times["scheme"].iloc[0] == "arrays"


def test_a_users_name_stays_text(tmp_path):
    panel = cclib.explore(START, Scheme(name := r"_<b>$\\bad$ & co"))
    panel.save(tmp_path / "view.png")
    assert list(table(panel)) == [name] and f"Cached: {name}" in page(panel._view.maps).itertext()
    assert panel._view.figure().legends[0].texts[0].get_text().startswith(name.replace("$", r"\$"))


def test_a_warning_about_the_setting_stands_in_the_panel_for_as_long_as_it_holds(panel):
    with warnings.catch_warnings(action="ignore"):
        panel.sliders["transmitters"].value, panel.sliders["csi_error"].value = 2, 0.1
        panel.wait()
    assert "with several transmitters" in panel._warning.value
    panel.sliders["csi_error"].value = 0
    assert panel._warning.value == ""


def test_a_map_puts_its_cells_and_its_marks_at_the_same_places():
    hall = START.replace(room_size_m=20, room_depth_m=10, shadowing_db=0, transmitters=[(15.5, 2.5)])
    panel = cclib.explore(hall)
    panel.wait()
    rates = page(panel._view.maps).find("svg")
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(rates.find("image").get("href").split(",")[1]))))
    brightest = np.unravel_index(pixels[..., 1].argmax(), pixels.shape[:2])
    assert (rates.get("viewBox"), pixels.shape[:2], brightest) == ("0 0 20 10", (10, 20), (2, 15))
    assert "translate(15.5 2.5)" in rates.find("path").get("transform")


def test_antennas_that_do_not_divide_among_the_transmitters_are_said_to_be_unused(panel):
    label = panel._controls.rows["antennas"].label
    panel.sliders["transmitters"].value = 3
    assert panel.scenario == START.replace(antennas=3, transmitters=[(5, 15), (15, 15), (25, 15)])
    assert "only 3 in use" in label.value
    panel.sliders["antennas"].value = 2
    with pytest.raises(ValueError, match="divide evenly"):
        panel.wait()
    panel.sliders["transmitters"].value = 1
    panel.wait()
    assert panel.scenario == START.replace(antennas=2) and "in use" not in label.value


@pytest.mark.filterwarnings("ignore:with several transmitters")
def test_a_scenarios_own_values_survive_a_round_trip_of_every_slider():
    crowd = Occupancy([(3, 4)], radius_m=1, background=0.123)
    start = START.replace(transmitters=[(1, 1), (9, 2)], occupancy=crowd, rician_k_db=3.3, csi_error=0.5)
    panel = cclib.explore(start)
    for slider in panel.sliders.values():
        before, slider.value = slider.value, slider.min
        slider.value = before
    assert panel.scenario == start
    panel.wait()


def test_with_a_link_budget_the_edge_snr_is_shown_and_cannot_be_moved(tmp_path):
    start = START.replace(tx_power_dbm=23, bandwidth_mhz=400)
    panel = cclib.explore(start)
    edge = panel.sliders["edge_snr_db"]
    assert (edge.disabled, round(edge.value, 2)) == (True, 0.49)
    box = panel._controls.rows["edge_snr_db"].number
    assert (box.disabled, box.value) == (True, "0.49")
    panel.sliders["snr_gap_db"].value, panel.sliders["shadowing_distance_m"].value = 3, 10
    assert_frame_equal(panel.times, cclib.simulate(start.replace(snr_gap_db=3, shadowing_distance_m=10)))
    panel.save(tmp_path / "mine.yaml")
    assert cclib.read_scenario(tmp_path / "mine.yaml") == panel.scenario


def test_a_parameter_files_schemes_are_run_and_saved_again(tmp_path):
    (path := tmp_path / "a.yaml").write_text(
        "users: 8\nantennas: 4\ndrops: 50\nrooms: 5\nschemes:\n  - uniform_coded\n"
        "  - {name: zero forcing, like: multi_user_coded, beamformer: zero_forcing}"
    )
    expected = cclib.simulate(START, ["uniform_coded", Scheme("zero forcing", beamformer="zero_forcing")])
    cclib.explore(path).save(tmp_path / "b.yaml")
    for name in ("a.yaml", "b.yaml"):
        assert_frame_equal(cclib.explore(tmp_path / name).times, expected)
    assert set(cclib.explore(path, "multi_user_coded").times["scheme"]) == {"multi_user_coded"}


def test_hot_spots_are_scaled_to_the_venue():
    panel = cclib.explore(START.replace(room_size_m=60, room_depth_m=15))
    panel.sliders["occupancy"].value = 0.7
    spots = [(14, 3.5), (44, 5), (30, 12)]
    assert panel.scenario.occupancy == Occupancy(spots, radius_m=2.5, background=0.3)
    panel.wait()


@pytest.mark.filterwarnings("ignore:the crowd is denser")
def test_a_channel_map_is_a_venue_whose_sliders_keep_to_what_it_holds():
    panel = cclib.explore(START.replace(radio_map=CHANNELS))
    idle = {name for name, slider in panel.sliders.items() if slider.disabled}
    assert idle == {"shadowing_db", "shadowing_distance_m", "edge_snr_db", "rician_k_db", "transmitters"}
    for name in ("users", "antennas", "csi_error", "occupancy"):
        panel.sliders[name].value = panel.sliders[name].max
    assert (panel.scenario.users, panel.scenario.antennas) == (30, 5)
    assert_frame_equal(panel.times, cclib.simulate(panel.scenario), check_exact=True)


@pytest.mark.parametrize("change", [{}, {"edge_snr_db": -15}, {"file_mbit": 1}], ids=str)
def test_the_first_view_fits_its_curves_and_each_crosses_its_median_where_the_axis_says(change):
    panel = cclib.explore(START.replace(**change))
    medians = panel.times.groupby("scheme", sort=False)["delivery_time"].quantile(0.5, interpolation="lower")
    chart = page(panel._view.results)
    ticks = [(10 * float(t.get("x")[:-1]), np.log(float(t.text))) for t in chart.findall(".//text[@dy='14']")]
    axis = np.polyfit(*zip(*ticks, strict=True), 1)
    paths = [path.get("d") for path in chart.findall(".//path[@class='cclib-curve']")]
    halfway = [float(re.search(r"H([\d.]+)V500.0", path)[1]) for path in paths]
    assert np.exp(np.polyval(axis, halfway)) == pytest.approx(medians.to_numpy(), rel=2e-3)
    across = [float(x) for x in re.findall(r"H(-?[\d.]+)", "".join(paths))]
    assert 0 < min(across) < 100 and max(across) > 900


def test_a_new_move_cancels_stale_work_and_results_keep_their_order():
    shown, errors = [], []
    view = SimpleNamespace(show=lambda s: shown.append((s.scenario.seed, s.preview)), fail=errors.append)
    view.progress = lambda drops, seconds: None
    view.outdate = lambda: None
    worker = engine.Engine({"uniform_coded": "uniform_coded"}, view)
    worker.request(Scenario(drops=1_000_000), ["uniform_coded"])
    wait_until(lambda: shown or errors)
    worker.request(Scenario(seed=1), ["uniform_coded"])
    worker.wait(None)
    assert (shown, errors) == ([(0, True), (1, True), (1, False)], [])


def test_a_slow_preview_is_not_called_final_and_holds_up_no_later_move(panel, monkeypatch):
    go, run = threading.Event(), Job.run

    def held_with_9_users(job, places):
        if job.scenario.users == 9:
            go.wait()
        return run(job, places)

    monkeypatch.setattr(Job, "run", held_with_9_users)
    panel.sliders["users"].value = 9
    try:
        wait_until(lambda: "cclib-outdated" in panel._view.results._dom_classes)
        panel._view.fit()
        assert "Final" not in panel._view.status.value and "Working" in panel._view.status.value
        panel.sliders["users"].value = 7
        panel.wait(timeout=60)
    finally:
        go.set()
    assert panel._view.shown.scenario.users == 7 and "Final" in panel._view.status.value
    assert "cclib-outdated" not in panel._view.results._dom_classes


def test_running_a_panels_cell_again_ends_its_search_until_it_is_used_again(monkeypatch):
    events = EventManager(None, available_events)
    shell = SimpleNamespace(events=events, parent_header={"metadata": {"cellId": "first"}})
    searching, go = threading.Event(), threading.Event()

    def with_an_endless_search(scenario, schemes, tick=None):
        if schemes != ["tuned_multicast"]:
            return resolve(scenario, schemes, tick)
        searching.set()
        try:
            while not go.wait(0.01):
                tick(0, False)
        finally:
            searching.clear()
        return resolve(scenario, renamed(Scheme("found"), "tuned_multicast"))

    monkeypatch.setattr("cclib.explorer.cell.get_ipython", lambda: shell)
    monkeypatch.setattr(snapshots, "resolve", with_an_endless_search)
    panel = cclib.explore(START, "tuned_multicast")
    try:
        wait_until(searching.is_set)
        events.trigger("pre_run_cell", SimpleNamespace(cell_id="another"))
        assert searching.is_set() and not panel._is_stopped
        events.trigger("pre_run_cell", SimpleNamespace(cell_id="first"))
        wait_until(lambda: not searching.is_set() and "Stopped" in panel._view.status.value)
    finally:
        go.set()
    assert set(panel.times["scheme"]) == {"tuned_multicast"} and "Final" in panel._view.status.value
    assert events.callbacks["pre_run_cell"] == []


@pytest.mark.slow
def test_python_can_exit_in_the_middle_of_a_long_run():
    script = """if True:
        import time, cclib
        panel = cclib.explore(cclib.Scenario(antennas=1, drops=1_000_000))
        while not panel._view.shown or not panel._engine._running:
            time.sleep(0.01)"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_error_is_shown_as_text_and_raised_and_the_next_move_recovers(panel, monkeypatch):
    def broken(*_):
        raise RuntimeError("<b>out of luck")

    with monkeypatch.context() as patch:
        patch.setattr(engine, "snapshots", broken)
        panel.sliders["seed"].value = 1
        with pytest.raises(RuntimeError, match="out of luck"):
            panel.wait()
        assert "&lt;b&gt;out of luck." in panel._view.status.value
    panel.sliders["seed"].value = 2
    assert len(panel.times) == 200


def test_the_scales_hold_through_a_small_move_and_widen_for_a_large_one(panel):
    before = panel._view._scales
    panel.sliders["cache_fraction"].value = 0.36
    panel.wait()
    assert panel._view._scales == before
    panel.sliders["edge_snr_db"].value = -15
    assert p95(panel.times).max() < panel._view._scales.slowest > before.slowest
    assert panel._view._scales.fastest == before.fastest


@pytest.mark.filterwarnings("ignore:the crowd is denser")
@pytest.mark.parametrize(
    "venue", [None, cclib.synthetic_floor(), CHANNELS], ids=["hall", "radio map", "channel map"]
)
def test_a_saved_setting_is_a_parameter_file_for_the_figures(venue, tmp_path):
    panel = cclib.explore(START.replace(radio_map=venue))
    for name, value in {"antennas": 3, "occupancy": 0.5, "transmitters": 3, "rician_k_db": 0}.items():
        if not panel.sliders[name].disabled:
            panel.sliders[name].value = value
    panel.save(tmp_path / "mine.yaml")
    assert panel.sliders["shadowing_db"].disabled == (venue is not None)
    assert_frame_equal(cclib.simulate(cclib.read_scenario(tmp_path / "mine.yaml")), panel.times)
    for name in ("fig3_cdf", "fig7_memory"):
        values, _ = runner.checked_values(ROOT / "notebooks" / f"{name}.ipynb", tmp_path / "mine.yaml")
        assert values["antennas"] == 3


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


def test_overwrite_must_be_true_or_false(panel, tmp_path):
    path = tmp_path / "a.yaml"
    path.write_text("mine")
    for overwrite in ("no", "False", None, 2):
        with pytest.raises(cclib.InputError, match="overwrite must be True or False"):
            panel.save(path, overwrite=overwrite)
    assert path.read_text() == "mine"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:with several transmitters")
@pytest.mark.parametrize("name", ["mine", "a scheme whose name goes on and on " * 4], ids=["short", "long"])
def test_no_text_of_the_saved_picture_overprints_or_leaves_it(name):
    crowd = Occupancy([(3, 4)], radius_m=1, background=1 / 3)
    wordy = START.replace(cache_fraction=1 / 3, edge_snr_db=-12.5, streams=2, seed=12345, occupancy=crowd)
    wordy = wordy.replace(shadowing_distance_m=10, snr_gap_db=2, max_rate=7.41, csi_error=0.125)
    wordy = wordy.replace(rician_k_db=-7.5, transmitters=[(5, 5), (20, 20)], drops=4)
    panel = cclib.explore(wordy, [Scheme(f"{name}{number}", occupancy=crowd) for number in range(9)])
    panel.pin()
    panel.wait()
    figure = panel._view.figure()
    FigureCanvasAgg(figure)  # it keeps one renderer for all the measuring
    figure.draw_without_rendering()

    assert len(figure.legends[0].texts) == 9
    assert "\nPinned" in figure.get_suptitle()
    boxes = [part.get_tightbbox() for part in [*figure.texts, *figure.legends, *figure.axes]]
    for box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
    for one, other in itertools.combinations(boxes, 2):
        assert not one.overlaps(other)
