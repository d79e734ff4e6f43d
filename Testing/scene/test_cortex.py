"""The parcels, their table and the model of the thickness."""

import numpy as np
import pytest
import slicer
from vtk.util.numpy_support import vtk_to_numpy

from BrainSegLogic import InputError
from BrainSegLogic.document.cortex_views import thickness_colours
from BrainSegLogic.labels.parcels import PARCELS
from BrainSegLogic.scene import record
from BrainSegLogic.scene.jobs.cortex import CortexJob
from BrainSegLogic.scene.tables import read_table
from Testing.scene.nodes import erase_one_voxel, labels_in, segments_of
from Testing.scene.rendering import coloured, view_3d
from Testing.support import array


def test_they_hold_the_result_survive_saving_and_go_with_the_next_run(stage, logic, volume):
    volume.SetAndObserveTransformNodeID(stage.transform().GetID())
    reports = []
    nodes = logic.run(volume, surfaces=False, cortex=True, progress=lambda *r: reports.append(r))
    fractions, messages = zip(*reports, strict=True)
    assert list(fractions) == sorted(fractions) and messages.index("Done") == len(reports) - 1
    result, keys = nodes.result, list(segments_of(nodes.parcels))
    inside = labels_in(nodes.parcels, volume) == 1 + keys.index("ctx-lh-precentral")
    assert np.array_equal(inside, array(result.parcels) == 1024)
    assert all("ctx" in key for key in nodes.parcels.GetDisplayNode().GetVisibleSegmentIDs())
    assert nodes.thickness.GetTransformNodeID() == volume.GetTransformNodeID()
    stage.save_close_and_load()
    volume, tissues = map(stage.scene.GetFirstNodeByName, ("scan", "scan tissues"))
    parts = record.parts_of(tissues)
    listed = read_table(parts["cortex"])["ctx-lh-precentral"]["thickness_mm"]
    assert listed == pytest.approx(result.thickness_mm["ctx-lh-precentral"], rel=1e-5)

    model = parts["thickness"]
    points, mm = (
        slicer.util.arrayFromModelPoints(model),
        slicer.util.arrayFromModelPointData(model, "thickness_mm"),
    )
    assert mm[mm > 0].mean() == pytest.approx(result.thickness_mm["cortex"], abs=0.3)
    pial, white = points, slicer.util.arrayFromModelPoints(parts["white surface"])
    parcels, points = result.parcels, (pial + white) / 2
    under = [
        parcels[parcels.TransformPhysicalPointToIndex((-float(r), -float(a), float(s)))]
        for r, a, s in points[mm > 0][::200]
    ]
    assert np.mean(np.isin(under, (2, 41)) | (np.array(under) > 1000)) > 0.95
    places = slicer.util.arrayFromModelPointData(model, "parcel")[mm > 0][::200]
    assert np.mean(np.take([0, *(each.number for each in PARCELS)], places) == under) > 0.75
    inflated = slicer.util.arrayFromModelPoints(parts["inflated surface"])
    left, right = (e[white[:, 0] * sign > 10, 0] for e in [inflated] for sign in (-1, 1))
    assert left.max() < right.min() and np.corrcoef(white[:, 1], inflated[:, 1])[0, 1] > 0.9
    normals = vtk_to_numpy(model.GetPolyData().GetPointData().GetNormals())
    assert np.sum(normals * points) > 0  # outwards
    shown, display = [0.0] * 3, model.GetDisplayNode()
    table = display.GetColorNode().GetLookupTable()
    table.SetRange(display.GetScalarRange())
    table.GetColor(3.0, shown)
    assert np.multiply(shown, 255) == pytest.approx(thickness_colours(3.0), abs=4)
    with view_3d(stage, 200) as draw:
        assert not draw().any()  # nor a legend
        model.SetDisplayVisibility(True)
        legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(display)
        legend.Modified()
        picture = draw()
        legend.SetVisibility(False)
        assert coloured(picture).mean() > 0.2 and (draw() != picture).any(axis=2).sum() > 100

    logic.run(volume, output=tissues, surfaces=False)
    assert not any(stage.scene.IsNodePresent(parts[role]) for role in ("parcels", "thickness"))
    assert stage.scene.GetFirstNodeByClass("vtkMRMLColorLegendDisplayNode") is None


def test_they_join_a_run_whose_edits_stay_and_their_own_edits_stay_too(logic, volume):
    nodes = logic.run(volume, surfaces=False)
    assert nodes.parcels is nodes.cortex_table is nodes.thickness is None
    erase_one_voxel(nodes.segmentation)
    edited = labels_in(nodes.segmentation, volume)
    job = CortexJob(nodes.segmentation, logic.preparations)
    job.compute(None)
    parcels = job.write()["parcels"]
    assert np.array_equal(labels_in(nodes.segmentation, volume), edited)
    assert record.figures_in(record.owner_of(parcels)).figure("thickness_mm") > 1
    erase_one_voxel(parcels, "ctx-lh-insula")
    assert logic.run(volume, output=parcels, surfaces=False).segmentation is not nodes.segmentation
    assert volume.GetScene().IsNodePresent(parcels)


def test_they_are_refused_for_a_run_whose_mask_is_gone_or_that_is_too_old(stage, logic, volume):
    tissues = logic.run(volume, surfaces=False).segmentation
    stored = record.stored(tissues, "Measured")
    stored["figures"]["gm_ml"] *= 0.98  # as if a mask had been given, and then deleted
    record.store(tissues, "Measured", stored)
    with pytest.raises(InputError, match="changed or removed"):
        CortexJob(tissues, logic.preparations).compute(None)
    tissues.RemoveAttribute("BrainSeg.Measured")
    with pytest.raises(InputError, match="earlier BrainSeg"):
        CortexJob(tissues, logic.preparations)


def test_the_legends_type_is_no_larger_than_the_panels(stage, logic, volume):
    model = logic.run(volume, surfaces=False, cortex=True).thickness
    model.SetDisplayVisibility(True)
    with view_3d(stage, 420, zoom=0.5) as draw:
        is_white = (draw()[:, 330:] > 130).all(axis=2).any(axis=1)
    heights = np.diff(np.flatnonzero(np.diff(is_white, prepend=False, append=False)))[::2]
    assert len(heights) == 5 and 6 <= heights.max() <= 12
