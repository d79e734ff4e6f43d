"""The settings of the chosen method, and those of all methods."""

from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.methods import METHODS

from ..shown import Shown
from ..state import COMMON, PANEL, PARAMETERS, PREVIEW
from ..widgets import collapsible, pushButton, rowsIn
from .base import Section


class Parameters(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("Parameters"))
        self.pages = {method: qt.QWidget() for method in METHODS}
        for method, page in self.pages.items():
            pageRows = rowsIn(page)
            for parameter in PARAMETERS[method]:
                self.addControl(pageRows, method, parameter)
            rows.addRow(page)
        for parameter in PARAMETERS[COMMON]:
            self.addControl(rows, COMMON, parameter)
        self.addControl(rows, PANEL, PREVIEW)
        self.reset = pushButton(_("Reset"), _("Put these parameters back to their defaults."))
        self.reset.connect("clicked()", self._onReset)
        rows.addRow(self.reset)
        return widget

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        for method, page in self.pages.items():
            page.visible = method == self.state.method

    def read(self) -> dict[str, Any]:
        return {"parameters": self.state.values(COMMON) | self.state.values(self.state.method)}

    def _onReset(self) -> None:
        for group in (self.state.method, COMMON):
            self.state.reset(group)
        self.panel.noteSettings(COMMON)
