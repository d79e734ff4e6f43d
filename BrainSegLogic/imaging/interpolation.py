"""Trilinear interpolation, as helpers that are compiled into every kernel that samples a volume."""

import numpy as np

from ..runtime.kernels import Scalar, inline

Point = tuple[Scalar, Scalar, Scalar]  # (k, j, i) in voxels
Cell = tuple[Scalar, Scalar, Scalar, Scalar]  # the flat index of its first corner; the place within


@inline
def transformed(matrix: np.ndarray, z: Scalar, y: Scalar, x: Scalar) -> Point:
    return (
        np.float32(matrix[0, 0] * z + matrix[0, 1] * y + matrix[0, 2] * x + matrix[0, 3]),
        np.float32(matrix[1, 0] * z + matrix[1, 1] * y + matrix[1, 2] * x + matrix[1, 3]),
        np.float32(matrix[2, 0] * z + matrix[2, 1] * y + matrix[2, 2] * x + matrix[2, 3]),
    )


@inline
def is_within(shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar) -> bool:
    """Up to the far side of the last voxels. It has no branches, so that loops vectorise."""
    half = np.float32(0.5)
    p, q, r = np.float32(shape[0] / 2), np.float32(shape[1] / 2), np.float32(shape[2] / 2)
    return (abs(z + half - p) <= p) & (abs(y + half - q) <= q) & (abs(x + half - r) <= r)


@inline
def cell_within(shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar) -> Cell:
    """The cell around a point that is known to lie before the last voxel of each axis."""
    k, j, i = np.int32(z), np.int32(y), np.int32(x)
    first = np.uint32((k * shape[1] + j) * shape[2] + i)
    return first, z - np.float32(k), y - np.float32(j), x - np.float32(i)


@inline
def cell_of(shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar) -> Cell:
    """The cell around any point. Beyond the volume its edge continues, to 0.001 of a voxel."""
    zero = np.float32(0)
    z = min(max(z, zero), np.float32(max(shape[0] - 1.001, 0)))
    y = min(max(y, zero), np.float32(max(shape[1] - 1.001, 0)))
    x = min(max(x, zero), np.float32(max(shape[2] - 1.001, 0)))
    return cell_within(shape, z, y, x)


@inline
def nearest_of(shape: tuple[int, ...], z: Scalar, y: Scalar, x: Scalar) -> Scalar:
    """The flat index of the nearest voxel."""
    half, zero = np.float32(0.5), np.float32(0)
    k = np.int32(min(max(z + half, zero), np.float32(shape[0] - 1)))
    j = np.int32(min(max(y + half, zero), np.float32(shape[1] - 1)))
    i = np.int32(min(max(x + half, zero), np.float32(shape[2] - 1)))
    return np.uint32((k * shape[1] + j) * shape[2] + i)


@inline
def blend(flat: np.ndarray, shape: tuple[int, ...], cell: Cell) -> tuple[Scalar, Point]:
    """The value in a flattened volume, and its slope along each axis, which is free if unused."""
    n, z, y, x = cell
    # An axis of length 1 has no next voxel. Unsigned indices spare numba's check for negative ones.
    plane = np.uint32(shape[1] * shape[2] * (shape[0] > 1))
    row, one = np.uint32(shape[2] * (shape[1] > 1)), np.uint32(shape[2] > 1)
    m = n + plane
    d00, d01 = flat[n + one] - flat[n], flat[n + row + one] - flat[n + row]
    d10, d11 = flat[m + one] - flat[m], flat[m + row + one] - flat[m + row]
    v00, v01 = flat[n] + x * d00, flat[n + row] + x * d01
    v10, v11 = flat[m] + x * d10, flat[m + row] + x * d11
    v0, v1 = v00 + y * (v01 - v00), v10 + y * (v11 - v10)
    d0, d1 = d00 + y * (d01 - d00), d10 + y * (d11 - d10)
    slopes = v1 - v0, v01 - v00 + z * (v11 - v10 - v01 + v00), d0 + z * (d1 - d0)
    return v0 + z * (v1 - v0), slopes
