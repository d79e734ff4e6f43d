"""The method, its settings, and those of all methods."""

from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.methods import METHODS

from ..shown import Shown
from ..state import COMMON, METHOD, PANEL, PARAMETERS, PREVIEW
from ..widgets import Label, box, form
from .base import Section


class Parameters(Section):
    def build(self, column: Any) -> None:
        self.addControls(form(column), PANEL, METHOD)
        self.summary, self.pages = Label(), {}
        column.addWidget(self.summary)
        for method in METHODS:
            self.pages[method], page = box()
            self.addControls(form(page), method)
            column.addWidget(self.pages[method])
        rows = form(column)
        self.addControls(rows, COMMON)
        self.addControls(rows, PANEL, PREVIEW)
        self.reset = self.resetButton(lambda: [self.state.method, COMMON])
        rows.addRow(self.reset)

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.summary.say(_(METHODS[self.state.method].summary))
        for method, page in self.pages.items():
            page.visible = method == self.state.method

    @property
    def changesRuns(self) -> bool:
        state = self.state
        chosen = [(group, each) for group in (COMMON, state.method) for each in PARAMETERS[group]]
        return any(
            state.value(group, each) != each.default for group, each in [(PANEL, METHOD), *chosen]
        )
