"""An image's voxels as an array that stays valid."""

import numpy as np
import SimpleITK as sitk


def view_of(image: sitk.Image) -> np.ndarray:
    """Read-only, indexed (k, j, i), and safe whatever becomes of the image, on any thread.

    Before SimpleITK 2.6, and so in Slicer, its own view does not keep the voxels alive, and taking
    another can move them. There this costs a copy.
    """
    return np.asarray(_Owner(image))


class _Owner:
    """numpy keeps it as the array's base."""

    def __init__(self, image: sitk.Image) -> None:
        self._image = sitk.Image(image)
        self._view = sitk.GetArrayViewFromImage(self._image)  # noqa: TID251
        self.__array_interface__ = self._view.__array_interface__
