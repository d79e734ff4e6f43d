"""The switches for the 3D view and the histogram."""

from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.scene.volumes import Node

from ..shown import Shown
from ..state import COMPARISON
from ..widgets import box, sideBySide, switch
from .base import Section


class Display(Section):
    def build(self) -> Any:
        widget, column = box()
        self.show3D = switch(_("Show 3D"), _("Show the segments' surfaces in the 3D view."))
        self.whiteMatter = switch(_("White matter"), _("Hide the grey matter in the 3D view."))
        self.histogram = switch(_("Histogram"), _("Show the histogram and what the method fitted."))
        self.show3D.connect("clicked(bool)", self._onShow3D)
        self.whiteMatter.connect("clicked(bool)", self._onWhiteMatter)
        self.histogram.connect("clicked(bool)", self._onHistogram)
        column.addLayout(sideBySide(self.show3D, self.whiteMatter, self.histogram))
        return widget

    def redraw(self, shown: Shown) -> None:
        presenter, segmentation = self.panel.presenter, shown.segmentation
        self.widget.visible = bool(shown.offered) or presenter.histogram.isOpen
        self.show3D.enabled = segmentation is not None
        self.show3D.checked = presenter.surfaces.areOn(segmentation)
        if segmentation is not None:
            presenter.surfaces.wanted = self.show3D.checked
        display = _cortexDisplay(segmentation)
        self.whiteMatter.enabled = display is not None
        self.whiteMatter.checked = display is not None and not (
            display.GetSegmentVisibility("GM") and display.GetSegmentVisibility3D("GM")
        )
        self.histogram.checked = presenter.histogram.isOpen
        self.histogram.enabled = shown.chart is not None or self.histogram.checked

    def _onShow3D(self, checked: bool) -> None:
        shown, surfaces = Shown.by(self.state), self.panel.presenter.surfaces
        surfaces.wanted = checked
        surfaces.provide(shown.segmentation)
        for view, node in shown.offered.items():
            if not checked and view != COMPARISON:
                node.RemoveClosedSurfaceRepresentation()
        self.panel.redraw()

    def _onWhiteMatter(self, checked: bool) -> None:
        if (display := _cortexDisplay(Shown.by(self.state).segmentation)) is not None:
            display.SetSegmentVisibility3D("GM", not checked)
            if not checked:
                display.SetSegmentVisibility("GM", True)
        self.panel.redraw()

    def _onHistogram(self, checked: bool) -> None:
        if not checked:
            self.panel.presenter.histogram.close()
        elif (chart := Shown.by(self.state).chart) is not None:
            self.panel.presenter.histogram.open(chart)
        self.panel.redraw()


def _cortexDisplay(segmentation: Node) -> Node:
    if segmentation is None or segmentation.GetSegmentation().GetSegment("GM") is None:
        return None
    return segmentation.GetDisplayNode()
