"""The histogram and the curves, in Slicer's plot view."""

from collections.abc import Mapping

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from .views import nodesOf


class Plots:
    """A plot usually takes the 3D view's place, so this remembers the layout to go back to."""

    def __init__(self) -> None:
        self._layoutBefore = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView
        self._wasOpen = False

    @property
    def views(self) -> list[Node]:
        return nodesOf("vtkMRMLPlotViewNode")

    @property
    def shownRole(self) -> str | None:
        charts = (view.GetPlotChartNode() for view in self.views if view.IsMappedInLayout())
        return next(filter(None, map(record.role_of, charts)), None)

    def open(self, chart: Node) -> None:
        if (manager := slicer.app.layoutManager()) is not None:
            if self.shownRole is None:
                self._layoutBefore = manager.layout
            slicer.modules.plots.logic().ShowChartInLayout(chart)
            self._wasOpen = True

    def close(self) -> None:
        if self.shownRole:
            self._goBack()
        for view in self.views:
            if record.role_of(view.GetPlotChartNode()):
                view.SetPlotChartNodeID(None)

    def follow(self, parts: Mapping[str, Node]) -> None:
        """Wherever one of BrainSeg's charts is, show this run's of that kind, or else none."""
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
        if (manager := slicer.app.layoutManager()) is not None:
            manager.setLayout(self._layoutBefore)
