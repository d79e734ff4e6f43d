"""Brings results into Slicer's views. Without a main window there are none, and that is fine."""

from typing import TYPE_CHECKING

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

if TYPE_CHECKING:
    from .shown import Shown

_SLICES = "vtkMRMLSliceCompositeNode"


def _nodes(kind: str) -> list[Node]:
    return [node for node in record.nodes_in(slicer.mrmlScene) if node.IsA(kind)]


def _byID(nodeID: str | None) -> Node:
    return slicer.mrmlScene.GetNodeByID(nodeID) if nodeID else None


def background() -> Node:
    return next((_byID(slices.GetBackgroundVolumeID()) for slices in _nodes(_SLICES)), None)


def present(shown: "Shown", isNewScan: bool) -> None:
    """Show this, and take BrainSeg's other results away. The user's own nodes stay."""
    scan, counts = shown.scan, shown.disagreement

    def isForeign(node: Node) -> bool:
        return record.role_of(node) is not None and record.input_of(node) is not scan

    def isInTheWay(node: Node) -> bool:
        return isForeign(node) or record.role_of(node) in (record.DISAGREEMENT, record.EDGES)

    if scan is not None and scan.GetImageData() is not None:
        # The slices keep their position if they show this scan already.
        isElsewhere = background() is not scan
        if isNewScan or isElsewhere:
            slicer.util.setSliceViewerLayers(background=scan, fit=isElsewhere)
    for node in _nodes("vtkMRMLSegmentationNode"):
        if record.role_of(node) is not None:
            node.SetDisplayVisibility(node is shown.segmentation)
    for slices in _nodes(_SLICES):
        if counts is not None:
            slices.SetForegroundVolumeID(counts.GetID())
            slices.SetForegroundOpacity(0.8)
        elif isInTheWay(_byID(slices.GetForegroundVolumeID())):
            slices.SetForegroundVolumeID(None)
        if isInTheWay(_byID(slices.GetLabelVolumeID())):
            slices.SetLabelVolumeID(None)
    for legend in _nodes("vtkMRMLColorLegendDisplayNode"):
        legend.Modified()  # by itself it follows only the layers that a user picks
    for view in _nodes("vtkMRMLTableViewNode"):
        if isForeign(view.GetTableNode()):
            view.SetTableNodeID(None)


def showEdges(edges: Node) -> None:
    slicer.util.setSliceViewerLayers(label=edges)


def centre3D() -> None:
    if slicer.app.layoutManager() is not None:
        slicer.util.resetThreeDViews()


def openEditor(segmentation: Node, scan: Node) -> None:
    slicer.util.selectModule("SegmentEditor")
    editor = slicer.util.getModuleWidget("SegmentEditor").editor
    editor.setSegmentationNode(segmentation)
    editor.setSourceVolumeNode(scan)


class Histogram:
    """The plot usually takes the 3D view's place, so it remembers the layout to go back to."""

    def __init__(self) -> None:
        self._layoutBefore = slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView

    @property
    def plotViews(self) -> list[Node]:
        return _nodes("vtkMRMLPlotViewNode")

    @property
    def isOpen(self) -> bool:
        return any(view.IsMappedInLayout() for view in self._viewsWithOurs())

    def open(self, chart: Node) -> None:
        if (manager := slicer.app.layoutManager()) is not None:
            self._layoutBefore = manager.layout
            slicer.modules.plots.logic().ShowChartInLayout(chart)

    def close(self) -> None:
        if self.isOpen and (manager := slicer.app.layoutManager()) is not None:
            manager.setLayout(self._layoutBefore)
        for view in self._viewsWithOurs():
            view.SetPlotChartNodeID(None)

    def change(self, chart: Node) -> None:
        """Wherever one of BrainSeg's histograms is, show this one."""
        if chart is None:
            self.close()
        for view in self._viewsWithOurs():
            view.SetPlotChartNodeID(chart.GetID())

    def _viewsWithOurs(self) -> list[Node]:
        return [
            view
            for view in self.plotViews
            if record.role_of(view.GetPlotChartNode()) == record.HISTOGRAM
        ]
