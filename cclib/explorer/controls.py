"""The explorer's sliders, number boxes and switches, laid out and kept in step."""

import warnings
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any

import ipywidgets as widgets
from traitlets import Unicode

from cclib import checks
from cclib.errors import InputError, ResultWarning
from cclib.explorer import setting, typed
from cclib.explorer.slider import Slider, SliderWithOff
from cclib.explorer.typed import Value
from cclib.explorer.wording import FOLDED, FRONT, SLIDERS, TOOLTIPS
from cclib.plots.looks import looks
from cclib.study.built_in import DROP_SCHEMES
from cclib.study.scenario import Scenario
from cclib.study.scenario_parts import unused_fields, venue_of


class _Row(widgets.Box):
    """A field's label, slider and number box, under one tooltip.

    The number box is ours. A slider's own box clamps and rounds in the browser, so that Python would never
    see what was typed.
    """

    description = Unicode("").tag(sync=True)  # the browser shows a box's tooltip only if this is there, empty

    def __init__(self, field: str, value: Value, start: Scenario) -> None:
        self._field = field
        self._unused = field in unused_fields(start)
        fixed = field in setting.fixed_fields(start)
        tooltip = TOOLTIPS[field]
        if self._unused:
            tooltip += " It has no meaning on this map."
        elif fixed:
            tooltip += " Here it follows from tx_power_dbm."

        self.label = widgets.HTML()
        kind = SliderWithOff if SLIDERS[field].may_be_off else Slider
        self.slider = kind(field, value, tooltip=tooltip, disabled=fixed)
        self.number = widgets.Text(tooltip=tooltip, disabled=fixed, continuous_update=False)
        super().__init__([self.label, self.slider, self.number], tooltip=tooltip)
        self.add_class(f"cclib-{field}")
        self.add_class("cclib-front" if field in FRONT else "cclib-row")
        self.annotate("set by the map" if self._unused and field in FRONT else "")
        self.show_value()
        self.slider.observe(self.show_value, "value")

    def annotate(self, note: str) -> None:
        """Put a note after the label, or none."""
        label = SLIDERS[self._field].label
        self.label.value = f"{label} <i>{note}</i>" if note else label

    @property
    def value_text(self) -> str:
        """The slider's value, as the box shows it."""
        if self._unused:
            return ""
        if self.slider.disabled:
            return f"{self.slider.value:.2f}"
        return typed.written(self.slider.value)

    def show_value(self, _: Any = None) -> None:
        """Write the slider's value into the box, over anything that was typed there."""
        self.number.value = self.value_text


def _switches(offered: Iterable[str], on: Collection[str]) -> dict[str, Any]:
    switches = {}
    for name, look in looks(offered).items():
        tooltip = DROP_SCHEMES[name].summary if name in DROP_SCHEMES else "A scheme that you asked for."
        switches[name] = widgets.Checkbox(name in on, description=look.label, tooltip=tooltip, indent=False)
    return switches


class Controls:
    """The widgets in `box`.

    `on_change` is called once for each move. `on_typed` gets the reason why a typed value was refused, or an
    empty text if it was taken.
    """

    def __init__(
        self,
        start: Scenario,
        offered: Iterable[str],
        on: Collection[str],
        on_change: Callable[[], None],
        on_typed: Callable[[str], None],
    ) -> None:
        self._start = start
        self._on_change = on_change
        self._on_typed = on_typed
        self._chosen_streams = start.streams  # None means as many as there are antennas
        self._adjusting = False

        self.rows = {field: _Row(field, value, start) for field, value in setting.positions(start).items()}
        self.sliders = {field: row.slider for field, row in self.rows.items()}
        self.switches = _switches(offered, on)
        self._shorten_sliders()
        self.box = self._lay_out()

        for control in [*self.sliders.values(), *self.switches.values()]:
            control.observe(self._moved, "value")
        for field, row in self.rows.items():
            row.number.observe(partial(self._typed, field), "value")

    @property
    def scenario(self) -> Scenario:
        """The scenario that the sliders show."""
        return setting.scenario_at(self._start, self._values)

    @property
    def schemes(self) -> list[str]:
        """The schemes that are switched on."""
        return [name for name, switch in self.switches.items() if switch.value]

    @property
    def _values(self) -> dict[str, Value]:
        return {field: slider.value for field, slider in self.sliders.items()}

    def _shorten_sliders(self) -> None:
        """End the sliders where the antennas, or a channel map's positions, run out."""
        self.sliders["streams"].max = self._start.antennas
        limits = venue_of(self._start).limits()
        if limits:
            self.sliders["antennas"].max = limits["antennas"]
            self.sliders["receive_antennas"].max = limits["receive_antennas"]
            self.sliders["users"].max = min(self.sliders["users"].max, limits["users"])

    def _lay_out(self) -> Any:
        in_view = [row for field, row in self.rows.items() if field not in FOLDED]
        folded = [self.rows[field] for field in FOLDED]
        fold = widgets.Accordion([widgets.VBox(folded)], titles=["Channels and crowd"])
        default = Scenario()
        if any(getattr(self._start, field) != getattr(default, field) for field in FOLDED):
            fold.selected_index = 0
        schemes = widgets.Box(list(self.switches.values())).add_class("cclib-switches")
        # The fold comes last, so that opening it moves no other control.
        return widgets.VBox([*in_view, schemes, fold]).add_class("cclib-controls")

    def _moved(self, change: Any) -> None:
        if self._adjusting:
            return
        in_use = setting.antennas_in_use(self._values)
        if change["owner"] is self.sliders["streams"]:
            self._chosen_streams = change["new"] if change["new"] < in_use else None
        self._fit_streams(in_use)
        some_unused = in_use < self.sliders["antennas"].value
        self.rows["antennas"].annotate(f"only {in_use} in use" if some_unused else "")
        self._on_change()

    def _fit_streams(self, antennas: int) -> None:
        """Too few antennas hold the streams down, but the chosen number comes back when there are enough."""
        self._adjusting = True
        try:
            self.sliders["streams"].max = antennas
            self.sliders["streams"].value = min(self._chosen_streams or antennas, antennas)
        finally:
            self._adjusting = False

    def _typed(self, field: str, change: Any) -> None:
        """Take a value as it was typed, or else say why not and keep the old one."""
        row = self.rows[field]
        text = change["new"]
        if text == row.value_text:  # the box is only following its slider
            return
        scale = SLIDERS[field]
        try:
            value = typed.read(text, scale.unit, scale.whole, scale.may_be_off)
            self._check(field, value)
        except InputError as error:
            self._on_typed(f"{scale.label} stays at {row.value_text}, not {checks.shown(text)}: {error}.")
        else:
            self._on_typed("")
            row.slider.value = value
        row.show_value()

    def _check(self, field: str, value: Value) -> None:
        """Refuse a value that spoils the scenario. It is not blamed for a fault that is there already."""
        values = self._values | {field: value}
        if field != "streams":
            values["streams"] = 1  # they will follow the antennas, and one stream always fits
        fault = self._fault(values)
        if fault and fault != self._fault(self._values):
            raise InputError(fault)

    def _fault(self, values: dict[str, Value]) -> str:
        """Why these values make no scenario, or an empty text if they make one."""
        try:
            with warnings.catch_warnings(action="ignore", category=ResultWarning):  # shown once it is taken
                setting.scenario_at(self._start, values)
        except InputError as error:
            return str(error)
        return ""
