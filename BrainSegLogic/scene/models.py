"""Model nodes, and the faint brain that lesions lie within in 3D."""

from typing import Any

import numpy as np
import vtk

from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.transforms import Affine
from . import record
from .outputs import Outputs
from .volumes import Node, fill

_STEP_MM, _BLUR_MM = 2.5, 3.0


def write_model(outputs: Outputs, role: str, name: str, surface: Any) -> tuple[Node, bool]:
    """And whether it is new. Then it is hidden: it would lie within the tissues."""
    model = outputs.node(role, "vtkMRMLModelNode", name)
    is_new = model.GetDisplayNode() is None
    model.SetAndObservePolyData(surface)
    model.SetAndObserveTransformNodeID(outputs.volume.GetTransformNodeID())
    if is_new:
        model.CreateDefaultDisplayNodes()
        model.SetDisplayVisibility(False)
    return model, is_new


def glass_surface(tissue: np.ndarray, lattice: Lattice, to_ras: Affine) -> Any:
    """Without the sulci, and with the ventricles. For any thread."""
    coarse = lattice.with_spacing(_STEP_MM)
    shares = np.pad(resample(tissue.astype(np.float32), lattice, coarse), 3)
    smooth = gaussian_mm(shares, _BLUR_MM, coarse.spacing_mm)
    contour, placing, matrix = vtk.vtkFlyingEdges3D(), vtk.vtkTransformFilter(), vtk.vtkTransform()
    contour.SetInputData(fill(vtk.vtkImageData(), np.ascontiguousarray(smooth)))
    contour.SetValue(0, 0.5)
    contour.ComputeScalarsOff()
    matrix.SetMatrix((to_ras.matrix @ coarse.padded(3).to_mm)[:, [2, 1, 0, 3]].ravel())
    placing.SetTransform(matrix)
    placing.SetInputConnection(contour.GetOutputPort())
    placing.Update()
    return placing.GetOutput()


def write_glass(outputs: Outputs, surface: Any) -> Node:
    model, is_new = write_model(outputs, record.GLASS, record.GLASS, surface)
    if is_new:
        model.GetDisplayNode().SetColor(1, 1, 1)
        model.GetDisplayNode().SetOpacity(0.15)
        model.SetSelectable(False)  # a click in 3D goes through it
    return model
