"""Lets the self-test leave the user's scene and views as they were."""

from functools import partial
from typing import Any

from BrainSegLogic.scene.outputs import remove_nodes
from BrainSegLogic.scene.record import nodes_in

from .aiming import frameWhatIsShown
from .guard import SELF_TEST

# What a panel changes when it shows a result: these nodes' contents, and these properties.
_MOVING = ("vtkMRMLSliceNode", "vtkMRMLCameraNode")
_SHOWING = {
    "vtkMRMLSliceCompositeNode": (
        *("BackgroundVolumeID", "ForegroundVolumeID", "ForegroundOpacity", "LabelVolumeID"),
    ),
    "vtkMRMLSegmentationDisplayNode": ("Visibility",),
    "vtkMRMLModelDisplayNode": ("Visibility",),
    "vtkMRMLLayoutNode": ("ViewArrangement",),
    "vtkMRMLPlotViewNode": ("PlotChartNodeID",),
    "vtkMRMLTableViewNode": ("TableNodeID",),
}


class Snapshot:
    def __init__(self, scene: Any) -> None:
        self._scene, self._before = scene, set(nodes_in(scene))
        self._settings = [
            partial(getattr(node, f"Set{name}"), getattr(node, f"Get{name}")())
            for node in nodes_in(scene)
            for name in _SHOWING.get(node.GetClassName(), ())
        ]
        self._copies = {n: n.NewInstance() for n in self._before if n.GetClassName() in _MOVING}
        for node, copy in self._copies.items():
            copy.CopyContent(node)

    def putBack(self) -> None:
        ours = [
            node
            for node in nodes_in(self._scene)
            if node not in self._before
            and not node.IsA("vtkMRMLSubjectHierarchyNode")
            and node.GetSingletonTag() in (None, SELF_TEST)
        ]
        remove_nodes(self._scene, ours)
        for setBack in self._settings:
            setBack()
        frameWhatIsShown()
        for node, copy in self._copies.items():
            node.CopyContent(copy)
