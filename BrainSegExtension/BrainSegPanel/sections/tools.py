"""The two jobs besides segmenting."""

from typing import Any

from slicer.i18n import tr as _

from ..shown import Shown
from ..state import EDGES, PARAMETERS
from ..widgets import collapsible, pushButton, sideBySide, textLabel
from .base import Section


class Compare(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("Compare methods"))
        rows.addRow(textLabel(_("One table of all methods, and a map of where they disagree.")))
        self.compare = pushButton(_("Compare"), _("Run every method with its default parameters."))
        self.compare.connect("clicked()", self.panel.runs.compare)
        rows.addRow(self.compare)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.compare.enabled = self.panel.runs.canStart


class Edges(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("Edges"))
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
