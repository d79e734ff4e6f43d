import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.scans.overflow import repaired_image, without_overflow
from BrainSegLogic.scans.scan import load_scan
from Testing.support import array, like, phantom


@pytest.fixture(scope="module")
def head():
    return phantom(spacing_mm=4.0).scan


def whole(head, white, kind):
    """The head with its white matter near a value."""
    return np.minimum(array(head) * (white / 1000), np.iinfo(kind).max).astype(kind)


@pytest.mark.parametrize("limit", [0.85, 1.03, 1.25])
@pytest.mark.parametrize(("unsigned", "signed"), [(np.uint16, np.int16), (np.uint8, np.int8)])
@pytest.mark.parametrize("later", [np.asarray, np.float32, lambda values: values * 0.37])
def test_unsigned_values_stored_as_signed_are_repaired(head, limit, unsigned, signed, later):
    true = whole(head, np.iinfo(signed).max / limit, unsigned)
    scan, clean = load_scan(like(later(true.view(signed)), head)), load_scan(like(true, head))
    np.testing.assert_allclose(scan.voxels, clean.voxels, atol=0.01)
    assert ["overflow" in warning for warning in scan.warnings] == [True]


def test_values_clipped_one_above_the_types_maximum_stay_bright(head):
    true = np.minimum(whole(head, 30000, np.uint16), 32768)
    assert (array(repaired_image(like(true.view(np.int16), head))) == true).all()


def test_negative_values_stored_as_unsigned_are_repaired(head):
    true = whole(head, 1000, np.int16) - np.int16(20)
    voxels, warnings = without_overflow(true.view(np.uint16))
    assert (voxels == true).all()
    assert "overflow" in warnings[0]


@pytest.mark.parametrize("share", [0.002, 0.05, 0.7])
@pytest.mark.parametrize(("kind", "white"), [(np.int16, 1000), (np.int16, 20000), (np.int32, 1000)])
def test_air_speckled_with_the_types_minimum_is_air(head, share, kind, white):
    true = whole(head, white, kind)
    is_air = true < 0.08 * white
    speckles = is_air & (np.random.default_rng(0).random(true.shape) < share)
    scan = load_scan(like(np.where(speckles, np.iinfo(kind).min, true).astype(kind), head))
    found = scan.scale.to_input(array(scan.grid.image(scan.voxels)))
    np.testing.assert_allclose(found[~is_air], true[~is_air], atol=0.001 * white)
    assert found[is_air].mean() < 0.08 * white
    assert abs(scan.scale.offset) < 0.01 * white
    assert scan.warnings == ()


@pytest.mark.parametrize("kind", [sitk.sitkInt16, sitk.sitkUInt16, sitk.sitkInt8])
def test_a_scan_that_fills_its_type_is_left_alone(head, kind):
    limits = np.iinfo(array(sitk.Cast(head, kind)).dtype)
    stored = array(sitk.Cast(sitk.RescaleIntensity(head, limits.min, limits.max), kind))
    voxels, warnings = without_overflow(stored)
    assert (voxels is stored, warnings) == (True, ())


def test_a_stripped_brain_that_fills_a_signed_type_keeps_its_contrast(head):
    brain = array(phantom(spacing_mm=4.0).mask) > 0
    values = array(head) * brain
    stored = np.rint(values / values.max() * 65535 - 32768).astype(np.int16)
    scan, clean = load_scan(like(stored, head)), load_scan(like(values, head))
    np.testing.assert_allclose(scan.voxels, clean.voxels, atol=1e-3)


@pytest.mark.parametrize("share", [0.05, 0.5])
@pytest.mark.parametrize(("white", "noise"), [(100, 0), (3000, 0.01), (20000, 0.01)])
@pytest.mark.parametrize("scaling", [(1, 0), (0.37, 0), (2.5, 10)])
def test_speckles_are_air_after_a_headers_scaling_and_in_signed_noise(
    head, share, white, noise, scaling
):
    random = np.random.default_rng(0)
    clean = array(head) / 1000
    true = np.rint((clean + random.normal(0, noise, clean.shape)) * white).clip(max=32767)
    speckles = (clean < 0.08) & (random.random(true.shape) < share)
    stored = np.where(speckles, random.choice([-32768, -32767], true.shape), true)
    scan = load_scan(like(stored.astype(np.float32) * scaling[0] + scaling[1], head))
    found, wanted = array(scan.grid.image(scan.voxels)), clean / np.percentile(clean, 99)
    assert np.abs(found - wanted).mean() < 0.04
