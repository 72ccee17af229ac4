import lab
import pytest
from playwright.sync_api import expect
from support import p95

import cclib

pytestmark = pytest.mark.skipif(
    not lab.CHROMIUM, reason="the browser test needs Chromium, and none is on PATH"
)
expect.set_options(timeout=lab.PATIENCE_MS)

ALL_BRIGHT = r"""(elements, part) => elements.length > 0 && elements.every(element =>
    getComputedStyle(element)[part].match(/\d+/g).slice(0, 3).reduce((sum, v) => sum + v / 3, 0) > 200)"""
WITHOUT_TOOLTIP = """panel => [...panel.querySelectorAll(".noUi-handle, input, button")]
    .filter(control => !control.closest("[title]")?.title).map(control => control.outerHTML)"""


def drag(page, field, pixels):
    """Move a slider with the mouse, and give its new value."""
    handle = page.locator(f".cclib-{field} .noUi-handle")
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + pixels, box["y"], steps=8)
    page.mouse.up()
    return float(page.locator(f".cclib-{field} .widget-readout").inner_text())


def settles_on(page, scenario):
    tails = [f"{tail:,.0f}" if tail > 100 else f"{tail:#.3g}" for tail in p95(cclib.simulate(scenario))]
    expect(page.locator(".cclib-table td b")).to_have_text(tails)
    expect(page.locator(".cclib-status")).to_contain_text("Final: 500 drops")


def test_a_visit_from_the_stored_notebook_to_the_one_that_the_user_saves(tmp_path):
    with lab.chromium() as browser, lab.notebook_page(browser, tmp_path) as page:
        still, panel = page.locator(".cclib-still img"), page.locator(".cclib-explorer")
        expect(still).to_be_visible()
        lab.open_panel(page)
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
        lab.set_slider(page, "antennas", 4)
        expect(panel).to_contain_text("only 3 in use")
        scenario = scenario.replace(antennas=3, transmitters=[(5, 15), (15, 15), (25, 15)])
        settles_on(page, scenario := scenario.replace(csi_error=drag(page, "csi_error", 40)))
        for outcome in ("Saved", "Not saved"):
            page.get_by_role("button", name="YAML").click()
            expect(page.locator(".cclib-message")).to_contain_text(outcome)
        assert cclib.read_scenario(tmp_path / "my_setting.yaml") == scenario

        narrow = page.locator(".cclib-chart").bounding_box()["width"]
        page.set_viewport_size({"width": 1920, "height": 1080})
        lab.choose(page, "Settings", "Theme", "JupyterLab Dark")
        page.wait_for_selector('body[data-jp-theme-light="false"]', state="attached")
        assert page.locator(".cclib-chart").bounding_box()["width"] > 1.5 * narrow
        lab.set_slider(page, "users", 4)
        panel.get_by_label("Tuned coded").check()
        key = page.locator('.cclib-table tr:has-text("Tuned coded") path')
        expect(page.locator('.cclib-table tr:has-text("Tuned coded") td b')).to_be_visible()
        expect(page.locator(".cclib-status")).to_contain_text("Final")  # until then, rows are drawn anew
        assert key.evaluate_all(ALL_BRIGHT, "stroke")
        assert page.locator(".cclib-chart text").last.evaluate_all(ALL_BRIGHT, "fill")

        lab.reopen_with_a_new_kernel(page)
        page.get_by_text("model not found").wait_for(state="attached")
        expect(page.get_by_text("model not found")).to_be_hidden()
        expect(still).to_be_visible()
