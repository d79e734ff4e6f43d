"""Masks and references from any node, and nodes that cannot be used."""

from functools import cache

import numpy as np
import pytest
import SimpleITK as sitk
import slicer
import vtk

from BrainSegLogic import InputError, SegmentationLogic
from BrainSegLogic.scans.masks import mask_on
from BrainSegLogic.scene.regions import read_mask, read_reference
from Testing.scene.nodes import labels_in, segments_of
from Testing.support import array, dice, like, phantom

NAMES = ["CSF", "GM", "WM"]


@cache
def finer():
    """The phantom's labels on a cropped grid with finer voxels and other axes."""
    turned = sitk.PermuteAxes(phantom().truth[2:, 1:], (1, 2, 0))
    return sitk.Expand(turned, (2, 2, 1), sitk.sitkNearestNeighbor)


def region(stage, kind, labels):
    if kind == "labelmap":
        return stage.load(labels, "region", labelmap=True)
    return stage.segmentation(labels, NAMES)


def test_exactly_the_mask_is_labelled_whatever_its_grid(stage, logic, volume):
    mask = region(stage, "segmentation", finer())
    nodes = logic.run(volume, mask=mask, surfaces=False)
    assert np.array_equal(labels_in(nodes.segmentation, volume) > 0, array(phantom().mask))
    assert nodes.segmentation.GetNodeReference("BrainSegMask") is mask


@pytest.mark.parametrize("argument", ["mask", "lesions", "white_lesions"])
@pytest.mark.parametrize("kind", ["labelmap", "segmentation", "probability"])
def test_a_mask_may_be_any_kind_of_node(stage, volume, asked_for, argument, kind):
    inside = array(phantom().mask) > 0
    if kind == "probability":
        node = stage.load(like(np.where(inside, 0.9, 0.1), phantom().mask), kind)
    else:
        node = region(stage, kind, finer())
    given = getattr(asked_for(volume, **{argument: node}), argument)
    assert np.array_equal(array(mask_on(phantom().scan, given)) > 0, inside)


def test_a_second_scan_keeps_its_grid_and_lies_where_its_transform_shows_it(
    stage, volume, asked_for
):
    thick = phantom().scan[:, :, ::3]
    second = stage.load(thick, "second")
    second.SetAndObserveTransformNodeID(stage.transform(0, (0, 0, 6)).GetID())
    volume.SetAndObserveTransformNodeID(stage.transform(0, (10, 0, 0)).GetID())
    given = asked_for(volume, second=second).second
    assert np.array_equal(array(given), array(thick)) and given.GetSpacing() == thick.GetSpacing()
    assert np.subtract(given.GetOrigin(), thick.GetOrigin()) == pytest.approx((10, 0, 6))  # LPS


@pytest.mark.parametrize("kind", ["labelmap", "segmentation"])
@pytest.mark.parametrize("warped", [False, True])
def test_a_reference_is_read_where_its_transform_shows_it(stage, volume, kind, warped):
    """The volume is moved by its transform, and the reference by its origin and another."""
    volume.SetAndObserveTransformNodeID(stage.transform(0, (10, 0, 0)).GetID())
    labels = sitk.Image(phantom().truth)
    labels.SetOrigin(np.add(labels.GetOrigin(), (-10, 0, -6)))
    node, transform = region(stage, kind, labels), stage.transform(0, (0, 0, 6))
    if warped:
        source, target, warp = vtk.vtkPoints(), vtk.vtkPoints(), vtk.vtkThinPlateSplineTransform()
        for point in (np.eye(4, 3) * 100).tolist():
            source.InsertNextPoint(np.add(point, (0, 0, 6)))
            target.InsertNextPoint(point)
        warp.SetSourceLandmarks(source)
        warp.SetTargetLandmarks(target)
        transform = stage.scene.AddNewNodeByClass("vtkMRMLTransformNode")
        transform.SetAndObserveTransformFromParent(warp)
    node.SetAndObserveTransformNodeID(transform.GetID())
    assert np.array_equal(array(read_reference(node, volume)[0]), array(phantom().truth))


def test_a_mask_made_of_surfaces_is_used_and_not_changed(stage, volume):
    node = stage.segmentation(phantom().mask, ["brain"])
    node.CreateClosedSurfaceRepresentation()
    node.SetSourceRepresentationToClosedSurface()
    node.RemoveBinaryLabelmapRepresentation()
    mask = mask_on(phantom().scan, read_mask(node, volume))
    assert dice(array(mask) > 0, array(phantom().mask) > 0) > 0.99
    assert not node.GetSegmentation().ContainsRepresentation("Binary labelmap")


def test_reference_segments_are_matched_by_name_or_terminology_not_by_order(stage, volume):
    truth = phantom().truth
    node = stage.segmentation(sitk.ChangeLabel(truth, {1: 3, 3: 1}), ["left_white", "x", "CSF"])
    list(segments_of(node).values())[1].SetTag("TerminologyEntry", "~~SCT^389081007^Gray Matter~")
    node.GetSegmentation().AddEmptySegment("", "lesion")
    node.GetSegmentation().SeparateSegmentLabelmap(node.GetSegmentation().GetNthSegmentID(0))
    reference, warnings = read_reference(node, volume)
    assert np.array_equal(array(reference), array(truth))
    assert len(warnings) == 1 and "'lesion'" in warnings[0]


def test_three_nameless_reference_segments_are_taken_in_order_with_a_warning(stage, logic, volume):
    reference = stage.segmentation(phantom().truth, ["a", "b", "c"])
    assert "in that order" in logic.run(volume, reference=reference, surfaces=False).warnings[0]


def new(kind):
    return lambda stage: stage.scene.AddNewNodeByClass(kind)


def warped(stage):
    node = stage.load(phantom().scan, "warped")
    transform = stage.scene.AddNewNodeByClass("vtkMRMLTransformNode")
    transform.SetAndObserveTransformToParent(vtk.vtkThinPlateSplineTransform())
    node.SetAndObserveTransformNodeID(transform.GetID())
    node.GetTransformNodeID()
    return node


def far_away(stage):
    node = stage.load(phantom().truth, "far", labelmap=True)
    node.SetAndObserveTransformNodeID(stage.transform(0, (900, 0, 0)).GetID())
    node.GetTransformNodeID()  # MRML counts the first call of this getter as a change
    return node


@pytest.mark.parametrize(
    ("argument", "make", "message"),
    [
        ("volume_node", lambda stage: None, "must be a volume node"),
        ("volume_node", lambda stage: "scan.nii", "must be a volume node, not str"),
        ("volume_node", new("vtkMRMLModelNode"), "not vtkMRMLModelNode"),
        ("volume_node", new("vtkMRMLScalarVolumeNode"), "holds no image"),
        ("volume_node", lambda stage: slicer.vtkMRMLScalarVolumeNode(), "not in the scene"),
        ("mask", new("vtkMRMLSegmentationNode"), "no segments"),
        ("mask", new("vtkMRMLTableNode"), "labelmap or segmentation"),
        ("mask", far_away, "mask"),
        ("reference", far_away, "reference"),
        ("reference", lambda stage: stage.segmentation(phantom().mask, ["a"]), "names a tissue"),
        ("second", new("vtkMRMLSegmentationNode"), "second scan must be a volume"),
        ("second", warped, "Harden"),
        ("lesions", new("vtkMRMLTableNode"), "lesion mask must be"),
        ("lesions", new("vtkMRMLLabelMapVolumeNode"), "lesion mask .* holds no image"),
        ("output", new("vtkMRMLTableNode"), "must be a segmentation"),
        ("method", lambda stage: "autoo", "Did you mean 'auto'"),
        ("smoothness", lambda stage: -1, "Allowed"),
    ],
)
def test_unusable_input_is_refused_and_changes_nothing(
    stage, logic, volume, argument, make, message
):
    arguments = {"volume_node": volume, argument: make(stage)}
    state = stage.state()
    with pytest.raises(InputError, match=message):
        logic.run(**arguments)
    assert stage.state() == state


def test_without_the_application_a_scene_must_be_given():
    with pytest.raises(InputError, match="vtkMRMLScene"):
        SegmentationLogic()
