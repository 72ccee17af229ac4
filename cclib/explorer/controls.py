"""The explorer's sliders and switches, and the scenario that they stand for."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from cclib.plots.looks import looks
from cclib.study.scenario import HALL_FIELDS, Scenario
from cclib.study.scheme import PAPER_SCHEMES

# Field: label, least, most, step. The first three stand in front.
_SLIDERS: dict[str, tuple[str, float, float, float]] = {
    "shadowing_db": ("σ, shadowing (dB)", 0, 12, 0.5),
    "antennas": ("L, transmit antennas", 1, 18, 1),
    "cache_fraction": ("M/S, cache (share of all files)", 0, 1, 0.01),
    "users": ("K, users", 1, 72, 1),
    "edge_snr_db": ("Edge SNR (dB)", -15, 30, 0.5),
    "streams": ("Streams/profile", 1, 18, 1),
    "drops": ("Drops", 50, 2000, 50),
    "seed": ("Seed", 0, 99, 1),
}
_IN_FRONT = 3
WIDTH_PX = 270

CSS = """<style>
.cclib-explorer .widget-slider .widget-readout {min-width: 38px; max-width: 38px; font-size: 12px}
.cclib-explorer .widget-slider .widget-label, .cclib-explorer .widget-checkbox {
  font-size: 12px; text-align: left}
.cclib-explorer .widget-button {font-size: 12px; padding: 0 4px}
</style>"""


class Controls:
    """The widgets in `box`. `on_change` is called once for each move."""

    def __init__(self, start: Scenario, on_change: Callable[[], None]) -> None:
        self._start, self._on_change, self._adjusting = start, on_change, False
        self.sliders = {name: self._slider(name, i < _IN_FRONT) for i, name in enumerate(_SLIDERS)}
        self.sliders["streams"].max = start.antennas
        row = widgets.Layout(height="19px", width="auto", margin="0 2px")
        self.switches = {
            name: widgets.Checkbox(name in PAPER_SCHEMES, description=look.label, indent=False, layout=row)
            for name, look in looks([*PAPER_SCHEMES, "tuned_coded"]).items()
        }
        children = []
        for name, slider in self.sliders.items():
            if not slider.description:
                remark = " <i>set by the map</i>" if slider.disabled else ""
                children.append(
                    widgets.HTML(f"<b>{_SLIDERS[name][0]}</b>{remark}", layout={"height": "17px"})
                )
            children.append(slider)
        schemes = widgets.VBox(
            list(self.switches.values()), layout={"margin": "6px 0 0 0", "overflow": "hidden"}
        )
        self.box = widgets.VBox([*children, schemes], layout={"width": f"{WIDTH_PX}px", "flex": "none"})
        for control in [*self.sliders.values(), *self.switches.values()]:
            control.observe(self._moved, "value")

    def _slider(self, name: str, in_front: bool) -> Any:
        label, least, most, step = _SLIDERS[name]
        value = (
            self._start.antennas
            if name == "streams" and not self._start.streams
            else getattr(self._start, name)
        )
        kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
        unused = self._start.radio_map is not None and name in HALL_FIELDS
        slider = kind(
            value=value,
            min=min(least, value),
            max=max(most, value),
            step=step,
            description="" if in_front else label,
            readout=not unused,
            readout_format="d" if isinstance(step, int) else ".1f" if step >= 0.1 else ".2f",
            disabled=unused,
            style={"description_width": "92px"},
            layout={"width": "auto", "height": "26px" if in_front else "24px", "margin": "0 2px 2px"},
        )
        return slider.add_class(f"cclib-{name}")

    def _moved(self, change: Any) -> None:
        if self._adjusting:
            return
        if change.owner is self.sliders["antennas"]:
            streams = self.sliders["streams"]
            follows = streams.value >= change.old
            self._adjusting = True
            try:
                streams.max = change.new
                if follows:
                    streams.value = change.new
            finally:
                self._adjusting = False
        self._on_change()

    @property
    def scenario(self) -> Scenario:
        """The scenario that the sliders show."""
        values = {
            name: round(slider.value, 12) for name, slider in self.sliders.items() if not slider.disabled
        }
        if values["streams"] >= values["antennas"]:
            values["streams"] = None
        return self._start.replace(**values)

    @property
    def schemes(self) -> list[str]:
        """The schemes that are switched on."""
        return [name for name, switch in self.switches.items() if switch.value]
