"""Structures and the intracranial volume."""

import math

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import segment
from BrainSegLogic.document.segmentation import document_of
from BrainSegLogic.labels.structures import STRUCTURES
from BrainSegLogic.methods import METHODS
from BrainSegLogic.output.text import summary_lines
from Testing.benchmarks.common import prepared, run
from Testing.prepare.heads import image, noise, warned
from Testing.support import array

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def brain(head):
    return prepared(image(head))


@pytest.mark.parametrize("method", METHODS)
def test_structures_divide_the_labels_of_any_method(brain, method):
    result = run(brain, method)
    numbers = array(result.structures)
    assert ((numbers > 0) == (array(result.labels) > 0)).all()
    counted = {each.key: 0.008 * np.count_nonzero(numbers == each.number) for each in STRUCTURES}
    volumes, tissue = result.structure_volumes_ml, 1 - array(result.maps["csf"])
    assert sum(volumes.values()) == pytest.approx(sum(result.volumes_ml.values()))
    assert volumes["Left-Hippocampus"] == pytest.approx(0.008 * tissue[numbers == 17].sum())
    assert volumes["Left-Hippocampus"] == pytest.approx(5, abs=1.5)
    for key in counted.keys() - {"Left-Hippocampus", "Right-Hippocampus"}:
        assert volumes[key] == pytest.approx(counted[key], rel=0.02)


def test_each_structure_lies_where_the_atlases_have_it(sample, sample_result):
    places = {10: (12, -18, 8), 11: (13, 14, 10), 12: (26, 3, 2), 13: (19, -2, 0)}
    places |= {17: (28, -18, -16), 18: (24, 0, -20), 8: (42, -70, -40), 2: (25, 0, 35)}
    right_of = {2: 41, 8: 47, 10: 49, 11: 50, 12: 51, 13: 52, 17: 53, 18: 54}
    for left, (x, y, z) in places.items():
        indices = (sample.TransformPhysicalPointToIndex((side * x, -y, z)) for side in (1, -1))
        assert [sample_result.structures[index] for index in indices] == [left, right_of[left]]


def test_no_cerebellum_lies_above_the_thalami(sample_result, structures):
    for numbers in (array(sample_result.structures), structures):
        middle = int(ndimage.center_of_mass(np.isin(numbers, (10, 49)))[0])
        front = np.argwhere(numbers == 14)[:, 1].min()
        assert not np.isin(numbers[middle:, front:], (7, 8, 46, 47)).any()


@pytest.mark.parametrize("order", ["RAS", "LSA", "PRI", "AIL", "SLP", "IPR"])
def test_left_is_left_in_every_axis_order(head, structures, levels, order):
    on_the_left = np.arange(head.shape[2]) < 43
    wide = ndimage.binary_dilation(structures == 4, iterations=3) & on_the_left
    scan = sitk.DICOMOrient(image(np.where(wide, levels[0] + noise(head, 1), head)), order)
    result = segment(scan)
    volumes = result.structure_volumes_ml
    assert volumes["Left-Lateral-Ventricle"] > 2 * volumes["Right-Lateral-Ventricle"]
    assert np.mean(array(sitk.DICOMOrient(result.structures, "RAS"))[wide] == 4) > 0.8
    assert not warned(result, "swapped")


def test_a_shrunken_hippocampus_is_measured_as_shrunken(sample_result):
    """Drawn at 1 mm from the sample's own labels, which lose 15 % to fluid or by a warp."""
    labels, hippocampus = array(sample_result.labels), array(sample_result.structures) == 17
    whole = np.array([0, 30, 75, 110], "f4")[np.where(hippocampus, 2, labels)]
    scale, centre = 0.85 ** (-1 / 3), np.argwhere(hippocampus).mean(axis=0)
    places = centre + scale * (np.argwhere(hippocampus) - centre)
    left = ndimage.map_coordinates(hippocampus.astype("f4"), places.T, order=1)
    left = 1 - (1 - left) * 0.15 / (1 - left.mean())
    shrunken = whole.copy()
    shrunken[hippocampus] = 30 + 45 * left
    near = ndimage.gaussian_filter(ndimage.binary_dilation(hippocampus, None, 5).astype("f4"), 2)
    moved = np.argwhere(near > 0.01)
    pull = (moved - centre) * (scale - 1) * near[near > 0.01, None]
    warped = whole.copy()
    warped[near > 0.01] = ndimage.map_coordinates(whole, (moved + pull).T, order=1)
    volumes = []
    for clean in (whole, shrunken, warped):
        drawn = ndimage.gaussian_filter(clean, 0.5)
        scan = image(np.abs(drawn + noise(drawn, 3)) * (labels > 0), 1.0)
        volumes.append(segment(scan).structure_volumes_ml)
    before, *others = volumes
    for after, least in zip(others, (0.09, 0.1), strict=True):
        assert least <= 1 - after["Left-Hippocampus"] / before["Left-Hippocampus"] <= 0.2
        assert after["Right-Hippocampus"] == pytest.approx(before["Right-Hippocampus"], rel=0.02)


def test_the_intracranial_volume_is_the_labelled_cavitys(clean):
    assert 0.98 * clean.icv_ml < sum(clean.volumes_ml.values()) <= clean.icv_ml
    assert clean.icv_note == ""


def test_a_head_that_lacks_only_its_top_gets_a_marked_estimate(head, labels, clean):
    above = np.cumsum((labels > 0).sum(axis=(1, 2))[::-1])[::-1] / np.sum(labels > 0)
    result = segment(image(head[above > 0.02]))
    assert result.icv_ml == pytest.approx(clean.icv_ml, rel=0.01)
    assert result.icv_ml > 1.01 * sum(result.volumes_ml.values())
    assert "estimate" in result.icv_note
    assert any("ICV" in line and "estimate" in line for line in summary_lines(document_of(result)))


def test_the_intracranial_volume_follows_the_heads_size(head, clean):
    assert segment(image(head, 1.8)).icv_ml == pytest.approx(0.9**3 * clean.icv_ml, rel=0.02)


@pytest.mark.parametrize("reason", ["stripped", "mask", "whole skull cavity"])
def test_there_is_no_intracranial_volume_without_the_whole_skull(head, labels, reason):
    scan = {"stripped": head * (labels > 0), "mask": head}.get(reason, head[:66])
    result = segment(image(scan), mask=image(labels > 0) if reason == "mask" else None)
    assert math.isnan(result.icv_ml)
    assert reason in result.icv_note
    assert result.structure_volumes_ml["Left-Thalamus"] > 5


def test_a_slice_and_other_classes_have_no_structures(head, brain):
    for result in (segment(image(head[45])), run(brain, "kmeans", classes=4)):
        assert (result.structures, result.structure_volumes_ml) == (None, {})
