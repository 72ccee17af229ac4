"""A slider that keeps the value that it is given, also between its steps and beyond its ends.

In the browser, an ordinary slider rounds its value to a step, clamps it, and sends the result back to Python.
So the browser is told only at which notch the handle stands, and the value itself stays here.
"""

import math
from typing import Any

import ipywidgets as widgets
import traitlets

from cclib import checks
from cclib.explorer.typed import OFF, Value
from cclib.explorer.wording import SLIDERS


def _notch(value: float, slider: "Slider") -> int:
    """Notches count steps from 0."""
    return round(value / slider.step)


def _handle_notch(value: Value, slider: "Slider") -> int:
    """Where the handle stands for a value: at the nearest notch that the slider has."""
    lowest = _notch(slider.min, slider)
    if isinstance(value, str):
        return lowest
    if slider.may_be_off:
        lowest += 1
    highest = _notch(slider.max, slider)
    return max(lowest, min(_notch(value, slider), highest))


def _dragged_value(notch: int, slider: "Slider") -> Value:
    """The value for a handle that was dragged to a notch."""
    if slider.may_be_off and notch == _notch(slider.min, slider):
        return OFF
    return round(notch * slider.step, 12)


class Slider(widgets.IntSlider):
    """The slider of one field of a scenario. If the field may be off, the lowest notch stands for that."""

    value = traitlets.Any(0).tag(sync=True, to_json=_handle_notch, from_json=_dragged_value)
    min = traitlets.Any(0).tag(sync=True, to_json=_notch)
    max = traitlets.Any(0).tag(sync=True, to_json=_notch)
    step = traitlets.Any(1).tag(sync=True, to_json=lambda step, slider: 1)

    def __init__(self, field: str, value: Value, **options: Any) -> None:
        scale = SLIDERS[field]
        self.field = field
        self.whole = scale.whole
        self.may_be_off = scale.may_be_off

        least = scale.least
        most = scale.most
        if not isinstance(value, str):  # the slider reaches as far as the value that it starts from
            least = min(least, math.floor(value / scale.step) * scale.step)
            most = max(most, math.ceil(value / scale.step) * scale.step)
        if self.may_be_off:
            least -= scale.step
        super().__init__(value=most, min=least, max=most, step=scale.step, readout=False, **options)
        self.value = value

    @traitlets.validate("value")
    def _validate_value(self, proposal: Any) -> Value:
        """This takes the place of the method by which ipywidgets clamps a value."""
        value = proposal["value"]
        if self.may_be_off and value == OFF:
            return OFF
        if self.whole:
            return checks.count(self.field, value, low=0 if self.field == "seed" else 1)
        return checks.number(self.field, value)

    @traitlets.observe("step")
    def _renumber_notches(self, _: Any) -> None:
        self.send_state(["min", "max", "value"])


class SliderWithOff(Slider):
    """The slider of a field that may be off. It lists its positions as a `SelectionSlider` does."""

    @property
    def options(self) -> tuple[tuple[str, Value], ...]:
        """The label and the value of each notch, from "off" upwards, and of the present value."""
        notches = range(_notch(self.min, self) + 1, _notch(self.max, self) + 1)
        levels = {_dragged_value(notch, self) for notch in notches}
        if self.value != OFF:
            levels.add(self.value)
        return ((OFF, OFF), *((f"{level:g}", level) for level in sorted(levels)))
