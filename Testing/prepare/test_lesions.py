"""Lesions that are painted into the sample, a second scan, and the user's own mask."""

import re

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, segment
from BrainSegLogic.anatomy.lesions import beyond_own
from BrainSegLogic.document.planes import lesion_colours, lesion_planes_of
from Testing.prepare.heads import agreement, image, noise, painted, radius, warned
from Testing.support import array, dice

pytestmark = pytest.mark.slow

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


def mass_at(head, labels, x_mm):
    return (radius(head, (18, 24, 18), (22, 5, x_mm)) < 1) & (labels > 1)


def test_a_healthy_head_has_no_lesion(sample_result):
    assert not sample_result.lesion_list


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


def test_the_report_outlines_them_on_the_scan_that_they_were_read_from(head, patches, paired):
    dark = segment(image(painted(head, patches, 70)))
    for result, is_bright in ((paired, True), (dark, False)):
        planes = lesion_planes_of(result)
        ill = np.concatenate([each.grey[lesion_colours(each).any(axis=-1)] for each in planes])
        well = np.concatenate([each.grey[each.layers["structures"][0] == 2] for each in planes])
        assert (ill.mean() > well.mean()) == is_bright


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


def test_fractions_agree_with_the_labels_in_lesions(head, flair, patches):
    for result in (segment(image(flair)), segment(image(painted(head, patches, 70)))):
        found = array(result.structures) == 77
        assert found.sum() > 500
        assert (array(result.labels)[found] == 3).all()
        assert (array(result.maps["wm"])[found] == 1).all()
        assert not array(result.maps["gm"])[found].any()


def test_the_filled_scan_differs_in_the_lesions_alone_which_look_white(head, patches):
    ill = painted(head, patches, 70).astype("f4") * 10 + 100
    result = segment(image(ill), white_lesions=image(patches))
    filled = array(result.maps["filled"])
    assert np.array_equal(filled[~patches], ill[~patches])
    white = head[patches].mean() * 10 + 100
    assert filled[patches].mean() == pytest.approx(white, rel=0.03)
    assert 10 < filled[patches].std() < 0.05 * white


def test_the_second_scan_comes_back_on_the_first_ones_grid(head, flair, labels):
    moved = image(3 * flair[4:, 2:])
    moved.SetOrigin((5, -9, 12))
    aligned = segment(image(head), second=moved).maps["second"]
    assert aligned.GetOrigin() == (0, 0, 0)
    assert np.corrcoef(array(aligned)[labels > 0], flair[labels > 0])[0, 1] > 0.97
    assert array(aligned)[labels > 0].mean() == pytest.approx(
        3 * flair[labels > 0].mean(), rel=0.02
    )


@pytest.mark.parametrize("how", ["cropped", "blanked", "thick"])
def test_a_second_scan_that_shows_too_little_is_named(head, flair, how):
    second = {
        "cropped": image(flair[34:]),
        "blanked": image(flair * (np.indices(flair.shape).sum(axis=0) > 115)),
        "thick": sitk.BinShrink(image(flair), (1, 1, 3)),
    }[how]
    codes = [each.code for each in segment(image(head), second=second).warnings]
    assert ("second_thick_slices" if how == "thick" else "second_partial") in codes


@pytest.mark.parametrize("method", ["auto", "gmm", "kmeans"])
def test_the_users_white_lesions_are_those_and_white_matter(head, patches, method):
    own = patches & (np.arange(head.shape[2]) < 45)
    result = segment(image(painted(head, patches, 60)), method, white_lesions=image(own))
    assert np.array_equal(array(result.structures) == 77, own)
    assert (array(result.labels)[own] == 3).all() and (array(result.maps["wm"])[own] == 1).all()


def test_the_users_white_lesions_follow_the_second_scan_they_were_drawn_on(head, flair, patches):
    second, mask = image(flair), image(patches & (np.arange(head.shape[2]) < 45))
    on_first = segment(image(head), second=second, white_lesions=mask)
    assert np.array_equal(array(on_first.structures) == 77, array(mask) > 0)
    for each in (second, mask):
        each.SetOrigin((8, -10, 6))
    on_second = segment(image(head), second=second, white_lesions=mask)
    assert dice(array(on_second.structures) == 77, array(mask) > 0) > 0.95


def test_an_empty_mask_means_no_white_lesions_and_a_stray_one_is_named(head, patches, labels):
    ill = image(painted(head, patches, 70))
    assert segment(ill, white_lesions=image(0 * head)).lesion_list == []
    stray = patches | ((labels == 0) & (head > 100))
    assert warned(segment(ill, white_lesions=image(stray)), "outside the brain")
    with pytest.raises(InputError, match="needs a scan that shows a human brain"):
        segment(image(head[50]), white_lesions=image(patches[50]))


def test_a_mass_is_the_same_whether_its_flair_comes_first_or_second(head, flair, labels):
    ill = image(painted(flair, mass_at(head, labels, 38), 1.6 * np.median(flair[labels == 3])))
    alone, second = segment(ill), segment(image(head), second=ill)
    assert alone.structure_volumes_ml["Lesion"] > 10
    assert dice(*(array(each.structures) == 99 for each in (alone, second))) > 0.995


def test_a_second_scan_with_other_folds_is_not_used_and_nobody_is_ranked(head, flair):
    alone, mixed = segment(image(head)), segment(image(head), second=image(flair[..., ::-1]))
    assert warned(mixed, "another person") and "second" not in mixed.maps
    assert np.array_equal(array(mixed.structures), array(alone.structures))
    assert "other person" in mixed.centiles(50).note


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
