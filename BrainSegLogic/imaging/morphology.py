"""Binary morphology with balls measured in millimetres."""

import numpy as np

from .boxes import Spacing, voxels_in
from .filters import convolve

# Squared distances are kept in bytes, with the ball's radius at _REACH. The sum of two fits.
_REACH = 120
_FAR = _REACH + 1


def dilate(mask: np.ndarray, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    return _distances(np.logical_not(mask), radius_mm, spacing_mm) < _FAR


def erode(mask: np.ndarray, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    """The edge of the array does not erode: a slab's cut faces are not the brain's surface."""
    return _distances(mask, radius_mm, spacing_mm) == _FAR


def _distances(mask: np.ndarray, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    """Squared, to the nearest voxel outside the mask: a separable transform, cut at the radius."""
    costs = [
        np.minimum(np.round(_REACH * (np.arange(-n, n + 1) * spacing / radius_mm) ** 2), _REACH)
        for n, spacing in zip(voxels_in(radius_mm, spacing_mm), spacing_mm, strict=True)
    ]
    start = np.ascontiguousarray(mask).view(np.uint8) * np.uint8(_FAR)
    return convolve(start, (each.astype(np.uint8) for each in costs), ceiling=_FAR)
