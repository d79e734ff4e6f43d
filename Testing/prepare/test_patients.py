"""Diseases that are drawn into the sample, and scans that other programs have changed."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, segment
from Testing.prepare.heads import CENTRE, image, noise, painted, radius
from Testing.support import array, like

pytestmark = pytest.mark.slow


def codes(result):
    return [each.code for each in result.warnings]


def test_the_skull_stays_when_the_brain_shrinks(head, labels, levels, clean):
    scale = 0.92 ** (1 / 3)
    smaller, share = (
        ndimage.affine_transform(each, np.eye(3) / scale, CENTRE * (1 - 1 / scale), order=order)
        for each, order in ((head, 3), ((labels > 1).astype("f4"), 1))
    )
    emptied = np.where(labels > 1, levels[0] + noise(head, 2), head)
    result = segment(image(np.abs(emptied + share * (smaller - emptied))))
    assert result.icv_ml == pytest.approx(clean.icv_ml, rel=0.025)


def test_very_wide_ventricles_are_no_lesion(head, structures, levels):
    wide = ndimage.distance_transform_edt(~np.isin(structures, (4, 43)), 2) < 10
    wide &= radius(head, (28, 62, 39), (10, -2, 0)) < 1
    wide = ndimage.gaussian_filter(wide.astype("f4"), 1) > 0.5
    volumes = segment(image(painted(head, wide, levels[0]))).structure_volumes_ml
    found = volumes["Left-Lateral-Ventricle"] + volumes["Right-Lateral-Ventricle"]
    assert found == pytest.approx(0.008 * wide.sum(), rel=0.12)
    assert found > 110
    assert volumes["Lesion"] + volumes["WM-hypointensities"] < 3


def test_a_large_cisterna_magna_is_no_mass(head, structures, levels):
    vermis = np.argwhere(np.isin(structures, (8, 47)))
    vermis = vermis[np.abs(vermis[:, 2] - vermis[:, 2].mean()) < 3]
    lowest_and_hindmost = vermis[vermis[:, :2].sum(axis=1).argmin()]
    cistern = radius(head, (18, 18, 14), 2 * (lowest_and_hindmost - CENTRE)) < 1
    cistern &= np.isin(structures, (8, 47, 24))
    assert 0.008 * cistern.sum() > 7
    assert not segment(image(painted(head, cistern, levels[0]))).lesion_list


def test_in_t2_a_halo_of_lesion_is_no_ventricle(structures, repainted):
    ventricles = np.isin(structures, (4, 43))
    halo = (ndimage.distance_transform_edt(~ventricles, 2) < 8) & np.isin(structures, (2, 41))
    healthy = repainted(200, 85, 60)
    fluid, white = np.median(healthy[ventricles]), np.median(healthy[halo])
    ill = painted(healthy, halo, 0.4 * fluid + 0.6 * white)
    before, after = (segment(image(each)).structure_volumes_ml for each in (healthy, ill))
    for key in ("Left-Lateral-Ventricle", "Right-Lateral-Ventricle"):
        assert after[key] - before[key] < 0.04 * 0.008 * halo.sum()
    assert after["WM-hypointensities"] > 0.5 * 0.008 * halo.sum()


@pytest.mark.parametrize("tissue", [1, 2], ids=["grey", "white"])
def test_a_subdural_collection_is_no_cortex(head, labels, levels, clean, tissue):
    cavity = ndimage.binary_fill_holes(labels > 0)
    places = np.indices(head.shape, float)
    push_vox = 6 * np.clip(1 - radius(head, (50, 75, 90), (20, 0, 60)) ** 2, 0, 1)
    places[2] += push_vox * np.clip((places[2] - CENTRE[2]) / 25, 0, 1) * cavity
    crescent = cavity & ~ndimage.map_coordinates(cavity, places, order=0)
    pushed = ndimage.map_coordinates(head, places, order=1)
    result = segment(image(painted(pushed, crescent, levels[tissue])))
    volumes, before = result.structure_volumes_ml, clean.structure_volumes_ml
    assert volumes["Lesion"] > max(15, 0.5 * 0.008 * crescent.sum())
    assert volumes["Right-Cerebral-Cortex"] < 1.02 * before["Right-Cerebral-Cortex"]
    assert (result.lesion_list[0]["side"], codes(result)) == ("right", ["lesion"])


def test_a_mirror_swaps_the_sides_and_nothing_else(head, labels):
    ill = painted(head, (radius(head, (18, 24, 18), (22, 5, 38)) < 1) & (labels > 1), 55)
    one, other = (segment(image(each)).structure_volumes_ml for each in (ill, ill[..., ::-1]))
    assert one["Lesion"] == pytest.approx(other["Lesion"], rel=0.05)
    assert one["Lesion"] > 10
    for side, opposite in (("Left", "Right"), ("Right", "Left")):
        found, expected = one[f"{side}-Hippocampus"], other[f"{opposite}-Hippocampus"]
        assert found == pytest.approx(expected, rel=0.01)


def test_a_mass_in_the_brain_stem_is_said_to_be_there(head, structures, levels):
    stem = structures == 16
    centre_mm = 2 * (np.argwhere(stem).mean(axis=0) - CENTRE) + (0, 0, 4)
    result = segment(
        image(painted(head, stem & (radius(head, 13, centre_mm) < 1), 0.5 * levels[2]))
    )
    (warning,) = result.warnings
    assert "in the brain stem" in warning
    assert result.lesion_list[0]["location"] == "infratentorial"
    assert result.lesion_list[0]["side"] != "left"


@pytest.mark.parametrize(
    ("factors", "interpolator", "words"),
    [
        ((1, 1, 6), sitk.sitkLinear, "from top to bottom"),
        ((5, 1, 1), sitk.sitkBSpline, "from side to side"),
        ((1, 4, 1), sitk.sitkNearestNeighbor, "from front to back"),
    ],
)
def test_thick_slices_on_a_fine_grid_are_named(sample, factors, interpolator, words):
    thick = sitk.BinShrink(sitk.Cast(sample, sitk.sitkFloat32), factors)
    result = segment(sitk.Resample(thick, sample, sitk.Transform(), interpolator))
    assert words in result.warnings[codes(result).index("resampled_slices")]


@pytest.mark.parametrize("gamma", [0.5, 2])
def test_a_bent_histogram_is_named(sample, gamma):
    assert "bent_histogram" in codes(segment(like(array(sample).astype("f4") ** gamma, sample)))


def test_a_ct_is_refused_by_its_name(head, labels):
    skull = ndimage.binary_dilation(labels > 0, iterations=3) & (labels == 0)
    units = np.where(skull, 1100, np.where(head > 20, 20 + head / 6, -1000)) + noise(head, 4)
    for arguments in ({}, {"mask": image(labels > 0)}):
        with pytest.raises(InputError, match="is a CT"):
            segment(image(units), **arguments)


def test_a_pet_is_refused_and_a_double_inversion_recovery_is_not(head, labels):
    uptake = np.array([0, 0.1, 3, 1])[labels] + 0.4 * ((labels == 0) & (head > 30))
    with pytest.raises(InputError, match="like a PET"):
        segment(image(ndimage.gaussian_filter(np.abs(uptake + noise(head, 0.2)), 0.9)))
    sharp = ndimage.gaussian_filter(np.array([0, 0.2, 2, 1])[labels], 0.4)
    assert segment(image(np.abs(sharp + noise(head, 0.05)))).volumes_ml["GM"] > 500
