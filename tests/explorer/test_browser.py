import lab
import pytest
from playwright.sync_api import expect
from support import p95

import cclib
from cclib.explorer.wording import SLIDERS

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not lab.CHROMIUM, reason="the browser test needs Chromium, and none is on PATH"),
    pytest.mark.filterwarnings("ignore:with several transmitters"),
]
expect.set_options(timeout=lab.PATIENCE_MS)

ALL_BRIGHT = r"""(elements, part) => elements.length > 0 && elements.every(element =>
    getComputedStyle(element)[part].match(/\d+/g).slice(0, 3).reduce((sum, v) => sum + v / 3, 0) > 200)"""
WITHOUT_TOOLTIP = """panel => [...panel.querySelectorAll(".noUi-handle, input, button")]
    .filter(control => !control.closest("[title]")?.title).map(control => control.outerHTML)"""
CUT_OFF = """panel => [panel, ...panel.querySelectorAll(".cclib-table-box, .cclib-controls [type=text]")]
    .filter(part => part.scrollWidth > part.clientWidth + 1).map(part => part.value ?? part.className)"""

# For each box: texts that it must refuse, a text that it must take, and what it then shows.
TYPED = {
    "users": (["0", "8.5"], "80", "80"),
    "drops": (["1.000", "-50"], "1,010", "1010"),
    "shadowing_db": (["-1", "21"], "12,25 dB", "12.25"),
    "antennas": (["2.7", "six"], "20", "20"),
    "cache_fraction": (["33", "1/0"], "1/3", "1/3"),
    "edge_snr_db": (["-90", "5 dBm"], "\N{MINUS SIGN}17.25", "-17.25"),
    "streams": (["21", "0"], "3", "3"),
    "seed": (["-1", ""], "2024", "2024"),
    "shadowing_distance_m": (["1,500", "-2"], "0,3", "0.3"),
    "snr_gap_db": (["-3", "3 %"], "1.76", "1.76"),
    "csi_error": (["1", "nan"], "33 %", "0.33"),
    "transmitter_csi_error": (["1", "-0.1"], "2 %", "0.02"),
    "receive_antennas": (["0", "1.5"], "2", "2"),
    "rician_k_db": (["on", "61"], "-7", "-7"),
    "transmitters": (["21", "1.5"], "5", "5"),
    "occupancy": (["50", "-0.1"], "0,97", "0.97"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def notebook(folder):
    with lab.chromium() as browser, lab.notebook_page(browser, folder) as page:
        expect(page.locator(".cclib-still img")).to_be_visible()
        yield page


@pytest.fixture
def page(notebook):
    """The notebook with a new panel. The last test's is taken out first, or it could pass for the new one."""
    notebook.set_viewport_size({"width": 1366, "height": 768})
    notebook.locator(".cclib-status").evaluate_all("old => old.forEach(status => status.replaceChildren())")
    lab.wait_for_kernel(notebook)
    lab.open_panel(notebook)
    return notebook


def number_box(page, field):
    return page.locator(f".cclib-{field} input")


def enter(page, field, text):
    box = number_box(page, field)
    box.clear()
    box.press_sequentially(str(text))
    box.press("Enter")


def drag(page, field, pixels):
    """Move a slider with the mouse, and give the value that its box comes to show."""
    handle = page.locator(f".cclib-{field} .noUi-handle")
    handle.hover()
    place = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(place["x"] + pixels, place["y"], steps=8)
    page.mouse.up()
    value = round(float(handle.get_attribute("aria-valuenow")) * SLIDERS[field].step, 12)
    expect(number_box(page, field)).to_have_value(f"{value:g}")
    return value


def saved_scenario(page, folder, name):
    page.locator(".cclib-actions input[type=text]").fill(name)
    page.get_by_role("button", name="YAML", exact=True).click()
    expect(page.locator(".cclib-message")).to_contain_text(f"{name}.yaml.")
    return cclib.read_scenario(folder / f"{name}.yaml")


def settles_on(page, scenario):
    tails = [f"{tail:,.0f}" if tail > 100 else f"{tail:#.3g}" for tail in p95(cclib.simulate(scenario))]
    expect(page.locator(".cclib-table td b")).to_have_text(tails)
    expect(page.locator(".cclib-status")).to_contain_text("Final: 500 drops")


def test_every_box_takes_a_good_value_as_typed_and_names_a_bad_one(page, folder):
    page.locator(".cclib-explorer").get_by_text("Channels and crowd").click()
    assert page.locator(".cclib-controls input[type=text]").count() == len(TYPED)
    refusal = page.locator(".cclib-status .cclib-refusal")
    for field, (bad_texts, good_text, shown) in TYPED.items():
        box = number_box(page, field)
        old = box.input_value()
        for text in bad_texts:
            enter(page, field, text)
            expect(refusal).to_contain_text(f"{SLIDERS[field].label} stays at {old}, not '{text}'")
            expect(box).to_have_value(old)
        enter(page, field, good_text)
        expect(refusal).to_have_count(0)
        expect(box).to_have_value(shown)

    scenario = saved_scenario(page, folder, "typed")
    assert scenario.occupancy.background == 0.03
    assert scenario == cclib.Scenario(
        users=80,
        drops=1010,
        shadowing_db=12.25,
        antennas=20,
        cache_fraction=1 / 3,
        edge_snr_db=-17.25,
        streams=3,
        seed=2024,
        shadowing_distance_m=0.3,
        snr_gap_db=1.76,
        csi_error=0.33,
        transmitter_csi_error=0.02,
        receive_antennas=2,
        rician_k_db=-7,
        transmitters=[(3, 15), (9, 15), (15, 15), (21, 15), (27, 15)],
        occupancy=scenario.occupancy,
    )
    expect(page.locator(".cclib-warning")).to_contain_text("with several transmitters")  # despite the saving
    assert page.locator(".cclib-explorer").evaluate(CUT_OFF) == []

    number_box(page, "rician_k_db").fill("Off")  # leaving a box counts as Enter does
    assert saved_scenario(page, folder, "off") == scenario.replace(rician_k_db=None)
    expect(page.locator(".cclib-status")).to_contain_text("Final: 1,010 drops")


def test_handles_reach_both_ends_and_streams_outlast_a_drag_of_the_antennas(page, folder):
    enter(page, "streams", 3)
    assert drag(page, "antennas", -200) == 1
    expect(number_box(page, "streams")).to_have_value("1")
    assert drag(page, "antennas", 300) == 18
    assert drag(page, "cache_fraction", 300) == 1
    expected = cclib.Scenario(antennas=18, streams=3, cache_fraction=1)
    assert saved_scenario(page, folder, "dragged") == expected

    page.locator(".cclib-explorer").get_by_text("Channels and crowd").click()
    for key, shown in [
        ("ArrowRight", "-10"),
        ("ArrowRight", "-8"),
        ("ArrowLeft", "-10"),
        ("ArrowLeft", "off"),
    ]:
        page.locator(".cclib-rician_k_db .noUi-handle").press(key)
        expect(number_box(page, "rician_k_db")).to_have_value(shown)
    expect(page.locator(".cclib-status")).to_contain_text("Final")


def test_the_panel_fits_a_narrow_window_beside_the_sidebar(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    panel = page.locator(".cclib-explorer")
    expect(page.locator("#filebrowser")).to_be_visible()
    expect(panel).to_be_in_viewport(ratio=1)

    panel.get_by_text("Channels and crowd").click()
    page.get_by_role("button", name="Pin curves").click()
    for field, value in {"drops": 50, "occupancy": 0.5, "streams": 1, "users": 31, "edge_snr_db": 70}.items():
        enter(page, field, value)
    expect(page.locator(".cclib-results p")).to_contain_text("edge 70 dB")
    expect(page.locator(".cclib-status")).to_contain_text("Final")
    expect(page.locator(".cclib-table")).to_contain_text("601,080,390")  # 32 choose 16, a wide number
    expect(page.locator(".cclib-table th")).to_contain_text(["Knows crowd", "Pinned 95th"])
    enter(page, "users", 0)
    for width in (1280, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        expect(page.locator(".cclib-refusal")).to_be_in_viewport(ratio=0.99)
        for part in panel.locator("button, input, .cclib-table").all():
            expect(part).to_be_in_viewport(ratio=0.99)
        assert panel.evaluate(CUT_OFF) == []


def test_a_visit_from_the_stored_notebook_to_the_one_that_the_user_saves(page, folder):
    still, panel = page.locator(".cclib-still img"), page.locator(".cclib-explorer")
    expect(panel).to_be_in_viewport(ratio=1)
    assert [m.bounding_box()["width"] > 200 for m in page.locator(".cclib-map").all()] == [True, True]
    still.wait_for(state="attached")
    expect(still).to_be_hidden()
    assert panel.evaluate(WITHOUT_TOOLTIP) == []

    scenario, curve = cclib.Scenario(), page.locator(".cclib-curve").last
    for field, pixels in [("shadowing_db", 45), ("cache_fraction", 40), ("antennas", -200)]:
        before, value = curve.get_attribute("d"), drag(page, field, pixels)
        assert value != getattr(scenario, field)
        settles_on(page, scenario := scenario.replace(**{field: value}))
        assert curve.get_attribute("d") != before
    assert scenario.antennas == 1

    panel.get_by_text("Channels and crowd").click()
    for control in panel.locator(".widget-checkbox, .widget-slider").all():
        expect(control).to_be_in_viewport(ratio=1)
    assert drag(page, "transmitters", 100) == 3
    expect(page.locator(".cclib-error")).to_contain_text("got 1 for 3")
    enter(page, "antennas", 4)
    expect(panel).to_contain_text("only 3 in use")
    scenario = scenario.replace(antennas=3, transmitters=[(5, 15), (15, 15), (25, 15)])
    settles_on(page, scenario := scenario.replace(csi_error=drag(page, "csi_error", 40)))
    for outcome in ("Saved", "Not saved"):
        page.get_by_role("button", name="YAML", exact=True).click()
        expect(page.locator(".cclib-message")).to_contain_text(outcome)
    assert cclib.read_scenario(folder / "my_setting.yaml") == scenario

    narrow = page.locator(".cclib-chart").bounding_box()["width"]
    page.set_viewport_size({"width": 1920, "height": 1080})
    lab.choose(page, "Settings", "Theme", "JupyterLab Dark")
    page.wait_for_selector('body[data-jp-theme-light="false"]', state="attached")
    assert page.locator(".cclib-chart").bounding_box()["width"] > 1.5 * narrow
    enter(page, "users", 4)
    panel.get_by_label("Tuned coded").check()
    key = page.locator('.cclib-table tr:has-text("Tuned coded") path')
    expect(page.locator('.cclib-table tr:has-text("Tuned coded") td b')).to_be_visible()
    expect(page.locator(".cclib-status")).to_contain_text("Final")  # until then, rows are drawn anew
    assert key.evaluate_all(ALL_BRIGHT, "stroke")
    assert page.locator(".cclib-chart text").last.evaluate_all(ALL_BRIGHT, "fill")

    # With all cells run, Jupyter also trusts the notebook, and so will try to show its panel again.
    page.locator("p", has_text="The panel first shows a preview").click()
    lab.choose(page, "Run", "Run Selected Cell and All Below")
    [tail] = p95(cclib.simulate(scenario.replace(users=4), "uniform_coded"))
    expect(page.locator(".jp-CodeCell .jp-OutputArea").last).to_contain_text(f" {tail:.4g} ")
    expect(page.locator(".jp-CodeCell .jp-OutputArea").last).to_contain_text("tuned_coded")
    page.locator(".jp-WindowedPanel-outer").evaluate("notebook => notebook.scrollTo(0, 0)")

    lab.reopen_with_a_new_kernel(page)
    page.get_by_text("model not found").wait_for(state="attached")
    expect(page.get_by_text("model not found")).to_be_hidden()
    expect(still).to_be_visible()
