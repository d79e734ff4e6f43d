"""A control for any parameter, made from its description."""

import math
from collections.abc import Callable
from decimal import Decimal

import ctk
import qt
from slicer.i18n import tr as _

from BrainSegLogic.parameters import Parameter, Value

_LONGEST_SLIDER = 10_000  # whole numbers with a wider range get a spin box
_LEAST_DECIMALS, _MOST_DECIMALS = 3, 6


class Control:
    """`changed` is called with the new value when the user edits it, but not after `show`."""

    def __init__(self, parameter: Parameter, changed: Callable[[Value], None]) -> None:
        self.parameter, self._changed, self._showing = parameter, changed, False
        if parameter.choices:
            self.widget, signal = qt.QComboBox(), "currentIndexChanged(int)"
            for choice in parameter.choices:
                self.widget.addItem(str(choice))
        elif parameter.limits is None:
            self.widget, signal = qt.QCheckBox(), "toggled(bool)"
        else:
            self.widget, signal = _numberWidget(parameter, *parameter.limits)
        self.widget.toolTip = _toolTip(parameter)
        self.show(parameter.default)
        self.widget.connect(signal, self._onEdited)

    @property
    def label(self) -> str:
        return _(self.parameter.name.removesuffix("_mm").replace("_", " ").capitalize())

    def show(self, value: Value) -> None:
        self._showing = True
        if self.parameter.choices:
            self.widget.currentIndex = self.parameter.choices.index(value)
        elif self.parameter.limits is None:
            self.widget.checked = value
        elif self.widget.value != value:  # setting it would rewrite what is being typed
            self.widget.value = value
        self._showing = False

    def _onEdited(self, value: float) -> None:
        if self._showing:
            return
        if self.parameter.choices:
            self._changed(self.parameter.choices[int(value)])
        else:
            self._changed(self.parameter.check(round(value, _MOST_DECIMALS)))


def _numberWidget(parameter: Parameter, low: float, high: float) -> tuple[qt.QWidget, str]:
    whole = isinstance(parameter.default, int)
    if whole and high - low > _LONGEST_SLIDER:
        widget, signal = qt.QSpinBox(), "valueChanged(int)"
        widget.setRange(int(low), int(high))
    else:
        step = 1 if whole else 10.0 ** math.floor(math.log10((high - low) / 50))
        widget, signal = ctk.ctkSliderWidget(), "valueChanged(double)"
        # First, because the other properties are rounded to it. So is what the user types.
        needed = map(_decimals, (step / 10, low, high, float(parameter.default)))
        widget.decimals = 0 if whole else max(_LEAST_DECIMALS, *needed)
        widget.maximum = high
        widget.minimum = low
        widget.singleStep = step
        widget.pageStep = 10 * step
    widget.suffix = f" {parameter.unit}".rstrip()
    return widget, signal


def _decimals(number: float) -> int:
    exponent = Decimal(f"{number:.{_MOST_DECIMALS}f}").normalize().as_tuple().exponent
    return max(0, -int(exponent))


def _toolTip(parameter: Parameter) -> str:
    if isinstance(parameter.default, bool):
        return _(parameter.help)
    limits = f"{parameter.allowed}; " if parameter.limits else ""
    default = _("default {value}").format(value=parameter.default)
    return f"{_(parameter.help)} ({limits}{default})"
