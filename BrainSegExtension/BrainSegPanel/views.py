"""Brings results into Slicer's views. Without a main window there are none, and that is fine."""

import slicer

from BrainSegLogic.scene.record import DISAGREEMENT, EDGES, role_of
from BrainSegLogic.scene.volumes import Node


def showScan(volume: Node) -> None:
    """The slices keep their position if they show this scan already."""
    if volume is None:
        return
    composite = volume.GetScene().GetFirstNodeByClass("vtkMRMLSliceCompositeNode")
    if composite is not None and composite.GetBackgroundVolumeID() != volume.GetID():
        slicer.util.setSliceViewerLayers(background=volume, fit=True)


def showOverlay(counts: Node = None, edges: Node = None) -> None:
    """Lay one of BrainSeg's maps over the slices, in place of any other of them."""
    for composite in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
        if counts is not None or _isOurs(composite.GetForegroundVolumeID(), DISAGREEMENT):
            composite.SetForegroundVolumeID(None if counts is None else counts.GetID())
        if counts is not None:
            composite.SetForegroundOpacity(0.8)
        if edges is not None or _isOurs(composite.GetLabelVolumeID(), EDGES):
            composite.SetLabelVolumeID(None if edges is None else edges.GetID())


def _isOurs(nodeID: str | None, role: str) -> bool:
    return bool(nodeID) and role_of(slicer.mrmlScene.GetNodeByID(nodeID)) == role


def centre3D() -> None:
    if slicer.app.layoutManager() is not None:
        slicer.util.resetThreeDViews()


def showChart(chart: Node) -> int | None:
    """Returns the layout to go back to, since the plot usually takes the 3D view's place."""
    manager = slicer.app.layoutManager()
    if manager is None:
        return None
    layout = manager.layout
    slicer.modules.plots.logic().ShowChartInLayout(chart)
    return layout


def restoreLayout(layout: int) -> None:
    slicer.app.layoutManager().setLayout(layout)
