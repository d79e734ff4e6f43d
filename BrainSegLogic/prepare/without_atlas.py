"""The brain in a single slice or a thin slab, where no atlas can be placed."""

import numpy as np

from ..errors import InputError
from ..imaging.boxes import Spacing
from ..imaging.components import connected_components, fill_holes, largest_component
from ..imaging.filters import gaussian
from ..imaging.intensity import head_threshold
from ..imaging.morphology import dilate, erode

_HEAD_WIDTH_MM = 170.0
_LEVELS = (0.58, 0.66, 0.74, 0.8)  # against the middle of the head


def outline_brain(voxels: np.ndarray, spacing_mm: Spacing) -> np.ndarray:
    """The tissue in the middle of the head, cut loose from the scalp, slice by slice."""
    thin = int(np.argmin(np.multiply(voxels.shape, spacing_mm) * (np.array(voxels.shape) > 1)))
    in_plane = [spacing for axis, spacing in enumerate(spacing_mm) if axis != thin]
    masks = [_in_slice(plane[None], in_plane)[0] for plane in np.moveaxis(voxels, thin, 0)]
    if not np.any(masks):
        raise InputError(
            "No brain was found: the image shows no head with air around it. Give a mask."
        )
    return np.ascontiguousarray(np.moveaxis(np.array(masks), 0, thin))


def _in_slice(plane: np.ndarray, in_plane_mm: list[float]) -> np.ndarray:
    smooth = gaussian(plane, (0, 0.7, 0.7))
    bright = smooth > head_threshold(smooth)
    corners = bright[0][np.ix_([0, -1], [0, -1])]
    if not bright.any() or corners.sum() > 2:
        return np.zeros_like(bright)
    # A picture file has no pixel size, so lengths are measured against the head.
    width = np.sqrt(4 / np.pi * fill_holes(bright).sum() * np.prod(in_plane_mm))
    spacing = (_HEAD_WIDTH_MM, *(size * _HEAD_WIDTH_MM / width for size in in_plane_mm))
    head = fill_holes(largest_component(erode(dilate(bright, 3, spacing), 3, spacing)))
    from scipy import ndimage  # slow to import

    depth = ndimage.distance_transform_edt(np.pad(head[0], 1), spacing[1:])[None, 1:-1, 1:-1]
    middle = depth > 0.35 * depth.max()
    typical = np.median(smooth[middle])
    rind = head & (depth < 5)
    # A thin skull is not very dark, so the level rises until the brain comes loose.
    for level in _LEVELS:
        solid = (smooth > level * typical) & head
        parts, _ = connected_components(erode(solid, 3.2, spacing))
        tissue = dilate(np.isin(parts, np.setdiff1d(parts[middle], [0])), 4.2, spacing) & solid
        if np.count_nonzero(tissue & rind) < 0.04 * np.count_nonzero(rind):
            break
    signal = fill_holes(plane > 0)
    beneath = smooth[head & ~rind & (depth < 14)]
    no_skull = (
        np.count_nonzero(tissue & rind) > 0.25 * np.count_nonzero(rind)
        or np.count_nonzero(beneath < 0.5 * typical) < 0.12 * beneath.size
    )
    if no_skull and signal.sum() < 1.35 * head.sum():  # with its rim of fluid
        return signal
    return fill_holes(erode(dilate(tissue & ~rind, 9.5, spacing), 8, spacing)) & head
