"""Trilinear sampling under an affine map."""

import numpy as np

from ..runtime.kernels import kernel, parallel
from .filters import Lattice
from .transforms import Affine


def index_map(source: Lattice, to_source: Affine, target: Lattice) -> np.ndarray:
    """From the target's indices to the source's, given the map between their millimetres."""
    to_source.require(target.space, source.space)
    return (np.linalg.inv(source.to_mm) @ to_source.matrix @ target.to_mm).astype(np.float32)


def warp_affine(
    volume: np.ndarray,
    source: Lattice,
    to_source: Affine,
    target: Lattice,
    outside: float = 0.0,
    blur_mm: float = 0.0,
) -> np.ndarray:
    """`volume` on the target lattice, with `outside` beyond the far side of its last voxels.

    Up to eight samples per voxel widen the interpolation to a standard deviation of `blur_mm`.
    """
    spread = np.sqrt(np.maximum((blur_mm / np.array(source.spacing_mm)) ** 2 - 1 / 6, 0))
    offsets = np.unique((2 * np.array(list(np.ndindex(2, 2, 2))) - 1) * spread + 0.0, axis=0)
    pulled = np.empty(target.shape, np.float32)
    arguments = (index_map(source, to_source, target), offsets.astype(np.float32), outside, pulled)
    parallel(_pull, len(pulled), np.ascontiguousarray(volume, np.float32), *arguments)
    return pulled


def values_at(volume: np.ndarray, index: np.ndarray) -> np.ndarray:
    """At (n, 3) places. Beyond the volume, its edge continues."""
    last = np.array(volume.shape)[:, None] - 1
    places = np.ascontiguousarray(index.T).clip(0, last)
    cells = places.astype(np.int64)
    steps = np.array([[volume[0].size], [volume.shape[2]], [1]])
    k, j, i = np.stack([cells, np.minimum(cells + 1, last)], axis=1) * steps[:, None]
    values = volume.ravel()[k[:, None, None] + j[:, None] + i].astype(float)
    for past in places - cells:
        values = values[0] + past * (values[1] - values[0])
    return values.astype(volume.dtype)


@kernel
def _pull(
    start: int,
    stop: int,
    volume: np.ndarray,
    matrix: np.ndarray,
    offsets: np.ndarray,
    outside: float,
    pulled: np.ndarray,
) -> None:
    depth, height, width = volume.shape
    flat, length = volume.ravel(), pulled.shape[2]
    # A single slice has no next one.
    plane = np.uint32(height * width if depth > 1 else 0)
    row, one = np.uint32(width if height > 1 else 0), np.uint32(width > 1)
    fractions, cells = np.empty((3, length), np.float32), np.empty(length, np.uint32)
    seen, total = np.empty(length, np.bool_), np.empty(length, np.float32)
    for k in range(start, stop):
        for j in range(pulled.shape[1]):
            total[:] = 0
            seen[:] = True
            for sample in range(len(offsets)):
                cells[:] = 0
                for axis in range(3):
                    size, step, shift = volume.shape[axis], matrix[axis, 2], offsets[sample, axis]
                    base = np.float32(matrix[axis, 0] * k + matrix[axis, 1] * j + matrix[axis, 3])
                    last, half = np.float32(max(size - 1.001, 0)), np.float32(size / 2)
                    for i in range(length):
                        place = base + step * np.float32(i)
                        seen[i] &= abs(place + np.float32(0.5) - half) <= half
                        place = min(max(place + shift, np.float32(0)), last)
                        cell = np.int32(place)
                        fractions[axis, i] = place - np.float32(cell)
                        cells[i] = cells[i] * np.uint32(size) + np.uint32(cell)
                for i in range(length):
                    n, z, y, x = cells[i], fractions[0, i], fractions[1, i], fractions[2, i]
                    v00 = flat[n] + x * (flat[n + one] - flat[n])
                    v01 = flat[n + row] + x * (flat[n + row + one] - flat[n + row])
                    m = n + plane
                    v10 = flat[m] + x * (flat[m + one] - flat[m])
                    v11 = flat[m + row] + x * (flat[m + row + one] - flat[m + row])
                    v0, v1 = v00 + y * (v01 - v00), v10 + y * (v11 - v10)
                    total[i] += v0 + z * (v1 - v0)
            out = pulled[k, j]
            for i in range(length):
                out[i] = total[i] / np.float32(len(offsets)) if seen[i] else outside
