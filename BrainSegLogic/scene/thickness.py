"""Both hemispheres as one model, coloured by the cortex's thickness."""

from typing import Any

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray

from ..document.cortex_views import BARE, THICKEST_MM, thickness_colours
from ..measure.cortex import THICKNESS
from ..measure.run import Run
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS
from ..meshes.mesh import Mesh
from . import record
from .colours import add_legend, colour_with
from .outputs import Outputs
from .volumes import Node

_STEPS = 91  # of 0.05 mm


def thickness_surface(run: Run) -> Any:
    """A vtkPolyData in RAS, with 0 mm where nothing was measured; or None. For any thread."""
    if (thickness := VERTEX_THICKNESS.of(run)) is None:
        return None
    both = vtk.vtkAppendPolyData()
    for side, mesh in CORTICAL_MESHES.need(run).items():
        middle = Mesh(mesh.middle, mesh.faces).placed(run.brain.to_ras.matrix)
        both.AddInputData(_painted(middle, thickness[side]))
    normals = vtk.vtkPolyDataNormals()
    normals.SetInputConnection(both.GetOutputPort())
    normals.SplittingOff()
    normals.ConsistencyOff()
    normals.Update()
    return normals.GetOutput()


def _painted(mesh: Mesh, thickness_mm: np.ndarray) -> Any:
    points, faces, surface = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
    points.SetData(numpy_to_vtk(mesh.vertices, deep=True))
    faces.SetData(3, numpy_to_vtkIdTypeArray(mesh.faces.astype(np.int64).ravel(), deep=True))
    surface.SetPoints(points)
    surface.SetPolys(faces)
    values = numpy_to_vtk(thickness_mm, deep=True)
    values.SetName(THICKNESS.key)
    surface.GetPointData().SetScalars(values)
    return surface


def write_thickness(outputs: Outputs, surface: Any) -> Node:
    """A new model starts hidden: it would lie within the tissues."""
    model = outputs.node(record.THICKNESS, "vtkMRMLModelNode", record.THICKNESS)
    is_new = model.GetDisplayNode() is None
    model.SetAndObservePolyData(surface)
    model.SetAndObserveTransformNodeID(outputs.volume.GetTransformNodeID())
    if is_new:
        model.CreateDefaultDisplayNodes()
        model.SetDisplayVisibility(False)
    colours = [BARE, *thickness_colours(np.linspace(0, THICKEST_MM, _STEPS)[1:])]
    colour_with(outputs, model, record.THICKNESS, [(*each, 255) for each in colours])
    if is_new:
        display = model.GetDisplayNode()
        display.SetActiveScalar(THICKNESS.key, vtk.vtkAssignAttribute.POINT_DATA)
        display.SetScalarRangeFlag(display.UseManualScalarRange)
        display.SetScalarRange(0, THICKEST_MM)
        display.SetScalarVisibility(True)
        display.SetAmbient(0.15)
        add_legend(display, "mm", 4, "%.1f", 0.4).SetVisibility2D(False)
    return model
