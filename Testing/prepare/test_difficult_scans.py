"""Scans that are not a whole, upright adult head, made from the sample at 2 mm."""

import numpy as np
import pytest
from scipy import ndimage

from BrainSegLogic import InputError, segment
from Testing.prepare.heads import agreement, image, radius, warned
from Testing.support import SHARED, array, dice, needs_evaluation_scans, phantom

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ball():
    """Three nested shells of a brain's size, and their labels."""
    z, y, x = np.indices((80, 96, 80))
    radius = np.sqrt(((z - 40) / 33) ** 2 + ((y - 48) / 42) ** 2 + ((x - 40) / 34) ** 2)
    truth = np.select([radius < 0.7, radius < 0.9, radius < 1], [3, 2, 1])
    noise = np.random.default_rng(0).normal(0, 3, truth.shape)
    return np.abs(np.array([0, 30, 70, 100])[truth] + noise), truth


@pytest.mark.parametrize("misplace", [np.flipud, lambda a: a.transpose(1, 0, 2)])
def test_a_wrong_header_orientation_is_overcome_and_reported(head, clean, labels, misplace):
    result = segment(image(misplace(head)))
    assert agreement(result, misplace(labels)) > 0.93  # at 2 mm, most voxels are on a border
    assert result.volumes_ml == pytest.approx(clean.volumes_ml, rel=0.02)
    assert warned(result, "orientation in the header")


@pytest.mark.parametrize("part", [np.s_[30:60], np.s_[40:52], np.s_[:, 40:65], np.s_[:, :, 20:45]])
def test_a_slab_is_labelled_as_in_the_whole_head(head, labels, part):
    result = segment(image(head[part]))
    assert agreement(result, labels[part]) > 0.88
    assert warned(result, "covers only")


def test_thick_slices_keep_the_brains_volume(head, labels):
    thick = head[:90].reshape(30, 3, *head.shape[1:]).mean(axis=1)
    result = segment(image(thick, (2.0, 2.0, 6.0)))
    tissue_ml = result.volumes_ml["GM"] + result.volumes_ml["WM"]
    assert tissue_ml == pytest.approx(np.count_nonzero(labels > 1) * 0.008, rel=0.07)
    assert warned(result, "6 mm thick")


@pytest.mark.parametrize("stripped", [False, True])
@pytest.mark.parametrize("pixel_mm", [2.0, 0.26])
def test_a_single_slice_is_segmented_whatever_its_pixel_size(head, labels, stripped, pixel_mm):
    result = segment(image(head[45] * (labels[45] > 0) if stripped else head[45], pixel_mm))
    assert agreement(result, labels[45]) > 0.88
    assert warned(result, "single slice")


@pytest.mark.parametrize("contrast", ["t1", "t2", "flair"])
def test_the_contrast_of_a_single_slice_is_guessed(contrast):
    made = phantom(contrast)
    assert segment(made.scan[:, :, 50], mask=made.mask[:, :, 50]).contrast == contrast


def test_a_long_neck_gets_no_labels(head, clean):
    result = segment(image(np.pad(head, [(75, 0), (0, 0), (0, 0)], "edge")))
    assert not array(result.labels)[:73].any()
    assert result.volumes_ml == pytest.approx(clean.volumes_ml, rel=0.03)


def test_a_head_coils_shading_makes_no_brain_of_the_scalp(head, clean):
    result = segment(image(head * (1 + 2 * np.minimum(radius(head, (85, 95, 75)), 1.2) ** 4)))
    for tissue in ("GM", "WM"):
        assert result.volumes_ml[tissue] == pytest.approx(clean.volumes_ml[tissue], rel=0.04)
    assert result.icv_ml == pytest.approx(clean.icv_ml, rel=0.03)
    assert result.warnings == []


def test_a_defaced_head_is_labelled_as_the_whole_one(head, labels):
    defaced = head.copy()
    defaced[:22, 86:] = 0
    result = segment(image(defaced))
    assert agreement(result, labels) > 0.98
    assert result.warnings == []


def test_the_noisy_air_of_mp2rage_is_ignored(head, labels):
    air = (head < 20) & (labels == 0)
    loud = np.where(air, np.random.default_rng(0).uniform(0, 150, head.shape), head)
    result = segment(image(loud))
    assert agreement(result, labels) > 0.95
    assert result.warnings == []


def test_large_ventricles_are_fluid(head, labels):
    middle = np.zeros(labels.shape, bool)
    middle[42:52, 40:72, 32:58] = True
    ventricles = ndimage.binary_dilation((labels == 1) & middle, iterations=4)
    wide = np.where(ventricles, np.random.default_rng(0).normal(31, 1, head.shape), head)
    assert np.mean(array(segment(image(wide)).labels)[ventricles] == 1) > 0.97


@pytest.mark.parametrize("spacing", [1.4, 2.5, 2.55, 2.6])
def test_a_head_of_implausible_size_is_segmented_and_reported(head, labels, spacing):
    result = segment(image(head, spacing))
    assert agreement(result, labels) > 0.9
    assert warned(result, "implausible")


def test_a_mask_of_one_hemisphere_keeps_the_atlas(head, labels):
    half = (labels > 0) & (np.arange(labels.shape[2]) < 45)
    result = segment(image(head), mask=image(half))
    assert agreement(result, labels * half) > 0.96
    assert warned(result, "covers only")
    assert not warned(result, "set aside")


def test_a_wrong_contrast_setting_is_obeyed_and_reported(head):
    result = segment(image(head), contrast="t2")
    assert result.contrast == "t2"
    assert warned(result, "looks like t1")


def test_too_little_contrast_is_reported():
    assert warned(segment(phantom(noise=0.25).scan, mask=phantom().mask), "too little contrast")


def test_with_a_mask_an_atlas_that_does_not_fit_is_set_aside(ball):
    values, truth = ball
    result = segment(image(values), mask=image(truth > 0))
    assert agreement(result, truth) > 0.99
    assert warned(result, "set aside")


def test_images_without_a_brain_are_refused(ball):
    noise = np.random.default_rng(0).random((60, 70, 60))
    clouds = ndimage.gaussian_filter(noise, 2)
    for values in (noise, noise[0], clouds, clouds[0], ball[0]):
        with pytest.raises(InputError, match="No brain was found") as refusal:
            segment(image(values))
    assert "orientation" in str(refusal.value)


def test_the_deep_nuclei_are_grey_and_the_brain_stem_white(sample, sample_result):
    def label_at(x, y, z):  # MNI millimetres
        return sample_result.labels[sample.TransformPhysicalPointToIndex((-x, -y, z))]

    for side in (-1, 1):
        thalamus, putamen, pallidum = (side * 12, -18, 8), (side * 26, 3, 2), (side * 19, -2, 0)
        assert [label_at(*place) for place in (thalamus, putamen, pallidum)] == [2, 2, 2]
    assert [label_at(0, -26, -32), label_at(0, -40, -56)] == [3, 3]


@needs_evaluation_scans
@pytest.mark.parametrize(
    ("name", "contrast", "warnings"),
    [
        ("flair_stripped.nrrd", "flair", 1),
        ("flair_thick_slices.nii.gz", "flair", 2),
        ("t1_head_minc1.mnc", "t1", 0),
        ("t1_large_ventricles.mgz", "t1", 0),
        ("t2_head.nii.gz", "t2", 1),  # cut through the cerebellum
    ],
)
def test_scans_as_users_bring_them(name, contrast, warnings):
    result = segment(SHARED / "data" / "files" / name)
    assert (result.contrast, len(result.warnings)) == (contrast, warnings)
    brain = array(result.labels) > 0
    assert 1000 < sum(result.volumes_ml.values()) < 2100
    assert dice(brain, ndimage.binary_fill_holes(brain)) > 0.995


@pytest.mark.parametrize("contrast", ["t1", "t2", "flair"])
def test_a_threefold_drift_of_brightness_makes_no_difference(contrast):
    values = array(phantom(contrast, noise=0.015).scan)
    gain = np.exp(np.linspace(-0.75, 0.75, values.shape[1]))[:, None]
    assert agreement(segment(image(values * gain)), array(segment(image(values)).labels)) > 0.96
