"""A view's voxels outlive all that happens to the image."""

import weakref

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic.imaging.views import view_of


@pytest.mark.parametrize("is_vector", [False, True])
def test_a_view_is_unchanged_by_edits_other_views_and_the_images_end(is_vector):
    voxels = np.random.default_rng(0).integers(1, 99, (40, 50, 60, 3), np.int16)
    image = sitk.GetImageFromArray(voxels, isVector=is_vector)
    part, sharer = view_of(image)[::2], sitk.Image(image)
    view_of(image)
    image[(0,) * image.GetDimension()] = (0, 0, 0) if is_vector else 0
    del image, sharer
    _in_its_place = [sitk.GetImageFromArray(0 * voxels) for _ in range(4)]
    assert np.array_equal(part, voxels[::2])
    assert not part.flags.writeable


def test_a_view_holds_an_image_of_its_own_where_simpleitk_holds_none(monkeypatch):
    viewed = []

    def as_before_2_6(image):
        viewed.append(weakref.ref(image))
        return np.zeros(image.GetSize())

    monkeypatch.setattr(sitk, "GetArrayViewFromImage", as_before_2_6)
    image = sitk.Image(4, 4, 4, sitk.sitkUInt8)
    part = view_of(image)[1]
    assert viewed[0]() is not None
    assert viewed[0]() is not image
    del part
    assert viewed[0]() is None
