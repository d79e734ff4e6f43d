"""What lies one click below the answer."""

from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic.scene.volumes import Node

from .. import figures
from ..shown import Shown
from ..widgets import linkLabel, percentSlider, showShare, sideBySide
from .answer import Answer
from .base import Section


class Details(Section):
    title = "More figures"

    def build(self, column: Any) -> None:
        self.details = linkLabel(lambda key: self.panel.section(Answer).leadTo(key))
        column.addWidget(self.details)

    def redraw(self, shown: Shown) -> None:
        self.details.say(text := figures.details(shown))
        self.widget.visible = bool(text)


class Segments(Section):
    title = "Segments"

    def build(self, column: Any) -> None:
        self.segments = slicer.qMRMLSegmentsTableView()
        self.segments.statusColumnVisible = self.segments.opacityColumnVisible = False
        self.segments.minimumHeight = 160
        self.segments.setMRMLScene(self.panel.logic.scene)
        self.segments.connect("selectionChanged(QItemSelection,QItemSelection)", self._showOpacity)
        tip = _("How solid the selected segments are in 3D. At 0 they are in the slices only.")
        self.opacity3D = percentSlider(tip, self._onOpacity)
        column.addWidget(self.segments)
        column.addLayout(sideBySide(qt.QLabel(_("Selected, in 3D")), self.opacity3D))

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.segmentation is not None
        if self.segments.segmentationNode() is not shown.segmentation:
            self.segments.setSegmentationNode(shown.segmentation)
        self._showOpacity()

    def forget(self) -> None:
        self.segments.setSegmentationNode(None)

    def _selected(self) -> tuple[Node, list[str]]:
        """The display node, and the IDs."""
        node = self.segments.segmentationNode()
        display = None if node is None else node.GetDisplayNode()
        return display, [] if display is None else list(self.segments.selectedSegmentIDs())

    def _showOpacity(self) -> None:
        display, keys = self._selected()
        self.opacity3D.enabled = bool(keys)
        for key in keys[:1]:
            share = display.GetSegmentOpacity3D(key) * display.GetSegmentVisibility3D(key)
            showShare(self.opacity3D, share)

    def _onOpacity(self, share: float) -> None:
        display, keys = self._selected()
        for key in keys:
            display.SetSegmentVisibility3D(key, share > 0)
            display.SetSegmentOpacity3D(key, share or 1.0)
