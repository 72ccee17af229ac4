"""The explorer's sliders and switches, and the scenario that they stand for."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import ipywidgets as widgets
import numpy as np
from traitlets import Unicode

from cclib.explorer import presets
from cclib.explorer.wording import FOLDED, FRONT, SLIDERS, TOOLTIPS
from cclib.plots.looks import looks
from cclib.study.built_in import BUILT_IN
from cclib.study.scenario import Scenario, venue_of

_OFF = "off"


def positions(start: Scenario) -> dict[str, Any]:
    """Where each slider stands for a scenario."""
    return {name: getattr(start, name) for name in SLIDERS} | {
        "streams": start.streams or start.antennas,
        "rician_k_db": _OFF if start.rician_k_db is None else start.rician_k_db,
        "transmitters": len(start.transmitters or [None]),
        "occupancy": 0 if start.occupancy is None else round(1 - start.occupancy.background, 12),
    }


def _slider(name: str, value: Any, unused: bool, follows: bool) -> Any:
    _, least, most, step = SLIDERS[name]
    tooltip = TOOLTIPS[name] + " It has no meaning on this map." * unused
    tooltip += " Here it follows from tx_power_dbm." * follows
    options = {"value": value, "tooltip": tooltip, "readout": not unused, "disabled": unused or follows}
    if name == "rician_k_db":
        levels = sorted({*np.arange(least, most + step, step).tolist(), value} - {_OFF})
        slider = widgets.SelectionSlider(options=[(_OFF, _OFF), *((f"{k:g}", k) for k in levels)], **options)
    else:
        kind = widgets.IntSlider if isinstance(step, int) else widgets.FloatSlider
        options["readout_format"] = "d" if isinstance(step, int) else ".1f" if step >= 0.1 else ".2f"
        slider = kind(min=min(least, value), max=max(most, value), step=step, **options)
    return slider.add_class(f"cclib-{name}")


class _Row(widgets.Box):
    """A box with a tooltip. A slider shows its own only over its label, and not over its handle."""

    description = Unicode("").tag(sync=True)  # the browser shows a box's tooltip only if this is there, empty


def _labelled(name: str, slider: Any) -> Any:
    label = SLIDERS[name][0] + " <i>set by the map</i>" * (slider.disabled and name in FRONT)
    row = _Row([widgets.HTML(label), slider], tooltip=slider.tooltip)
    return row.add_class("cclib-front" if name in FRONT else "cclib-row")


class Controls:
    """The widgets in `box`. `on_change` is called once for each move."""

    def __init__(
        self, start: Scenario, offered: Iterable[str], on: Collection[str], on_change: Callable[[], None]
    ) -> None:
        self._start, self._on_change, self._adjusting = start, on_change, False
        venue = venue_of(start)
        self.sliders = {
            name: _slider(
                name,
                at,
                name in venue.unused_fields,
                name == "edge_snr_db" and start.tx_power_dbm is not None,
            )
            for name, at in positions(start).items()
        }
        self.sliders["streams"].max = start.antennas
        if limits := venue.limits():
            self.sliders["antennas"].max = limits["antennas"]
            self.sliders["users"].max = min(self.sliders["users"].max, limits["users"])
        self.switches = {}
        for name, look in looks(offered).items():
            tooltip = BUILT_IN[name].summary if name in BUILT_IN else "A scheme that you asked for."
            self.switches[name] = widgets.Checkbox(
                name in on, description=look.label, tooltip=tooltip, indent=False
            )
        rows = {name: _labelled(name, slider) for name, slider in self.sliders.items()}
        self._antennas_label = rows["antennas"].children[0]
        fold = widgets.Accordion(
            [widgets.VBox([rows.pop(name) for name in FOLDED])], titles=["Channels and crowd"]
        )
        if any(getattr(start, name) != getattr(Scenario(), name) for name in FOLDED):
            fold.selected_index = 0
        # The fold comes last, so that opening it moves no other control.
        schemes = widgets.Box(list(self.switches.values())).add_class("cclib-switches")
        self.box = widgets.VBox([*rows.values(), schemes, fold]).add_class("cclib-controls")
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
        self._antennas_label.value = FRONT["antennas"][0] + f" <i>only {used} in use</i>" * (
            used < antennas.value
        )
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
