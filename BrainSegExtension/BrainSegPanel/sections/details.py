"""What lies one click below the answer."""

from typing import Any

import slicer
from slicer.i18n import tr as _

from ..shown import Shown
from ..widgets import collapsible, textLabel
from .base import Section


class Details(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("More figures"))
        self.details = textLabel(isRich=True)
        rows.addRow(self.details)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.details.text = shown.details
        self.widget.visible = bool(shown.details)


class Segments(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("Segments"))
        self.segments = slicer.qMRMLSegmentsTableView()
        self.segments.statusColumnVisible = False
        self.segments.opacityColumnVisible = True
        self.segments.minimumHeight = 160
        self.segments.setMRMLScene(self.panel.logic.scene)
        rows.addRow(self.segments)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.segmentation is not None
        if self.segments.segmentationNode() is not shown.segmentation:
            self.segments.setSegmentationNode(shown.segmentation)

    def forget(self) -> None:
        self.segments.setSegmentationNode(None)
