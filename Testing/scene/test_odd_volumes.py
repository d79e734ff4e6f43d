"""Volumes as people have them are handled as `segment` and `detect_edges` handle them."""

import numpy as np
import pytest
import SimpleITK as sitk
import slicer

from BrainSegLogic import InputError, detect_edges
from Testing.scene.nodes import labels_in, segments_of
from Testing.support import array, phantom


def colour_slice():
    grey = sitk.Cast(sitk.RescaleIntensity(phantom().scan[:, :, 45:46]), sitk.sitkUInt8)
    return sitk.Compose([grey] * 3)


def test_missing_values_reach_the_preparation_as_they_are(volume, asked_for):
    slicer.util.arrayFromVolume(volume)[:2] = np.nan
    assert np.array_equal(
        array(asked_for(volume).scan), slicer.util.arrayFromVolume(volume), equal_nan=True
    )


def test_a_colour_picture_of_one_slice_is_segmented(stage, logic):
    volume = stage.load(colour_slice())
    assert volume.IsA("vtkMRMLVectorVolumeNode")
    nodes = logic.run(volume, maps=True)
    labels = labels_in(nodes.segmentation, volume)
    assert np.array_equal(labels, array(nodes.result.labels).reshape(labels.shape))
    assert set(np.unique(labels)) == {0, 1, 2, 3}


def test_a_label_map_is_refused_as_a_scan(stage, logic):
    with pytest.raises(InputError, match="label"):
        logic.run(stage.load(phantom().truth, labelmap=True))


def test_numbered_classes_replace_the_tissues_in_an_update_and_back(logic, volume):
    output = logic.run(volume).segmentation
    nodes = logic.run(volume, "kmeans", output=output, classes=5)
    assert list(segments_of(output)) == [f"Class {number}" for number in range(1, 6)]
    assert np.array_equal(labels_in(output, volume), array(nodes.result.labels))
    assert nodes.structures is nodes.structure_table is None
    assert volume.GetScene().GetNumberOfNodesByClass("vtkMRMLSegmentationNode") == 1
    assert logic.run(volume, output=output, surfaces=False).segmentation is output
    assert list(segments_of(output)) == ["CSF", "GM", "WM"]


def test_edges_become_a_labelmap_that_a_second_run_can_update(stage, logic):
    volume = stage.load(colour_slice())
    edges = logic.detect_edges(volume)
    ids = stage.ids()
    assert logic.detect_edges(volume, output=edges, seed=3) is edges
    assert stage.ids() == ids
    assert edges.IsA("vtkMRMLLabelMapVolumeNode") and edges.GetOrigin() == volume.GetOrigin()
    found = slicer.util.arrayFromVolume(edges)
    assert found.any() and np.array_equal(found, array(detect_edges(colour_slice(), seed=3)))
