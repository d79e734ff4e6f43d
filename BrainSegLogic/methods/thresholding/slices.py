"""The filters that Pérez et al. apply within each slice."""

import numpy as np

from ...imaging.boxes import voxels_in
from ...imaging.filters import gaussian
from ...prepare.brain import PreparedBrain
from ...runtime.kernels import kernel, parallel, subkernel
from ..slices import SliceOrder


def slice_axis(brain: PreparedBrain) -> int:
    return SliceOrder.of(brain.mask.shape, brain.spacing_mm).axes[0]


def blur_slices(brain: PreparedBrain, sigma_vox: float) -> np.ndarray:
    """A Gaussian within each slice, over the brain's voxels alone. Sigma 0.5 has 3×3 weights."""
    sigmas = tuple(0.0 if axis == slice_axis(brain) else sigma_vox for axis in range(3))
    blurred = gaussian(brain.image * brain.mask, sigmas)
    return np.divide(blurred, gaussian(brain.mask, sigmas), out=blurred, where=brain.mask)


def enhance_slices(brain: PreparedBrain, radius_mm: float) -> np.ndarray:
    """The image plus its top-hat minus its bottom-hat, kept within the brain's own range.

    The disk sees only the brain's voxels.
    """
    axis = slice_axis(brain)
    row_mm, column_mm = np.delete(brain.spacing_mm, axis)
    rows_mm = np.arange(voxels_in(radius_mm, (row_mm,))[0] + 1) * row_mm
    half_chords_mm = np.sqrt(np.maximum(radius_mm**2 - rows_mm**2, 0))
    half_widths = (half_chords_mm / column_mm + 1e-3).astype(np.int64)
    image, mask = (np.ascontiguousarray(np.moveaxis(a, axis, 0)) for a in (brain.image, brain.mask))
    enhanced = np.empty_like(image)
    parallel(_enhance, len(image), image, mask, half_widths, enhanced)
    values = image[mask]
    np.clip(enhanced, values.min(), values.max(), out=enhanced)
    return np.ascontiguousarray(np.moveaxis(enhanced, 0, axis))


@kernel
def _enhance(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    half_widths: np.ndarray,
    enhanced: np.ndarray,
) -> None:
    for k in range(start, stop):
        plane, inside = image[k], mask[k]
        # Dilation is the erosion of the negative.
        eroded = _negated_erosion(plane, 1, inside, half_widths)
        dilated = _negated_erosion(plane, -1, inside, half_widths)
        opened = _negated_erosion(eroded, 1, inside, half_widths)
        closed = _negated_erosion(dilated, 1, inside, half_widths)
        for j in range(plane.shape[0]):
            for i in range(plane.shape[1]):
                top_hat, bottom_hat = plane[j, i] - opened[j, i], -closed[j, i] - plane[j, i]
                enhanced[k, j, i] = plane[j, i] + top_hat - bottom_hat if inside[j, i] else 0


@subkernel
def _negated_erosion(
    plane: np.ndarray, sign: int, inside: np.ndarray, half_widths: np.ndarray
) -> np.ndarray:
    """Minus the minimum of ``sign * plane`` under a disk whose rows have these half-widths.

    The padded plane is one long line. Its minimum along the rows widens a step at a time, and each
    row of the disk takes it when it has that row's width.
    """
    height, width = inside.shape
    pad_j, pad_i = len(half_widths) - 1, half_widths[0]
    stride = width + 2 * pad_i
    padded = np.full((height + 2 * pad_j) * stride + 2 * pad_i, np.inf, np.float32)
    for j in range(height):
        row = padded[(j + pad_j) * stride + pad_i :]
        for i in range(width):
            row[i] = sign * plane[j, i] if inside[j, i] else np.inf
    along_row = np.full((height + 2 * pad_j) * stride, np.inf, np.float32)
    lowest = np.full(height * stride, np.inf, np.float32)
    for reach in range(pad_i + 1):
        _keep_lower(along_row, padded[pad_i - reach :])
        _keep_lower(along_row, padded[pad_i + reach :])
        for offset in range(-pad_j, pad_j + 1):
            if half_widths[abs(offset)] == reach:
                _keep_lower(lowest, along_row[(pad_j + offset) * stride :])
    for n in range(len(lowest)):
        lowest[n] = -lowest[n]
    return lowest.reshape(height, stride)


@subkernel
def _keep_lower(lowest: np.ndarray, line: np.ndarray) -> None:
    for n in range(len(lowest)):
        lowest[n] = line[n] if line[n] < lowest[n] else lowest[n]
