"""Binary morphology with balls measured in millimetres."""

import numpy as np

from ..runtime.kernels import kernel, parallel, subkernel
from .boxes import Spacing, voxels_in

# Squared distances are kept in bytes, with the ball's radius at _REACH. The sum of two fits.
_REACH = 120
_FAR = _REACH + 1


def dilate(mask: np.ndarray, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    return _near(mask, True, radius_mm, spacing_mm)


def erode(mask: np.ndarray, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    """The edge of the array does not erode: a slab's cut faces are not the brain's surface."""
    return _near(mask, False, radius_mm, spacing_mm)


def _near(mask: np.ndarray, value: bool, radius_mm: float, spacing_mm: Spacing) -> np.ndarray:
    """`value` within `radius_mm` of a voxel that has it, its opposite elsewhere."""
    costs = [
        np.minimum(np.round(_REACH * (np.arange(-n, n + 1) * spacing / radius_mm) ** 2), _REACH)
        for n, spacing in zip(voxels_in(radius_mm, spacing_mm), spacing_mm, strict=True)
    ]
    source = np.ascontiguousarray(mask).view(np.uint8)
    result = np.empty_like(source)
    parallel(_spread, len(mask), source, value, *(c.astype(np.uint8) for c in costs), result)
    return result.view(bool)


@kernel
def _spread(
    start: int,
    stop: int,
    mask: np.ndarray,
    value: bool,
    along_k: np.ndarray,
    along_j: np.ndarray,
    along_i: np.ndarray,
    result: np.ndarray,
) -> None:
    """A separable distance transform, cut at the radius, on one padded slice at a time."""
    depth, height, width = mask.shape
    pad_j, pad_i = len(along_j) // 2, len(along_i) // 2
    stride = width + 2 * pad_i
    first = np.empty(height * width, np.uint8)
    padded = np.empty((height + 2 * pad_j) * stride, np.uint8)
    second = np.empty(height * stride, np.uint8)
    third = np.empty(height * stride - 2 * pad_i, np.uint8)
    planes = mask.reshape(depth, height * width)
    wanted, far = np.uint8(value), np.uint8(_FAR)
    padded[:] = far
    for k in range(start, stop):
        first[:] = far
        for tap in range(len(along_k)):
            source = k + tap - len(along_k) // 2
            if 0 <= source < depth:
                plane, cost = planes[source], along_k[tap]
                for n in range(len(first)):
                    first[n] = min(first[n], cost if plane[n] == wanted else far)
        for j in range(height):
            row, out = first[j * width :], padded[(j + pad_j) * stride + pad_i :]
            for i in range(width):
                out[i] = row[i]
        second[:] = far
        for tap in range(len(along_j)):
            _keep_nearer(second, padded[tap * stride :], along_j[tap])
        third[:] = far
        for tap in range(len(along_i)):
            _keep_nearer(third, second[tap:], along_i[tap])
        for j in range(height):
            row, out = third[j * stride :], result[k, j]
            for i in range(width):
                out[i] = (row[i] < far) == value


@subkernel
def _keep_nearer(nearest: np.ndarray, line: np.ndarray, cost: int) -> None:
    for i in range(len(nearest)):
        nearest[i] = min(nearest[i], np.uint8(line[i] + cost))
