"""The two jobs besides segmenting."""

from typing import Any

from slicer.i18n import tr as _

from .. import figures
from ..shown import Shown
from ..state import EDGES
from ..widgets import Label, form, pushButton, sideBySide
from .base import Section
from .export import saveTable


class Compare(Section):
    def build(self, column: Any) -> None:
        tip = _("Run every method with its default parameters.")
        self.compare = pushButton(_("Compare"), tip, self.panel.runs.compare)
        self.methodsCsv = pushButton(_("Export CSV"), _("Save the table."), self._onCsv)
        column.addLayout(sideBySide(self.compare, self.methodsCsv))

    def redraw(self, shown: Shown) -> None:
        self.compare.enabled = self.panel.runs.canStart
        self.methodsCsv.enabled = shown.comparison is not None

    def _onCsv(self) -> None:
        saveTable(self.shown.comparison, self.widget, self.panel.jobs)


class Compared(Section):
    def build(self, column: Any) -> None:
        self.methods = Label(isRich=True)
        column.addWidget(self.methods)

    def redraw(self, shown: Shown) -> None:
        about = _("One table of all methods, and a map of where they disagree.")
        self.methods.say(about if shown.comparison is None else figures.methods(shown.comparison))


class Edges(Section):
    def build(self, column: Any) -> None:
        rows = form(column)
        self.addControls(rows, EDGES)
        tip = _("Let a colony of ants find the edges of the input.")
        self.edges = pushButton(_("Detect edges"), tip, self.panel.runs.detectEdges)
        self.resetEdges = self.resetButton(lambda: [EDGES])
        rows.addRow(sideBySide(self.edges, self.resetEdges))

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.edges.enabled = self.panel.runs.canStart
