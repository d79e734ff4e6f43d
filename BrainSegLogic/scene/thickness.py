"""Both hemispheres as one model, coloured by the cortex's thickness."""

from typing import Any

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from ..document.cortex_views import BARE, THICKEST_MM, thickness_colours
from ..imaging.filters import resample
from ..measure.cortex import SHEET, THICKNESS
from ..measure.run import Run
from ..measure.surfaces import LEVEL, Solid, hemisphere_of, painted
from . import record
from .colours import add_legend, colour_with
from .outputs import Outputs
from .volumes import Node, fill

_SPACING_MM = 1.0
_STEPS = 91  # of 0.05 mm


def thickness_surface(run: Run) -> Any:
    """A vtkPolyData in RAS, with 0 mm where nothing was measured; or None. For any thread."""
    if SHEET.of(run) is None:
        return None
    both = vtk.vtkAppendPolyData()
    for is_right in (False, True):
        if solid := hemisphere_of(run, is_right):
            both.AddInputData(_painted_hemisphere(run, solid, is_right))
    normals = vtk.vtkPolyDataNormals()
    normals.SetInputConnection(both.GetOutputPort())
    normals.SplittingOff()
    normals.AutoOrientNormalsOn()
    normals.Update()
    return normals.GetOutput()


def _painted_hemisphere(run: Run, solid: Solid, is_right: bool) -> Any:
    lattice = solid.lattice.with_spacing(_SPACING_MM)
    shares = np.pad(resample(solid.shares, solid.lattice, lattice), 1)
    contour, largest = vtk.vtkFlyingEdges3D(), vtk.vtkPolyDataConnectivityFilter()
    contour.SetInputData(fill(vtk.vtkImageData(), shares))
    contour.SetValue(0, LEVEL)
    contour.ComputeNormalsOff()
    contour.ComputeScalarsOff()
    largest.SetInputConnection(contour.GetOutputPort())
    largest.SetExtractionModeToLargestRegion()
    largest.Update()
    mesh = largest.GetOutput()
    points = vtk_to_numpy(mesh.GetPoints().GetData())  # a view
    points_mm = (points[:, ::-1] - 1) * _SPACING_MM + lattice.origin_mm
    _, thickness_mm = painted(run, points_mm, np.full(len(points), is_right))
    to_ras = run.brain.to_ras.matrix
    points[:] = points_mm @ to_ras[:3, :3].T + to_ras[:3, 3]
    values = numpy_to_vtk(thickness_mm.astype(np.float32), deep=True)
    values.SetName(THICKNESS.key)
    mesh.GetPointData().SetScalars(values)
    return mesh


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
