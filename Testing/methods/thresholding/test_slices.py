from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from skimage.morphology import disk

from BrainSegLogic.methods.thresholding.slices import blur_slices, enhance_slices, slice_axis


def noise(shape=(3, 30, 41), spacing_mm=(1.0, 1.0, 1.0)):
    image = np.random.default_rng(0).random(shape, np.float32)
    return SimpleNamespace(image=image, mask=np.ones(shape, bool), spacing_mm=spacing_mm)


@pytest.mark.parametrize(
    ("shape", "spacing_mm", "axis"),
    [((9, 9, 9), (1, 1.02, 1), 0), ((9, 9, 9), (1, 1.5, 1), 1), ((9, 9, 1), (2, 2, 1), 2)],
)
def test_slices_are_those_acquired_or_else_axial(shape, spacing_mm, axis):
    assert slice_axis(noise(shape, spacing_mm)) == axis


def test_the_blur_has_three_by_three_weights_within_the_slice():
    brain = noise()
    expected = ndimage.gaussian_filter(brain.image, 0.5, radius=1, axes=(1, 2), mode="nearest")
    np.testing.assert_allclose(blur_slices(brain, 0.5), expected, atol=1e-6)


@pytest.mark.parametrize("radius", [1, 2, 5])
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_enhancement_agrees_with_scipys_hats(radius, axis):
    brain = noise((14, 21, 17), np.roll((3.0, 1.0, 1.0), axis))
    brain.image = ndimage.gaussian_filter(brain.image, 1)
    image, footprint = brain.image, np.expand_dims(disk(radius), axis)
    top, bottom = (
        hat(image, footprint=footprint, mode="nearest")
        for hat in (ndimage.white_tophat, ndimage.black_tophat)
    )
    expected = np.clip(image + top - bottom, image.min(), image.max())
    np.testing.assert_allclose(enhance_slices(brain, radius), expected, atol=1e-6)


@pytest.mark.parametrize(("apply", "size"), [(blur_slices, 0.5), (enhance_slices, 3)])
def test_what_lies_outside_the_brain_does_not_leak_in(apply, size):
    brain = noise()
    brain.mask[:, :, 20:] = False
    before = apply(brain, size)[brain.mask]
    brain.image[~brain.mask] = 50
    np.testing.assert_array_equal(apply(brain, size)[brain.mask], before)
