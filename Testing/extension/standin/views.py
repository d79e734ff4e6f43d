"""What the application's slice controllers and 3D views do to a scene."""

from typing import ClassVar

import numpy as np
import vtk
from PySide6 import QtCore

from .pythonqt import Wrapped

_SEGMENTATION = "vtkMRMLSegmentationNode"


class SliceController:
    """Its hidden selector moves to the first segmentation after an import or a removal.

    It brings the last one's ticks along, and sets the first segment that does not match them.
    """

    def __init__(self, scene):
        self.scene, self.current, self.is_there = scene, None, True

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def on_added(caller, event, node):
            if node.IsA(_SEGMENTATION) and (self.current is None or scene.IsImporting()):
                self.current = node

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def on_removing(caller, event, node):
            if node is self.current:
                self._move(without=node)

        scene.AddObserver(scene.NodeAddedEvent, on_added)
        scene.AddObserver(scene.NodeAboutToBeRemovedEvent, on_removing)
        scene.AddObserver(scene.EndBatchProcessEvent, lambda *_: self._move())

    def _move(self, without=None):
        nodes = (n for n in self.scene.GetNodes() if n.IsA(_SEGMENTATION) and n is not without)
        last, self.current = self.current, next(nodes, None)
        displays = [node and node.GetDisplayNode() for node in (last, self.current)]
        if self.is_there and all(displays) and not self.scene.IsClosing():
            ticked = displays[0].GetVisibleSegmentIDs()
            for key in self.current.GetSegmentation().GetSegmentIDs():
                if displays[1].GetSegmentVisibility(key) != (key in ticked):
                    displays[1].SetSegmentVisibility(key, key in ticked)
                    break


class qMRMLThreeDView(QtCore.QObject):
    BASE = QtCore.QObject
    METHODS: ClassVar = ("threeDView", "resetFocalPoint")  # it plays its widget too

    def __init__(self, scene):
        super().__init__()
        self.scene, self.camera = scene, scene.AddNewNodeByClass("vtkMRMLCameraNode")
        self.camera.SetSingletonTag("1")

    def threeDView(self):
        return Wrapped(self)

    def resetFocalPoint(self):
        solids = ("vtkMRMLModelNode", _SEGMENTATION)
        self.frame(lambda node: any(map(node.IsA, solids)) and node.GetDisplayVisibility())

    def frame(self, counts):
        boxes = []
        for node in self.scene.GetNodes():
            if node.IsA("vtkMRMLDisplayableNode") and counts(node):
                node.GetRASBounds(bounds := [0.0] * 6)
                boxes += [np.reshape(bounds, (3, 2))] * (bounds[0] <= bounds[1])
        if boxes:
            middle = (np.min(boxes, axis=(0, 2)) + np.max(boxes, axis=(0, 2))) / 2
            self.camera.SetFocalPoint(*middle)  # the camera stays where it is
            self.camera.GetCamera().OrthogonalizeViewUp()


def corner_label(volume):
    """What a slice's corner leaves of a long name."""
    name = volume.GetName()
    return name if len(name) <= 20 else f"{name[:10]}...{name[-5:]}"
