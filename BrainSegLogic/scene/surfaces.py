"""The job that makes a segmentation's closed surfaces.

Slicer's own converter keeps the GIL, so on any thread it would freeze the window. VTK's filters
release it. This job runs the converter's filters itself, on a copy, and gets the same meshes.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import slicer
import vtk

from ..runtime.progress import ProgressCallback, Steps
from .segments import FAST_SURFACES, LABELMAP, SURFACE, shapes_of, stamp_of
from .volumes import Node, fill, shifted

_PLAIN = FAST_SURFACES | {"Decimation factor": "0", "Joint smoothing": "0"}


def has_surfaces(node: Node) -> bool:
    return bool(node.GetSegmentation().ContainsRepresentation(SURFACE))


def create_surfaces(node: Node) -> None:
    job = SurfaceJob(node)
    job.compute(None)
    job.write()


@dataclass(frozen=True)
class _Solid:
    inside: np.ndarray  # with an empty margin, which closes the surface
    to_ras: np.ndarray


class SurfaceJob:
    def __init__(self, node: Node) -> None:
        self._node, segmentation = node, node.GetSegmentation()
        self._stamp = stamp_of(node)
        self._solids: dict[str, _Solid] = {}
        if _is_plain(segmentation):
            smoothing = float(segmentation.GetConversionParameter("Smoothing factor"))
            self._iterations = math.floor(15 * smoothing**2 + 9 * smoothing)  # as Slicer has it
            self._solids = {
                key: _Solid(np.pad(inside, 1), shifted(to_ras, (-1, -1, -1)))
                for key, inside, to_ras in shapes_of(node)
            }

    def compute(self, progress: ProgressCallback | None) -> None:
        self._meshes: dict[str, Any] = {}
        for key, solid in self._solids.items():
            Steps(progress).report(len(self._meshes) / len(self._solids), "Making surfaces")
            self._meshes[key] = _mesh(solid, self._iterations)

    def write(self) -> bool:
        """False if the segments have changed meanwhile, so that the surfaces would not fit."""
        node, segmentation = self._node, self._node.GetSegmentation()
        if stamp_of(node) != self._stamp:
            return False
        with slicer.util.NodeModify(node):
            # The first segment comes last: the views take it to speak for all.
            for key, mesh in reversed(self._meshes.items()):
                segmentation.GetSegment(key).AddRepresentation(SURFACE, mesh)
            if self._meshes:
                segmentation.InvokeEvent(segmentation.ContainedRepresentationNamesModified)
            else:
                node.CreateClosedSurfaceRepresentation()
        # Slices drawn from the surfaces would be slow, and smoothed.
        node.GetDisplayNode().SetPreferredDisplayRepresentationName2D(LABELMAP)
        return True


def _is_plain(segmentation: Any) -> bool:
    """Other settings are the user's, and are left to Slicer's converter."""
    return segmentation.GetSourceRepresentationName() == LABELMAP and all(
        float(segmentation.GetConversionParameter(name)) == float(value)
        for name, value in _PLAIN.items()
    )


def _mesh(solid: _Solid, iterations: int) -> Any:
    if not solid.inside.any():
        return vtk.vtkPolyData()
    nets = vtk.vtkSurfaceNets3D()
    nets.SetInputData(fill(vtk.vtkImageData(), solid.inside.view(np.uint8)))
    nets.SetValue(0, 1)
    nets.SetNumberOfIterations(iterations)
    to_ras, placing = vtk.vtkTransform(), vtk.vtkTransformPolyDataFilter()
    to_ras.SetMatrix(solid.to_ras.ravel())
    placing.SetTransform(to_ras)
    placing.SetInputConnection(nets.GetOutputPort())
    placing.Update()
    mesh = vtk.vtkPolyData()
    mesh.ShallowCopy(placing.GetOutput())
    return mesh
