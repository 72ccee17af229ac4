"""The explorer's sliders and switches, and the scenario that they stand for."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
from traitlets import Unicode

from cclib.explorer import presets, wording
from cclib.plots.looks import looks
from cclib.study.scenario import Scenario, venue_of
from cclib.study.scheme import PAPER_SCHEMES

# Field: least, most, step.
_RANGES: dict[str, tuple[float, float, float]] = {
    "shadowing_db": (0, 12, 0.5),
    "antennas": (1, 18, 1),
    "cache_fraction": (0, 1, 0.01),
    "users": (1, 72, 1),
    "edge_snr_db": (-15, 30, 0.5),
    "streams": (1, 18, 1),
    "drops": (50, 2000, 50),
    "seed": (0, 99, 1),
    "csi_error": (0, 0.3, 0.01),
    "transmitters": (1, 3, 1),
    "occupancy": (0, 0.95, 0.05),
}
_IN_FRONT = ("shadowing_db", "antennas", "cache_fraction")
_FOLDED = ("csi_error", "rician_k_db", "transmitters", "occupancy")
_OFF, _RICIAN_DB = "off", range(-10, 22, 2)


def positions(start: Scenario) -> dict[str, Any]:
    """Where each slider stands for a scenario."""
    return {name: getattr(start, name) for name in wording.SLIDERS} | {
        "streams": start.streams or start.antennas,
        "rician_k_db": _OFF if start.rician_k_db is None else start.rician_k_db,
        "transmitters": len(start.transmitters or [None]),
        "occupancy": 0 if start.occupancy is None else round(1 - start.occupancy.background, 12),
    }


def _slider(name: str, value: Any, unused: bool) -> Any:
    options = {
        "value": value,
        "tooltip": wording.SLIDERS[name][1] + " It has no meaning on this map." * unused,
        "readout": not unused,
        "disabled": unused,
        "layout": {"width": "auto", "flex": "1 1 auto", "height": "23px", "margin": "0 2px"},
    }
    if name == "rician_k_db":
        levels = sorted({*_RICIAN_DB, value} - {_OFF})
        slider = widgets.SelectionSlider(options=[(_OFF, _OFF), *((f"{k:g}", k) for k in levels)], **options)
    else:
        least, most, step = _RANGES[name]
        slider = (widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider)(
            min=min(least, value),
            max=max(most, value),
            step=step,
            readout_format="d" if isinstance(step, int) else ".1f" if step >= 0.1 else ".2f",
            **options,
        )
    return slider.add_class(f"cclib-{name}")


class _Row(widgets.Box):
    """A box with a tooltip. A slider shows its own only over its label, and not over its handle."""

    description = Unicode("").tag(sync=True)  # the browser shows a box's tooltip only if this is there, empty


def _heading(name: str, remark: str) -> str:
    return f"<b>{wording.SLIDERS[name][0]}</b> <i>{remark}</i>"


def _labelled(name: str, slider: Any) -> Any:
    if name in _IN_FRONT:
        heading = widgets.HTML(_heading(name, "set by the map" * slider.disabled), layout={"height": "16px"})
        return _Row([heading, slider], tooltip=slider.tooltip, layout={"flex_flow": "column"})
    size = {"width": "108px", "flex": "none", "margin": "0 0 0 2px"}
    return _Row([widgets.HTML(wording.SLIDERS[name][0], layout=size), slider], tooltip=slider.tooltip)


class Controls:
    """The widgets in `box`. `on_change` is called once for each move."""

    def __init__(self, start: Scenario, on_change: Callable[[], None]) -> None:
        self._start, self._on_change, self._adjusting = start, on_change, False
        venue = venue_of(start)
        unused = venue.unused_fields
        self.sliders = {name: _slider(name, at, name in unused) for name, at in positions(start).items()}
        self.sliders["streams"].max = start.antennas
        if limits := venue.limits():
            self.sliders["antennas"].max = limits["antennas"]
            self.sliders["users"].max = min(self.sliders["users"].max, limits["users"])
        line = widgets.Layout(height="19px", width="auto", margin="0 2px")
        self.switches = {
            name: widgets.Checkbox(
                name in PAPER_SCHEMES,
                description=look.label,
                tooltip=wording.SWITCHES[name],
                indent=False,
                layout=line,
            )
            for name, look in looks(wording.SWITCHES).items()
        }
        rows = {name: _labelled(name, slider) for name, slider in self.sliders.items()}
        self._antennas_label = rows["antennas"].children[0]
        folded = widgets.VBox([rows.pop(name) for name in _FOLDED])
        fold = widgets.Accordion([folded], titles=["Channels and crowd"], layout={"margin": "4px 2px"})
        if any(getattr(start, name) != getattr(Scenario(), name) for name in _FOLDED):
            fold.selected_index = 0
        schemes = widgets.VBox(list(self.switches.values()))
        self.box = widgets.VBox([*rows.values(), fold, schemes]).add_class("cclib-controls")
        for control in [*self.sliders.values(), *self.switches.values()]:
            control.observe(self._moved, "value")

    def _moved(self, _: Any) -> None:
        if self._adjusting:
            return
        streams, antennas = self.sliders["streams"], self.sliders["antennas"]
        follows = streams.value == streams.max
        self._adjusting = True
        try:
            streams.max = antennas.value
            if follows:
                streams.value = antennas.value
        finally:
            self._adjusting = False
        used = self._antennas_in_use()
        self._antennas_label.value = _heading("antennas", f"only {used} in use" * (used < antennas.value))
        self._on_change()

    def _antennas_in_use(self) -> int:
        """Transmitters get equally many, so some may be left over. `Scenario` refuses too few."""
        antennas, transmitters = self.sliders["antennas"].value, self.sliders["transmitters"].value
        return antennas - antennas % transmitters or antennas

    @property
    def scenario(self) -> Scenario:
        """The scenario that the sliders show."""
        values: dict[str, Any] = {
            name: None if slider.value == _OFF else round(slider.value, 12)
            for name, slider in self.sliders.items()
        }
        values["antennas"] = self._antennas_in_use()
        if values["streams"] >= values["antennas"]:
            values["streams"] = None
        values["transmitters"] = presets.transmitters(self._start, values["transmitters"])
        values["occupancy"] = presets.crowd(self._start, values["occupancy"])
        return self._start.replace(
            **{name: values[name] for name in values if not self.sliders[name].disabled}
        )

    @property
    def schemes(self) -> list[str]:
        """The schemes that are switched on."""
        return [name for name, switch in self.switches.items() if switch.value]
