"""A plot's switch, with the choice of what it shows."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from slicer.i18n import tr as _

from BrainSegLogic.scene.plot import plotted_in

from ..shown import Shown
from ..widgets import comboBox, switch

if TYPE_CHECKING:
    from ..panel import Panel


class PlotChoice:
    """`plot` writes the chart of this role for a key."""

    def __init__(
        self, panel: "Panel", role: str, text: str, toolTip: str, plot: Callable[[str], object]
    ) -> None:
        self._panel, self._role, self._plot = panel, role, plot
        self.switch = switch(text, toolTip, partial(panel.togglePlot, role))
        self.choice = comboBox((), _("What is plotted."), self._onChoice)
        self._names: Mapping[str, str] = {}

    def redraw(self, shown: Shown, names: Mapping[str, str]) -> None:
        chart = shown.parts.get(self._role)
        self.switch.enabled = self.choice.enabled = chart is not None
        self.switch.checked = self._panel.presenter.plots.shownRole == self._role
        if names != self._names:
            self._names = names
            self.choice.clear()
            for name in names.values():
                self.choice.addItem(_(name))
        if (key := plotted_in(chart) or "") in names:
            self.choice.currentIndex = list(names).index(key)

    def _onChoice(self, index: int) -> None:
        self._panel.jobs.attempt(partial(self._plot, list(self._names)[index]))
        self._panel.togglePlot(self._role, True)
