"""The pial, white and inflated surfaces as models, coloured by thickness or by parcel."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import slicer
import vtk
from vtk.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray

from ..cortex.spheres import unfolded
from ..document.cortex_views import BARE, THICKEST_MM, thickness_colours
from ..labels.label import RIGHT
from ..labels.parcels import PARCELS, PER_SIDE
from ..measure.cortex import THICKNESS
from ..measure.run import Run
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS, by_side
from ..meshes.mesh import Mesh
from . import record
from .colours import add_legend, colour_table
from .models import write_model
from .outputs import Outputs
from .volumes import Node

PARCEL = "parcel"  # the point data: 0 for none, and else counted from 1
_STEPS = 91  # of 0.05 mm
_OUTLINES = {"pial": (1.0, 0.15, 0.1), "white": (1.0, 1.0, 0.0)}  # as FreeSurfer draws them
_APART_MM = 4.0


def cortex_surfaces(run: Run) -> dict[str, Any]:
    """By name: a vtkPolyData in RAS, with 0 mm where nothing was measured. For any thread."""
    if (thickness := VERTEX_THICKNESS.of(run)) is None:
        return {}
    meshes = CORTICAL_MESHES.need(run)
    middle = np.vstack([each.white for each in meshes.values()]).mean(axis=0)

    def surfaces(side: str) -> dict[str, Any]:
        mesh, is_right = meshes[side], side == RIGHT
        inflated = unfolded(Mesh(mesh.white, mesh.faces)).inflated
        inner_mm = (
            inflated[:, 2].min() - _APART_MM if is_right else inflated[:, 2].max() + _APART_MM
        )
        parcels = (mesh.parcels + 1 + PER_SIDE * is_right) * mesh.is_cortex
        data = {THICKNESS.key: thickness[side], PARCEL: parcels.astype(np.uint8)}
        shapes = mesh.pial, mesh.white, inflated + middle - (0, 0, inner_mm)
        return {
            name: _painted(Mesh(points, mesh.faces).placed(run.brain.to_ras.matrix), data)
            for name, points in zip(record.SURFACES, shapes, strict=True)
        }

    sides, joined = by_side(surfaces, meshes).values(), {}
    for name in record.SURFACES:
        both = vtk.vtkAppendPolyData()
        for each in sides:
            both.AddInputData(each[name])
        both.Update()
        joined[name] = both.GetOutput()
    return joined


def _painted(mesh: Mesh, data: Mapping[str, np.ndarray]) -> Any:
    points, faces, surface = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
    points.SetData(numpy_to_vtk(mesh.vertices, deep=True))
    faces.SetData(3, numpy_to_vtkIdTypeArray(mesh.faces.astype(np.int64).ravel(), deep=True))
    surface.SetPoints(points)
    surface.SetPolys(faces)
    for name, values in data.items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        surface.GetPointData().AddArray(array)
    surface.GetPointData().SetActiveScalars(THICKNESS.key)
    normals = vtk.vtkPolyDataNormals()
    normals.SetInputData(surface)
    normals.SplittingOff()
    normals.ConsistencyOff()
    normals.Update()
    return normals.GetOutput()


def write_cortex_models(outputs: Outputs, surfaces: Mapping[str, Any]) -> dict[str, Node]:
    """By role."""
    if not surfaces:
        return {}
    written = {
        name: write_model(outputs, record.SURFACES[name], f"{name} surface", surface)
        for name, surface in surfaces.items()
    }
    pial, _ = written["pial"]
    ramp = thickness_colours(np.linspace(0, THICKEST_MM, _STEPS)[1:])
    by_thickness = colour_table(outputs, record.THICKNESS, _with_bare(ramp), pial)
    colour_table(outputs, PARCEL, _with_bare(each.colour for each in PARCELS), pial)
    for name, (model, is_new) in written.items():
        if is_new:
            _colour(model, THICKNESS.key, by_thickness)
            model.GetDisplayNode().SetAmbient(0.15)
            add_legend(model.GetDisplayNode(), "mm", 4, "%.1f", 0.4).SetVisibility2D(False)
        if is_new and name in _OUTLINES:
            _add_outline(model, _OUTLINES[name])
    return {record.SURFACES[name]: model for name, (model, _) in written.items()}


def _with_bare(colours: Iterable[Iterable[float]]) -> list[tuple[float, ...]]:
    return [(*each, 255) for each in (BARE, *colours)]


def has_parcels(model: Node) -> bool:
    """Release 0.3.0's has only the thickness."""
    surface = model.GetPolyData()
    return surface is not None and bool(surface.GetPointData().HasArray(PARCEL))


def show_surface(model: Node, in_3d: bool, by_thickness: bool, is_outlined: bool) -> None:
    key, role = (THICKNESS.key, record.THICKNESS) if by_thickness else (PARCEL, PARCEL)
    table = record.companions_of(record.owner_of(model)).get(f"{role} colours")
    if table is not None and model.GetDisplayNode().GetActiveScalarName() != key:
        _colour(model, key, table)
    for number in range(model.GetNumberOfDisplayNodes()):
        display = model.GetNthDisplayNode(number)
        if display.IsA("vtkMRMLColorLegendDisplayNode"):
            display.SetVisibility(by_thickness)
        else:
            display.SetVisibility(is_outlined if number else in_3d)


def _colour(model: Node, key: str, table: Node) -> None:
    with slicer.util.NodeModify(model.GetDisplayNode()) as display:
        display.SetAndObserveColorNodeID(table.GetID())
        display.SetActiveScalar(key, vtk.vtkAssignAttribute.POINT_DATA)
        display.SetScalarRangeFlag(display.UseManualScalarRange)
        display.SetScalarRange(0, THICKEST_MM if key == THICKNESS.key else len(PARCELS))
        display.SetScalarVisibility(True)


def _add_outline(model: Node, colour: tuple[float, ...]) -> None:
    """A display of its own, since the first one would colour the line by thickness."""
    display = slicer.vtkMRMLModelDisplayNode()
    display.SetColor(colour)
    display.SetVisibility(False)
    display.SetVisibility2D(True)
    display.SetVisibility3D(False)
    model.AddAndObserveDisplayNodeID(model.GetScene().AddNode(display).GetID())
