"""The method, its settings, and those of all methods."""

from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.methods import METHODS

from ..shown import Shown
from ..state import COMMON, METHOD, PANEL, PARAMETERS, PREVIEW
from ..widgets import box, form, pushButton, textLabel
from .base import Section


class Parameters(Section):
    def build(self) -> Any:
        widget, column = box()
        self.addControl(form(column), PANEL, METHOD)
        self.summary, self.pages = textLabel(), {}
        column.addWidget(self.summary)
        for method in METHODS:
            self.pages[method], page = box()
            rows = form(page)
            for parameter in PARAMETERS[method]:
                self.addControl(rows, method, parameter)
            column.addWidget(self.pages[method])
        rows = form(column)
        for parameter in PARAMETERS[COMMON]:
            self.addControl(rows, COMMON, parameter)
        self.addControl(rows, PANEL, PREVIEW)
        self.reset = pushButton(_("Reset"), _("Put these parameters back to their defaults."))
        self.reset.connect("clicked()", self._onReset)
        rows.addRow(self.reset)
        return widget

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.summary.text = _(METHODS[self.state.method].summary)
        for method, page in self.pages.items():
            page.visible = method == self.state.method

    @property
    def changesRuns(self) -> bool:
        state = self.state
        chosen = [(group, each) for group in (COMMON, state.method) for each in PARAMETERS[group]]
        return any(
            state.value(group, each) != each.default for group, each in [(PANEL, METHOD), *chosen]
        )

    def _onReset(self) -> None:
        for group in (self.state.method, COMMON):
            self.state.reset(group)
        self.panel.noteSettings(COMMON)
