"""The two layouts that the panel opens: with a plot, and with two visits. Each leads back."""

from collections.abc import Mapping

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from . import views
from .shown import Shown

_USUAL = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView
_NARROWER = 1.4  # a view keeps its height, and a tall one would cut off the sides of the head


def _setLayout(layout: int | None) -> None:
    if (manager := slicer.app.layoutManager()) is not None:
        manager.setLayout(layout)


class Plots:
    def __init__(self) -> None:
        self._layoutBefore, self._wasOpen = _USUAL, False

    @property
    def views(self) -> list[Node]:
        return views.nodesOf("vtkMRMLPlotViewNode")

    @property
    def shownRole(self) -> str | None:
        charts = (view.GetPlotChartNode() for view in self.views if view.IsMappedInLayout())
        return next(filter(None, map(record.role_of, charts)), None)

    def open(self, chart: Node) -> None:
        if (layout := views.layout()) is not None:
            if self.shownRole is None:
                self._layoutBefore = _USUAL if layout == views.SIDE_BY_SIDE else layout
            slicer.modules.plots.logic().ShowChartInLayout(chart)
            self._wasOpen = True

    def close(self) -> None:
        if self.shownRole:
            self._goBack()
        for view in self.views:
            if record.role_of(view.GetPlotChartNode()):
                view.SetPlotChartNodeID(None)

    def follow(self, parts: Mapping[str, Node]) -> None:
        """Wherever one of BrainSeg's charts is, show this result's of that kind, or else none."""
        for view in self.views:
            chart = view.GetPlotChartNode()
            if (role := record.role_of(chart) or "") in parts:
                view.SetPlotChartNodeID(parts[role].GetID())
            elif role:
                self.close()
            elif chart is None and view.IsMappedInLayout() and self._wasOpen:  # it was removed
                self._goBack()
        self._wasOpen = self.shownRole is not None

    def _goBack(self) -> None:
        self._wasOpen = False
        _setLayout(self._layoutBefore)


class SideBySide:
    """Slicer's own layout of that name, so that a saved scene needs none of ours."""

    def __init__(self) -> None:
        self._layoutBefore = _USUAL
        self._linkedFor: Node = None

    def turn(self, isWanted: bool) -> None:
        if isWanted:
            self._layoutBefore = views.layout()
        zoom = _NARROWER if isWanted else 1 / _NARROWER
        for view in views.nodesOf("vtkMRMLSliceNode"):
            if view.GetLayoutName() in (views.LEFT, views.RIGHT):
                width, height, depth = view.GetFieldOfView()
                view.SetFieldOfView(zoom * width, zoom * height, depth)
        _setLayout(views.SIDE_BY_SIDE if isWanted else self._layoutBefore)

    def follow(self, shown: Shown) -> None:
        change = shown.change if views.isSideBySide(shown) else None
        if change is not self._linkedFor:
            self._linkedFor = change
            if change is None and views.layout() == views.SIDE_BY_SIDE:
                self.turn(False)
            views.presentLayers(shown)
            _link(change is not None, shown.scan)


def _link(isOn: bool, scan: Node) -> None:
    byName = {each.GetLayoutName(): each for each in views.nodesOf("vtkMRMLSliceNode")}
    left, right = byName[views.LEFT], byName[views.RIGHT]
    for each in views.slices():
        each.SetLinkedControl(isOn)
        each.SetHotLinkedControl(isOn)
    if isOn:
        right.GetSliceToRAS().DeepCopy(left.GetSliceToRAS())
        right.SetFieldOfView(*left.GetFieldOfView())
        right.SetXYZOrigin(*left.GetXYZOrigin())
        right.UpdateMatrices()
    else:
        views.turnTo(right, scan)
