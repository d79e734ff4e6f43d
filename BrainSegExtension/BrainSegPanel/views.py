"""Brings results into Slicer's views. Without a main window there are none, and that is fine."""

from collections.abc import Mapping, Sequence

import numpy as np
import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.volumes import Node

from .shown import Shown

_SLICES, _SEGMENTATION = "vtkMRMLSliceCompositeNode", "vtkMRMLSegmentationNode"
# What one view lays over the slices, and any other takes away.
_OF_A_VIEW = (
    *(record.DISAGREEMENT, record.EDGES, record.SECOND_MAP),
    *(*record.ALIGNED, *record.SECONDS_ALIGNED),
)


def nodesOf(kind: str) -> list[Node]:
    return [node for node in record.nodes_in(slicer.mrmlScene) if node.IsA(kind)]


def slices() -> list[Node]:
    return nodesOf(_SLICES)


def _byID(nodeID: str | None) -> Node:
    return slicer.mrmlScene.GetNodeByID(nodeID) if nodeID else None


def background() -> Node:
    """The scan that the slices show, or that what they show was made from."""
    volume = next((_byID(each.GetBackgroundVolumeID()) for each in slices()), None)
    return record.input_of(volume) if record.role_of(volume) else volume


def present(shown: Shown, in3D: bool) -> None:
    """Show this, and take BrainSeg's other results away. The user's own nodes stay."""
    presentLayers(shown)
    for node in nodesOf(_SEGMENTATION):
        if record.role_of(node) is not None:
            node.SetDisplayVisibility(node is shown.segmentation)
    for node in nodesOf("vtkMRMLModelNode"):
        if record.role_of(node) is not None:
            node.SetDisplayVisibility(node is shown.model and in3D)
    if shown.segmentation is not None and (display := shown.segmentation.GetDisplayNode()):
        display.SetVisibility3D(shown.model is None)
    for legend in nodesOf("vtkMRMLColorLegendDisplayNode"):
        legend.Modified()  # by itself it follows only the layers that a user picks
    for view in nodesOf("vtkMRMLTableViewNode"):
        if _isForeign(view.GetTableNode(), shown):
            view.SetTableNodeID(None)


def _isForeign(node: Node, shown: Shown) -> bool:
    return record.role_of(node) is not None and record.input_of(node) is not shown.scan


def presentLayers(shown: Shown) -> None:
    def isInTheWay(nodeID: str | None) -> bool:
        return _isForeign(_byID(nodeID), shown) or record.role_of(_byID(nodeID)) in _OF_A_VIEW

    behind, inFront = shown.layers
    if behind is not None and behind.GetImageData() is not None:
        # The slices keep their position if they show this scan already.
        slicer.util.setSliceViewerLayers(background=behind, fit=background() is not shown.scan)
    for each in slices():
        if inFront is None:
            if isInTheWay(each.GetForegroundVolumeID()):
                each.SetForegroundVolumeID(None)
        elif each.GetForegroundVolumeID() != inFront.GetID():
            each.SetForegroundVolumeID(inFront.GetID())
            each.SetForegroundOpacity(0.8 if record.role_of(inFront) == record.DISAGREEMENT else 1)
        if isInTheWay(each.GetLabelVolumeID()):
            each.SetLabelVolumeID(None)


def leave(left: Shown, shown: Shown) -> None:
    """What lay over one person's scan must not lie over the next one's, whoever put it there."""

    def isOfNext(node: Node) -> bool:
        return node in shown.inputs or record.input_of(node) is shown.scan

    for each in slices():
        if not isOfNext(_byID(each.GetForegroundVolumeID())):
            each.SetForegroundVolumeID(None)
        if not isOfNext(_byID(each.GetLabelVolumeID())):
            each.SetLabelVolumeID(None)
    for node in nodesOf(_SEGMENTATION):
        drawnOn = node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())
        isOfLast = node in left.inputs or drawnOn in (left.scan, *left.inputs)
        if isOfLast and not isOfNext(node):
            node.SetDisplayVisibility(False)


def showEdges(edges: Node) -> None:
    slicer.util.setSliceViewerLayers(label=edges)


def jumpTo(point: Sequence[float]) -> None:
    slicer.vtkMRMLSliceNode.JumpAllSlices(slicer.mrmlScene, *point)


def centre3D(node: Node) -> None:
    """Slicer's own reset would frame the hidden scans too."""
    frameWhatIsShown()
    bounds = [0.0] * 6
    node.GetRASBounds(bounds)
    middle = np.reshape(bounds, (3, 2)).mean(axis=1)
    for camera in nodesOf("vtkMRMLCameraNode") if bounds[0] <= bounds[1] else ():
        with slicer.util.NodeModify(camera):
            camera.SetPosition((middle + camera.GetPosition() - camera.GetFocalPoint()).tolist())
            camera.SetFocalPoint(middle.tolist())
            camera.ResetClippingRange()


def frameWhatIsShown() -> None:
    """Moves the box of each 3D view, and its camera."""
    if (manager := slicer.app.layoutManager()) is not None:
        for number in range(manager.threeDViewCount):
            manager.threeDWidget(number).threeDView().resetFocalPoint()


def openEditor(segmentation: Node, scan: Node) -> None:
    slicer.util.selectModule("SegmentEditor")
    editor = slicer.util.getModuleWidget("SegmentEditor").editor
    editor.setSegmentationNode(segmentation)
    editor.setSourceVolumeNode(scan)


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
