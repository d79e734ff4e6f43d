"""Bounding boxes."""

import math

import numpy as np

Box = tuple[slice, ...]
Spacing = tuple[float, ...]  # millimetres, in the order of the array's axes


def bounding_box(mask: np.ndarray, margin_vox: int = 0) -> Box:
    """The smallest box around a 3D mask that is not empty, widened as far as the array allows."""
    plane = np.asarray(mask.any(axis=0))
    used = (mask.any(axis=(1, 2)), plane.any(axis=1), plane.any(axis=0))
    return tuple(
        slice(max(int(indices[0]) - margin_vox, 0), min(int(indices[-1]) + 1 + margin_vox, length))
        for indices, length in zip(map(np.flatnonzero, used), mask.shape, strict=True)
    )


def crop(array: np.ndarray, box: Box) -> np.ndarray:
    """A contiguous crop of the last three axes."""
    return np.ascontiguousarray(array[(slice(None),) * (array.ndim - 3) + box])


def voxels_in(length_mm: float, spacing_mm: Spacing) -> tuple[int, ...]:
    """How many whole voxel steps fit in a length, per axis."""
    return tuple(math.floor(length_mm / spacing + 1e-3) for spacing in spacing_mm)


def spans_of(region: np.ndarray) -> np.ndarray:
    """(k, j, 2): where it starts and stops in each row."""
    ends = region.argmax(axis=-1), region.shape[-1] - region[..., ::-1].argmax(axis=-1)
    return np.stack(ends, axis=-1) * region.any(axis=-1, keepdims=True)
