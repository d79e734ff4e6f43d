"""Brings results into Slicer's views. Without a main window there are none, and that is fine."""

import slicer

from BrainSegLogic.scene import record
from BrainSegLogic.scene.cortex_models import show_surface
from BrainSegLogic.scene.folders import folder_of
from BrainSegLogic.scene.overlays import SLICES, layer_of
from BrainSegLogic.scene.volumes import Node

from .shown import Shown

_SEGMENTATION = "vtkMRMLSegmentationNode"
# What one view lays over the slices, and any other takes away.
_OF_A_VIEW = (
    *(record.DISAGREEMENT, record.EDGES, record.SECOND_MAP),
    *(*record.ALIGNED, *record.SECONDS_ALIGNED),
)
SIDE_BY_SIDE = slicer.vtkMRMLLayoutNode.SlicerLayoutSideBySideView
LEFT, RIGHT = "Red", "Yellow"  # its two views


def nodesOf(kind: str) -> list[Node]:
    return record.nodes_of(slicer.mrmlScene, kind)


def slices() -> list[Node]:
    return nodesOf(SLICES)


def layout() -> int | None:
    manager = slicer.app.layoutManager()
    return None if manager is None else manager.layout


def isSideBySide(shown: Shown) -> bool:
    return shown.hasVisits and layout() == SIDE_BY_SIDE


def background() -> Node:
    """The scan that the slices show, or that what they show was made from."""
    volume = next(map(layer_of, slices()), None)
    return record.input_of(volume) if record.is_part(volume) else volume


def mostlyShown(shown: Shown) -> Node:
    behind, inFront = shown.layers
    isFaded = any(each.GetForegroundOpacity() < 0.5 for each in slices()[:1])
    return behind if inFront is None or (isFaded and not isSideBySide(shown)) else inFront


def present(shown: Shown, in3D: bool) -> None:
    """Show this, and take BrainSeg's other results away. The user's own nodes stay."""
    presentLayers(shown)
    for node in filter(record.role_of, nodesOf(_SEGMENTATION)):
        node.SetDisplayVisibility(node is shown.segmentation)
    for node in filter(record.role_of, nodesOf("vtkMRMLModelNode")):
        if node in shown.surfaces.values():
            isSolid = in3D and node is shown.model
            show_surface(node, isSolid, shown.wantsThickness, shown.wantsOutlines)
        else:
            node.SetDisplayVisibility(in3D and node is shown.glass)
    if shown.segmentation is not None and (display := shown.segmentation.GetDisplayNode()):
        display.SetVisibility3D(shown.model is None)
    if shown.owner is not None and (folder := folder_of(shown.scan)):
        eye = slicer.mrmlScene.GetSubjectHierarchyNode().GetItemDataNode(folder)
        if eye is not None:  # a folder has one once the user has hidden it
            eye.SetVisibility(True)
    for legend in nodesOf("vtkMRMLColorLegendDisplayNode"):
        legend.Modified()  # by itself it follows only the layers that a user picks
    for view in nodesOf("vtkMRMLTableViewNode"):
        if _isForeign(view.GetTableNode(), shown):
            view.SetTableNodeID(None)


def _isForeign(node: Node, shown: Shown) -> bool:
    return record.role_of(node) is not None and record.input_of(node) is not shown.scan


def presentLayers(shown: Shown) -> None:
    def isInTheWay(node: Node) -> bool:
        return _isForeign(node, shown) or record.role_of(node) in _OF_A_VIEW

    (behind, inFront), isSplit = shown.layers, isSideBySide(shown)
    if behind is not None and behind.GetImageData() is not None:
        isNew = background() is not shown.scan  # else the slices keep their position
        for view in nodesOf("vtkMRMLSliceNode") if isNew else ():
            turnTo(view, shown.scan)
        slicer.util.setSliceViewerLayers(background=behind, fit=isNew)
    for each in slices():
        if isSplit and each.GetLayoutName() == RIGHT:
            each.SetBackgroundVolumeID(inFront.GetID())
        if inFront is None or isSplit:
            if isInTheWay(layer_of(each, "Foreground")):
                each.SetForegroundVolumeID(None)
        elif layer_of(each, "Foreground") is not inFront:
            each.SetForegroundVolumeID(inFront.GetID())
            each.SetForegroundOpacity(0.8 if record.role_of(inFront) == record.DISAGREEMENT else 1)
        if isInTheWay(layer_of(each, "Label")):
            each.SetLabelVolumeID(None)


def turnTo(view: Node, scan: Node) -> None:
    """As loading the scan does."""
    view.SetOrientationToDefault()
    if scan is not None and scan.GetImageData() is not None:
        view.RotateToVolumePlane(scan)


def leave(left: Shown, shown: Shown) -> None:
    """What lay over one person's scan must not lie over the next one's, whoever put it there."""

    def isOfNext(node: Node) -> bool:
        return node in shown.inputs or record.input_of(node) is shown.scan

    for each in slices():
        if not isOfNext(layer_of(each, "Foreground")):
            each.SetForegroundVolumeID(None)
        if not isOfNext(layer_of(each, "Label")):
            each.SetLabelVolumeID(None)
    for node in nodesOf(_SEGMENTATION):
        drawnOn = node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())
        isOfLast = node in left.inputs or drawnOn in (left.scan, *left.inputs)
        if isOfLast and not isOfNext(node):
            node.SetDisplayVisibility(False)


def showEdges(edges: Node) -> None:
    """Or, without any, take them away."""
    for each in slices():
        if edges is not None or record.role_of(layer_of(each, "Label")) == record.EDGES:
            each.SetLabelVolumeID(edges and edges.GetID())


def openEditor(segmentation: Node, scan: Node) -> None:
    """The module opens last, or it would first show the scan of some other segmentation."""
    module = slicer.util.getModuleWidget("SegmentEditor")
    module.selectParameterNode()
    module.editor.setSegmentationNode(segmentation)
    module.editor.setSourceVolumeNode(scan)
    slicer.util.selectModule("SegmentEditor")
