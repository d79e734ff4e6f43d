"""The two jobs besides segmenting."""

from typing import Any

from slicer.i18n import tr as _

from .. import figures
from ..saving import saveTable
from ..shown import Shown
from ..state import EDGES, PARAMETERS
from ..widgets import box, form, pushButton, say, sideBySide, textLabel
from .base import Section


class Compare(Section):
    def build(self) -> Any:
        widget, column = box()
        self.compare = pushButton(_("Compare"), _("Run every method with its default parameters."))
        self.compare.connect("clicked()", self.panel.runs.compare)
        self.methodsCsv = pushButton(_("Export CSV"), _("Save the table."))
        self.methodsCsv.connect("clicked()", self._onCsv)
        self.methods = textLabel(isRich=True)
        column.addWidget(
            textLabel(_("One table of all methods, and a map of where they disagree."))
        )
        column.addLayout(sideBySide(self.compare, self.methodsCsv))
        column.addWidget(self.methods)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.compare.enabled = self.panel.runs.canStart
        self.methodsCsv.enabled = shown.comparison is not None
        say(self.methods, "" if shown.comparison is None else figures.methods(shown.comparison))

    def _onCsv(self) -> None:
        saveTable(Shown.by(self.state).comparison, self.widget, self.panel.jobs)


class Edges(Section):
    def build(self) -> Any:
        widget, column = box()
        rows = form(column)
        for parameter in PARAMETERS[EDGES]:
            self.addControl(rows, EDGES, parameter)
        tip = _("Let a colony of ants find the edges of the input.")
        self.edges = pushButton(_("Detect edges"), tip)
        self.edges.connect("clicked()", self.panel.runs.detectEdges)
        self.resetEdges = pushButton(_("Reset"), _("Put these parameters back to their defaults."))
        self.resetEdges.connect("clicked()", self._onReset)
        rows.addRow(sideBySide(self.edges, self.resetEdges))
        return widget

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.edges.enabled = self.panel.runs.canStart

    def _onReset(self) -> None:
        self.state.reset(EDGES)
        self.panel.noteSettings(EDGES)
