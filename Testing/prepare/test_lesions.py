"""Lesions that are painted into the sample, a second scan, and the user's own mask."""

import re

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, segment
from BrainSegLogic.anatomy.lesions import beyond_own
from Testing.prepare.heads import agreement, image, noise, radius, warned
from Testing.support import array, dice

FLAIR = (20, 100, 82)


@pytest.fixture(scope="module")
def patches(head, structures):
    """Confluent lesions of the white matter, around the ventricles' upper half."""
    near = ndimage.binary_dilation(np.isin(structures, (4, 43)), iterations=4)
    near[:46] = False
    return near & np.isin(structures, (2, 41)) & (np.abs(np.arange(head.shape[2]) - 45) > 6)


@pytest.fixture(scope="module")
def flair(repainted, patches):
    return painted(repainted(*FLAIR), patches, 145)


@pytest.fixture(scope="module")
def paired(head, flair):
    return segment(image(head), second=image(flair))


def painted(scan, region, brightness):
    share = ndimage.gaussian_filter(region.astype("f4"), 0.5)
    return np.abs(scan + share * (brightness - scan) + noise(scan, 2))


def mass_at(head, labels, x_mm):
    return (radius(head, (18, 24, 18), (22, 5, x_mm)) < 1) & (labels > 1)


def test_a_healthy_head_has_next_to_no_lesions(sample_result):
    volumes = sample_result.structure_volumes_ml
    assert volumes["WM-hypointensities"] < 2
    assert volumes["Lesion"] == 0


@pytest.mark.parametrize(
    ("contrast", "tissues", "lesion"),
    [("t1", None, 70), ("flair", FLAIR, 145), ("t2", (200, 85, 60), 130)],
)
def test_white_matter_lesions_are_found_and_stay_white(
    head, repainted, patches, contrast, tissues, lesion
):
    result = segment(image(painted(repainted(*tissues) if tissues else head, patches, lesion)))
    assert result.contrast == contrast
    assert dice(array(result.structures) == 77, patches) > (0.5 if contrast == "t2" else 0.7)
    assert np.mean(array(result.labels)[patches] == 3) > 0.85
    assert not warned(result, "a lesion")


@pytest.mark.parametrize(("side", "x_mm"), [("left", -38), ("right", 38)])
def test_a_mass_is_outlined_and_its_size_and_side_are_told(head, labels, repainted, side, x_mm):
    mass = mass_at(head, labels, x_mm)
    result = segment(image(painted(repainted(*FLAIR), mass, 160)))
    assert dice(array(result.structures) == 99, mass) > 0.75
    told = re.search(
        r"lesion of (\d+) ml on the (\w+).*volumes include it", " ".join(result.warnings)
    )
    assert int(told[1]) == round(result.structure_volumes_ml["Lesion"])
    assert told[2] == side
    assert array(result.labels)[mass].all()


def test_a_cavity_stays_inside_the_brain_as_fluid(head, labels, levels, clean):
    cavity = (radius(head, (30, 42, 30), (10, 0, 48)) < 1) & (labels > 0)
    result = segment(image(np.where(cavity, levels[0] + noise(head, 2), head)))
    assert np.mean(array(result.labels)[cavity] == 1) > 0.9
    assert result.icv_ml == pytest.approx(clean.icv_ml, rel=0.02)
    assert warned(result, "lesion")


def test_lesions_are_read_from_the_second_scan(paired, patches, labels):
    assert dice(array(paired.structures) == 77, patches) > 0.7
    assert agreement(paired, labels) > 0.98
    assert (paired.contrast, paired.warnings) == ("t1", [])


def test_a_second_scan_may_lie_otherwise_and_on_another_grid(head, flair, paired):
    scan = image(flair)
    move = sitk.Euler3DTransform(scan.TransformIndexToPhysicalPoint((45, 53, 41)), 0.1, 0.1, 0.1)
    move.SetTranslation((6, -6, 5))
    grid = (-205, -230, -15), (1.5,) * 3
    moved = sitk.Resample(scan, (150, 165, 140), move, sitk.sitkBSpline, *grid, np.eye(3).ravel())
    result = segment(image(head), second=sitk.Maximum(moved, 0))
    volumes = [each.structure_volumes_ml["WM-hypointensities"] for each in (result, paired)]
    assert volumes[0] == pytest.approx(volumes[1], rel=0.05)
    assert dice(*(array(each.structures) == 77 for each in (result, paired))) > 0.85
    assert result.warnings == []


def test_a_second_scan_with_other_folds_is_reported(head, flair):
    assert warned(segment(image(head), second=image(flair[..., ::-1])), "another person")


def test_a_second_scan_that_does_not_align_is_refused(head, flair):
    with pytest.raises(InputError, match="second scan does not align"):
        segment(image(head), second=image(flair[40:52]))


def test_what_the_users_mask_covers_has_no_effect(head, labels):
    mass = mass_at(head, labels, 38)
    dark, bright = (
        segment(image(np.where(mass, value, head)), lesions=image(mass)) for value in (45, 135)
    )
    assert ((array(dark.structures) == 99) == mass).all()
    assert dark.structure_volumes_ml["Lesion"] == pytest.approx(0.008 * mass.sum())
    assert not array(dark.labels)[mass].any()
    assert agreement(dark, array(bright.labels)) > 0.99
    assert agreement(dark, labels * ~mass) > 0.97
    assert dark.warnings == []


@pytest.mark.parametrize(("beyond", "kept"), [(1, False), (4, False), (20, True)])
def test_a_mass_beyond_the_users_mask_is_kept_unless_it_is_a_rim(beyond, kept):
    found, own = np.zeros((1, 1, 60), np.uint8), np.zeros((1, 1, 60), bool)
    found[..., : 20 + beyond], found[..., 50], own[..., :20] = 99, 77, True
    left = beyond_own(found, own, voxel_ml=1.0)
    assert np.sum(left == 99) == beyond * kept
    assert left[0, 0, 50] == 77


def test_a_brain_mask_given_as_lesions_is_refused(head, labels):
    with pytest.raises(InputError, match="give it as the mask"):
        segment(image(head), lesions=image(labels > 0))
