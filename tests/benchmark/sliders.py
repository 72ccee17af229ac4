"""The explorer's response, on the browser's own clock."""

import statistics
import tempfile
from pathlib import Path

import lab
from benchmark.measure import table

# From the key that commits a move, to the first frame that is painted with each status.
_STOPWATCH = """() => {
    const status = document.querySelector(".cclib-status");
    document.addEventListener("keydown", () => window.lap = {start: performance.now()}, true);
    new MutationObserver(async () => {
        const lap = window.lap, word = status.innerText.startsWith("Final") ? "final" : "preview";
        await document.querySelector(".cclib-explorer img").decode().catch(() => {});
        requestAnimationFrame(() => lap[word] ??= (performance.now() - lap.start) / 1000);
    }).observe(status, {childList: true, subtree: true});
}"""


def _move(page, field, value):
    lab.set_slider(page, field, value)
    return page.wait_for_function("window.lap.final && window.lap").json_value()


def explorer():
    if not lab.CHROMIUM:
        print("\nThe explorer is not measured: no Chromium is on PATH.")
        return
    near = [("shadowing_db", (8, 6, 7)), ("antennas", (7, 5, 6)), ("cache_fraction", (0.4, 0.3, 0.33))]
    row = table("explorer, 500 drops", "preview, median (s)", "worst", "final, median (s)", "worst")

    def report(label, moves):
        laps = [_move(page, field, value) for field, values in moves for value in values]
        seconds = [[lap[stage] for lap in laps] for stage in ("preview", "final")]
        row(label, *(f"{summary(s):.2f}" for s in seconds for summary in (statistics.median, max)))

    with tempfile.TemporaryDirectory() as folder, lab.explorer_page(Path(folder)) as page:
        page.evaluate(_STOPWATCH)
        _move(page, "shadowing_db", 7.5)
        report("nine moves of σ, L and M/S near the defaults", near)
        for field, value in [("users", 72), ("shadowing_db", 12), ("antennas", 18)]:
            _move(page, field, value)
        report("K = 72, σ = 12, L = 18: edge SNR to each end", [("edge_snr_db", (30, -15))])
        _move(page, "antennas", 1)
        report("K = 72, σ = 12, L = 1: edge SNR to each end", [("edge_snr_db", (30, -15))])
