"""Points the slices and the camera at something, and marks it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import slicer
import vtk

from BrainSegLogic.scene import record
from BrainSegLogic.scene.places import in_world
from BrainSegLogic.scene.volumes import Node

from .views import nodesOf

_MARK = "mark"
_ROOM = 1.35  # of the view, against the brain's length
_CLEAR_MM = 5.0


def jumpTo(point: Sequence[float]) -> None:
    for node in _marks():
        node.SetDisplayVisibility(False)
    slicer.vtkMRMLSliceNode.JumpAllSlices(slicer.mrmlScene, *point)


def ring(scan: Node, point: Sequence[float], volumeMl: float) -> None:
    """Around a lesion, in every slice."""
    jumpTo(point)
    ball = vtk.vtkSphereSource(theta_resolution=32, phi_resolution=32, center=point)
    ball.SetRadius(_CLEAR_MM + (750 * volumeMl / math.pi) ** (1 / 3))
    _mark(scan, ball, 0.3)


def showPlane(scan: Node, plane: Mapping[str, Any]) -> None:
    """Turns the slices to the planes of an index, and draws its lines."""
    centre = np.array(in_world(scan, plane["centre"]))
    tips = [in_world(scan, np.add(plane["centre"], axis)) for axis in plane["axes"]]
    left, _, right = np.linalg.svd((tips - centre).T)
    for view in nodesOf("vtkMRMLSliceNode"):
        if view.SetOrientationToDefault():
            matrix = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())
            matrix[:3, :3] = left @ right @ matrix[:3, :3]
            slicer.util.updateVTKMatrixFromArray(view.GetSliceToRAS(), matrix)
            view.UpdateMatrices()
    jumpTo(centre.tolist())
    lines, tubes = vtk.vtkAppendPolyData(), vtk.vtkTubeFilter(radius=0.3, number_of_sides=7)
    for start, end in plane["lines"]:
        line = vtk.vtkLineSource(point1=in_world(scan, start), point2=in_world(scan, end))
        lines.AddInputConnection(line.GetOutputPort())
    if plane["lines"]:
        tubes.SetInputConnection(lines.GetOutputPort())
        _mark(scan, tubes, 1.0)


def _marks() -> list[Node]:
    return [each for each in nodesOf("vtkMRMLModelNode") if record.role_of(each) == _MARK]


def _mark(scan: Node, shape: Any, opacity: float) -> None:
    """The scene has one, which is neither listed nor saved."""
    if (node := next(iter(_marks()), None)) is None:
        node = slicer.vtkMRMLModelNode()
        node.SetHideFromEditors(True)
        node.SetSaveWithScene(False)
        slicer.mrmlScene.AddNode(node).CreateDefaultDisplayNodes()
    shape.Update()
    node.SetAndObservePolyData(shape.GetOutput())
    record.write_record(node, _MARK, "", {}, [], {"Input": scan})
    with slicer.util.NodeModify(node.GetDisplayNode()) as display:
        display.SetSaveWithScene(False)
        display.SetColor(1, 0.85, 0.1)
        display.SetOpacity(opacity)
        display.SetSliceIntersectionThickness(2)
        display.SetVisibility2D(True)
        display.SetVisibility(True)


def centre3D(node: Node) -> None:
    """From the side that the user looks from. Slicer's own reset only turns the camera."""
    bounds = [0.0] * 6
    node.GetRASBounds(bounds)
    if bounds[0] > bounds[1]:
        return
    ends = np.reshape(bounds, (3, 2))
    middle, half = ends.mean(axis=1), _ROOM * np.ptp(ends, axis=1).max() / 2
    cameras = nodesOf("vtkMRMLCameraNode")
    sights = [(each.GetCamera().GetViewPlaneNormal(), each.GetViewUp()) for each in cameras]
    frameWhatIsShown()
    for camera, (towards, up) in zip(cameras, sights, strict=True):
        distance = half / math.tan(math.radians(camera.GetViewAngle() / 2))
        with slicer.util.NodeModify(camera):
            camera.SetFocalPoint(middle.tolist())
            camera.SetPosition((middle + np.multiply(towards, distance)).tolist())
            camera.SetViewUp(up)
            camera.SetParallelScale(half)
        camera.ResetClippingRange()


def frameWhatIsShown() -> None:
    """Moves the box of each 3D view, and its camera's focal point."""
    if (manager := slicer.app.layoutManager()) is not None:
        for number in range(manager.threeDViewCount):
            manager.threeDWidget(number).threeDView().resetFocalPoint()
