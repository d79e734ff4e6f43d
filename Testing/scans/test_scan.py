"""What is done to a scan on its way to a user's disk does not change its labels."""

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st

from BrainSegLogic import InputError, segment
from BrainSegLogic.scans.scan import load_scan
from Testing.support import (
    SHARED,
    array,
    label_agreement,
    like,
    needs_evaluation_scans,
    phantom,
)


def z_scored(values):
    return (values - values.mean()) / values.std()


def with_strays(values):
    values = values.copy()
    places = np.random.default_rng(0).choice(values.size, 50, replace=False)
    values.ravel()[places] = np.resize([np.inf, -np.inf, np.nan, 1e12, -1e9], 50)
    return values


CHANGES = {
    "0 to 1": lambda v: v / v.max(),
    "millions": lambda v: v.astype(float) * 1e6,
    "tiny": lambda v: v * 1e-12,
    "intercept": lambda v: v + 5000,
    "negative": lambda v: v - 1024,
    "all negative": lambda v: v - 9000,
    "z-scored": z_scored,
    "strays": with_strays,
    "z-scored with strays": lambda v: with_strays(z_scored(v)),
}


def stripped():
    return sitk.Mask(phantom().scan, phantom().mask)


@pytest.fixture(scope="module")
def stripped_result():
    return segment(stripped())


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("strip", [False, True])
def test_the_working_voxels_do_not_depend_on_the_number_scale(change, strip):
    image = stripped() if strip else phantom().scan
    clean, scan = load_scan(image), load_scan(like(CHANGES[change](array(image)), image))
    assert (scan.grid, scan.warnings) == (clean.grid, ())
    assert np.isfinite(scan.voxels).all()
    assert np.count_nonzero(np.abs(scan.voxels - clean.voxels) > 1e-3) <= 50
    assert np.count_nonzero((scan.voxels == 0) != (clean.voxels == 0)) <= 50


@pytest.mark.parametrize(
    "change",
    [with_strays, z_scored, lambda v: np.rint(v * (255 / v.max())).astype(np.uint8)],
    ids=["strays", "z-scored", "8 bit"],
)
def test_labels_do_not_depend_on_the_number_type(phantom_result, change):
    result = segment(like(change(array(phantom().scan)), phantom().scan))
    assert label_agreement(result.labels, phantom_result.labels) > 0.99


@pytest.mark.parametrize("background", [0, np.nan, -32768])
@pytest.mark.parametrize("scale", [np.asarray, z_scored], ids=["plain", "z-scored"])
def test_a_brain_keeps_its_labels_on_any_background(stripped_result, background, scale):
    brain = array(phantom().mask) > 0
    values = np.full(brain.shape, background, np.float32)
    values[brain] = scale(array(phantom().scan)[brain])
    result = segment(like(values, phantom().scan))
    assert label_agreement(result.labels, stripped_result.labels) > 0.99


@pytest.mark.parametrize("filler", [0, np.nan])
@pytest.mark.parametrize("scale", [np.asarray, z_scored], ids=["plain", "z-scored"])
def test_wide_padding_is_cropped_away(filler, scale):
    padded = np.pad(
        scale(array(phantom().scan)), [(40, 3), (0, 70), (25, 25)], constant_values=filler
    )
    image = sitk.GetImageFromArray(padded)
    image.SetSpacing(phantom().scan.GetSpacing())
    image.SetDirection(phantom().scan.GetDirection())
    np.testing.assert_allclose(load_scan(image).voxels, load_scan(phantom().scan).voxels, atol=1e-5)


def test_values_that_scatter_around_zero_leave_the_air_at_zero():
    values = array(stripped())
    noisy = values + np.random.default_rng(0).normal(0, 30, values.shape)
    ringing = sitk.Resample(stripped(), sitk.TranslationTransform(3, (1, 1, 1)), sitk.sitkBSpline)
    assert array(ringing).min() < -20
    assert load_scan(like(noisy, stripped())).scale.offset == 0
    assert load_scan(ringing).scale.offset == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("whole", [False, True])
def test_a_zero_amid_negative_values_is_tissue_only_among_whole_numbers(whole):
    brain = array(phantom().mask) > 0
    values = np.where(brain, array(phantom().scan) - 700, 0)
    values[50, 50, 40] = 0
    scan = load_scan(like(np.rint(values) if whole else values, phantom().scan))
    assert (array(scan.grid.image(scan.voxels))[50, 50, 40] > 0) == whole


def test_a_crop_without_air_keeps_its_zero():
    assert load_scan(phantom().scan[35:65, 40:70, 45:65]).scale.offset == 0


@settings(max_examples=4)
@given(
    order=st.permutations(range(3)),
    flips=st.tuples(*[st.booleans()] * 3),
    factor=st.floats(1e-4, 1e5),
    origin=st.tuples(*[st.floats(-1e5, 1e5)] * 3),
)
def test_labels_follow_flips_axis_swaps_and_scaling(phantom_result, order, flips, factor, origin):
    def stored(image):
        image = sitk.Flip(sitk.PermuteAxes(image, order), flips)
        image.SetOrigin(origin)
        return image

    scan = stored(phantom().scan) * factor
    labels = segment(scan).labels
    assert label_agreement(labels, stored(phantom_result.labels)) > 0.99
    for part in ("GetSize", "GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(labels, part)() == getattr(scan, part)()


@given(order=st.permutations(range(3)), flips=st.tuples(*[st.booleans()] * 3))
def test_the_order_of_storage_does_not_change_one_working_voxel(order, flips):
    scan = phantom(spacing_mm=4.0).scan
    stored = sitk.Flip(sitk.PermuteAxes(scan, order), flips)
    np.testing.assert_array_equal(load_scan(stored).voxels, load_scan(scan).voxels)


def test_an_oblique_header_with_inexact_cosines_gives_the_same_labels(phantom_result):
    scan = sitk.Image(phantom().scan)
    turn = np.reshape(sitk.Euler3DTransform((0, 0, 0), 0.3, 0.1, -0.2).GetMatrix(), (3, 3))
    scan.SetDirection((turn @ np.reshape(scan.GetDirection(), (3, 3))).round(2).ravel().tolist())
    labels = segment(scan).labels
    assert label_agreement(labels, phantom_result.labels) > 0.99
    assert labels.GetDirection() == scan.GetDirection()


def resized(image, spacing):
    image = sitk.Image(image)
    image.SetSpacing([spacing] * 3)
    return image


@pytest.mark.parametrize(
    ("spacing", "unit"), [(0.002, "as metres"), (2000, "micrometres"), (0.2, "centimetres")]
)
def test_wrong_units_are_corrected_with_a_warning(spacing, unit):
    scan = load_scan(resized(phantom().scan, spacing))
    assert scan.grid.spacing_mm == (2, 2, 2)
    assert unit in scan.warnings[0]
    assert scan.grid.image(scan.voxels).GetSpacing() == (spacing,) * 3


def test_an_impossible_size_in_no_known_unit_is_called_a_guess():
    scan = load_scan(resized(phantom().scan, 70))
    assert scan.grid.spacing_mm[0] == pytest.approx(2, rel=0.2)
    assert "guess" in scan.warnings[0]


def test_a_small_animal_with_a_mask_keeps_its_size():
    scan = load_scan(resized(phantom().scan, 0.15), resized(phantom().mask, 0.15))
    assert (scan.grid.spacing_mm, scan.warnings) == ((0.15,) * 3, ())


def parcels():
    truth = array(phantom().truth)
    k, j, i = np.indices(truth.shape) // 16
    return like(np.where(truth, 1 + k + 7 * j + 49 * i, 0).astype(np.int16), phantom().truth)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: phantom().scan * 0 + 7, "same value"),
        (lambda: phantom().scan * float("nan"), "same value"),
        (lambda: phantom().truth, "label map"),
        (lambda: phantom().mask * 255, "label map"),
        (lambda: sitk.Cast(phantom().truth, sitk.sitkFloat32) / 3, "label map"),
        (parcels, "label map"),
        (lambda: phantom().scan[40:44, 40:44, 40:44], "too few"),
        (lambda: sitk.JoinSeries([phantom().scan] * 2), "2 volumes"),
        (lambda: sitk.Compose([phantom().scan * n for n in (1, 2, 3)]), "3 volumes"),
        (lambda: resized(phantom().scan, float("inf")), "corrupt header"),
        (lambda: array(phantom().scan), "SimpleITK image or a path"),
    ],
)
def test_what_is_no_scan_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        load_scan(make())


def test_coarse_enlarged_and_noiseless_scans_are_not_taken_for_label_maps():
    coarse = sitk.Cast(phantom().scan / 30, sitk.sitkUInt8)
    enlarged = sitk.Expand(coarse[:, :, 40:50], [4] * 3, sitk.sitkNearestNeighbor)
    noiseless = sitk.Cast(phantom(noise=0, bias=0).scan / 5, sitk.sitkUInt8)
    assert all(load_scan(image).voxels.any() for image in (coarse, enlarged, noiseless))


@needs_evaluation_scans
def test_the_scans_that_users_bring_load_without_a_doubt():
    scans = [load_scan(path) for path in (SHARED / "data" / "files").iterdir()]
    assert {(scan.scale.offset, scan.warnings) for scan in scans} == {(0, ())}
