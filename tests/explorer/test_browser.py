import lab
import pytest
from playwright.sync_api import expect
from support import p95

import cclib

pytestmark = pytest.mark.skipif(
    not lab.CHROMIUM, reason="the browser test needs Chromium, and none is on PATH"
)

PIXELS = """image => {
    const canvas = Object.assign(document.createElement("canvas"), {width: 320, height: 155});
    canvas.getContext("2d").drawImage(image, 0, 0, 320, 155);
    return canvas.toDataURL();
}"""


def test_dragging_each_main_slider_changes_the_picture_and_settles_on_what_simulate_gives(tmp_path):
    scenario = cclib.Scenario()
    with lab.explorer_page(tmp_path) as page:
        expect(page.locator(".cclib-explorer")).to_be_in_viewport(ratio=1)
        image = page.locator(".cclib-explorer img")
        for field, pixels in [("shadowing_db", 45), ("antennas", -200), ("cache_fraction", 40)]:
            before = image.evaluate(PIXELS)
            page.locator(f".cclib-{field} .noUi-handle").hover()
            box = page.locator(f".cclib-{field} .noUi-handle").bounding_box()
            page.mouse.down()
            page.mouse.move(box["x"] + pixels, box["y"], steps=8)
            page.mouse.up()

            value = float(page.locator(f".cclib-{field} .widget-readout").inner_text())
            assert value != getattr(scenario, field)
            scenario = scenario.replace(**{field: value})
            tails = [
                f"{tail:,.0f}" if tail > 100 else f"{tail:#.3g}" for tail in p95(cclib.simulate(scenario))
            ]
            expect(page.locator(".cclib-table td b")).to_have_text(tails, timeout=lab.PATIENCE_MS)
            expect(page.locator(".cclib-status")).to_contain_text("Final: 500 drops", timeout=lab.PATIENCE_MS)
            assert image.count() == 1 and image.evaluate(PIXELS) != before
        assert scenario.antennas == 1

        for outcome in ("Saved", "Not saved"):
            page.get_by_role("button", name="YAML").click()
            expect(page.locator(".cclib-message")).to_contain_text(outcome, timeout=lab.PATIENCE_MS)
    assert cclib.read_scenario(tmp_path / "my_setting.yaml") == scenario
