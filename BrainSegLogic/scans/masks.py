"""Masks and reference label maps, brought onto the grid of a scan."""

import SimpleITK as sitk

from ..errors import InputError
from .reading import ImageSource, as_image


def mask_on(scan: sitk.Image, source: ImageSource) -> sitk.Image:
    """A uint8 image of 0 and 1 on the scan's grid."""
    mask = _resampled(as_image(source, "mask") > 0, scan)
    if not sitk.GetArrayViewFromImage(mask).any():
        raise InputError("The mask is empty or misses the scan. Check that they belong together.")
    return mask


def reference_on(scan: sitk.Image, source: ImageSource) -> sitk.Image:
    """A uint8 label map on the scan's grid: 1 CSF, 2 GM, 3 WM."""
    reference = _resampled(sitk.Cast(as_image(source, "reference"), sitk.sitkUInt8), scan)
    if not sitk.GetArrayViewFromImage(reference).any():
        raise InputError(
            "The reference is empty or misses the scan. Check that they belong together."
        )
    return reference


def _resampled(labels: sitk.Image, scan: sitk.Image) -> sitk.Image:
    geometry = (
        sitk.Image.GetSize,
        sitk.Image.GetSpacing,
        sitk.Image.GetOrigin,
        sitk.Image.GetDirection,
    )
    if all(part(labels) == part(scan) for part in geometry):
        return labels
    return sitk.Resample(labels, scan, sitk.Transform(), sitk.sitkNearestNeighbor)
