"""Helpers for the tests that change the sample head. Arrays are at 2 mm, in RAS order."""

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from Testing.support import array

CENTRE = np.array([41, 53, 45])  # of the brain


def image(values, spacing=2.0):
    made = sitk.GetImageFromArray(np.ascontiguousarray(values, np.float32))
    made.SetSpacing(np.broadcast_to(spacing, values.ndim).tolist())
    if values.ndim == 3:
        made.SetDirection((-1, 0, 0, 0, -1, 0, 0, 0, 1))
    return made


def radius(head, radii_mm, offset_mm=(0, 0, 0)):
    """1 on an ellipsoid near the brain's centre. Lengths are (up, forward, right)."""
    axes = zip(np.indices(head.shape), CENTRE, np.broadcast_to(radii_mm, 3), offset_mm, strict=True)
    return np.sqrt(sum(((2 * (at - mid) - off) / size) ** 2 for at, mid, size, off in axes))


def noise(head, sd):
    return np.random.default_rng(0).normal(0, sd, head.shape)


def agreement(result, expected):
    labels = array(result.labels)
    return np.mean((labels == expected)[(labels > 0) | (expected > 0)])


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def painted(scan, region, brightness):
    share = ndimage.gaussian_filter(region.astype("f4"), 0.5)
    return np.abs(scan + share * (brightness - scan) + noise(scan, 2))
