"""How the result looks in the slices and in 3D."""

from functools import partial
from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.parameters import Parameter, Value
from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from .. import views
from ..shown import Shown
from ..state import (
    CHANGE,
    FADE_SECONDS,
    LESIONS,
    OUTLINES,
    PANEL,
    STRUCTURES,
    SUBREGIONS,
    SURFACE,
    THICKNESS,
    TISSUES,
)
from ..widgets import comboBox, percentSlider, showShare, sideBySide, switch
from .base import Section


class Display(Section):
    def build(self, column: Any) -> None:
        self.show3D = switch(_("Show 3D"), _("Show the surfaces in the 3D view."), self._onShow3D)
        self.whiteMatter = switch(
            _("White matter"), _("Hide the grey matter in the 3D view."), self._onWhiteMatter
        )
        tip = _("Show the subregions in place of the structures.")
        self.subregions = switch(_("Subregions"), tip, self._onSubregions)
        self.histogram = switch(
            _("Histogram"), _("Show the histogram and what the method fitted."), self._onHistogram
        )
        self.overlay = percentSlider(_("How far the segments cover the slices."), self._onOverlay)
        switches = self.show3D, self.whiteMatter, self.subregions, self.histogram
        column.addLayout(sideBySide(*switches, qt.QLabel(_("Overlay")), self.overlay))

    def redraw(self, shown: Shown) -> None:
        presenter, node = self.panel.presenter, shown.segmentation
        display = None if node is None else node.GetDisplayNode()
        self.histogram.checked = presenter.plots.shownRole == record.HISTOGRAM
        self.histogram.visible = shown.view == TISSUES or self.histogram.checked
        self.histogram.enabled = record.HISTOGRAM in shown.ofRun
        self.widget.visible = display is not None or self.histogram.checked
        self.show3D.enabled = self.overlay.enabled = display is not None
        self.subregions.visible = shown.question == STRUCTURES and SUBREGIONS in shown.offered
        self.subregions.checked = shown.view == SUBREGIONS
        grey = _greyDisplay(node)
        self.whiteMatter.visible = grey is not None
        self.whiteMatter.checked = grey is not None and not (
            grey.GetSegmentVisibility("GM") and grey.GetSegmentVisibility3D("GM")
        )
        if display is None:
            return
        showShare(self.overlay, display.GetOpacity2DFill())
        if shown.model is not None:
            self.show3D.checked = bool(shown.model.GetDisplayNode().GetVisibility())
        else:
            presenter.surfaces.wanted = isOn = presenter.surfaces.areOn(node)
            isVisible = display.GetVisibility() and display.GetVisibility3D()
            self.show3D.checked = bool(isOn and isVisible)

    def _onShow3D(self, checked: bool) -> None:
        shown, presenter = self.shown, self.panel.presenter
        presenter.surfaces.wanted = checked
        for node in () if checked else {*shown.segmentations.values(), shown.segmentation}:
            node.RemoveClosedSurfaceRepresentation()
        presenter.present()
        self.panel.redraw()

    def _onWhiteMatter(self, checked: bool) -> None:
        if (display := _greyDisplay(self.shown.segmentation)) is not None:
            display.SetSegmentVisibility3D("GM", not checked)
            if not checked:
                display.SetSegmentVisibility("GM", True)
        self.panel.redraw()

    def _onSubregions(self, checked: bool) -> None:
        self.panel.presenter.show(SUBREGIONS if checked else STRUCTURES)
        self.panel.redraw()

    def _onHistogram(self, checked: bool) -> None:
        self.panel.togglePlot(record.HISTOGRAM, checked)

    def _onOverlay(self, share: float) -> None:
        display = self.shown.segmentation.GetDisplayNode()
        display.SetOpacity2DFill(share)
        display.SetOpacity2DOutline(float(share > 0))


def _greyDisplay(segmentation: Node) -> Node:
    if segmentation is None or segmentation.GetSegmentation().GetSegment("GM") is None:
        return None
    return segmentation.GetDisplayNode()


class Surface(Section):
    """Of the cortex."""

    def build(self, column: Any) -> None:
        names = [_(each.capitalize()) for each in record.SURFACES]
        self.surface = comboBox(names, _(SURFACE.help), self._onSurface)
        names = [_("By thickness"), _("By parcel")]
        self.colours = comboBox(names, _("How the surface is coloured."), self._onColours)
        self.outlines = switch(_("Outlines"), _(OUTLINES.help), partial(self._set, OUTLINES))
        column.addLayout(sideBySide(self.surface, self.colours, self.outlines))

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = bool(shown.surfaces)
        self.surface.enabled = self.outlines.enabled = len(shown.surfaces) > 1
        self.surface.currentIndex = list(record.SURFACES).index(shown.surface)
        self.colours.currentIndex = int(not shown.wantsThickness)
        self.outlines.checked = shown.wantsOutlines and self.outlines.enabled

    def _onSurface(self, index: int) -> None:
        self._set(SURFACE, list(record.SURFACES)[index])

    def _onColours(self, index: int) -> None:
        self._set(THICKNESS, not index)

    def _set(self, parameter: Parameter, value: Value) -> None:
        self.state.setValue(PANEL, parameter, value)
        self.panel.presenter.surfaces.wanted |= parameter is not OUTLINES
        self.panel.presenter.present()
        self.panel.redraw()


class Fade(Section):
    """Between the two visits, or between the scan and its FLAIR."""

    def build(self, column: Any) -> None:
        self.behind, self.inFront = qt.QLabel(_("Earlier")), qt.QLabel(_("Later"))
        self.fade = percentSlider(_("Fade from one scan to the other."), self._onFade)
        self.seconds = switch(_("FLAIR"), _(FADE_SECONDS.help), self._onSeconds)
        tip = _("Show the first visit beside the last one.")
        self.sideBySide = switch(_("Side by side"), tip, self._onSideBySide)
        column.addLayout(
            sideBySide(self.behind, self.fade, self.inFront, self.seconds, self.sideBySide)
        )

    def redraw(self, shown: Shown) -> None:
        inFront, isChange = shown.layers[1], shown.view == CHANGE
        self.widget.visible = inFront is not None and shown.view in (CHANGE, LESIONS)
        self.behind.text = _("Earlier") if isChange else _("Input")
        self.inFront.text = _("Later") if isChange else _("FLAIR")
        self.seconds.visible = record.SECONDS_ALIGNED[0] in shown.parts
        self.seconds.checked = shown.wantsSeconds
        self.sideBySide.visible = isChange
        self.sideBySide.checked = views.isSideBySide(shown)
        self.fade.enabled = not self.sideBySide.checked
        for slices in views.slices()[:1] if inFront is not None else ():
            isShown = slices.GetForegroundVolumeID() == inFront.GetID()
            showShare(self.fade, slices.GetForegroundOpacity() if isShown else 0)

    def _onFade(self, share: float) -> None:
        views.presentLayers(self.shown)  # the user may have chosen others meanwhile
        for slices in views.slices():
            slices.SetForegroundOpacity(share)

    def _onSideBySide(self, checked: bool) -> None:
        self.panel.presenter.plots.close()
        self.panel.presenter.sideBySide.turn(checked)
        self.panel.redraw()

    def _onSeconds(self, checked: bool) -> None:
        self.state.setValue(PANEL, FADE_SECONDS, checked)
        self._onFade(self.fade.value / 100)
        self.panel.redraw()
