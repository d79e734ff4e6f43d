"""Sampling through a quadratic B-spline, which blurs every point alike.

Linear interpolation is sharp on a voxel and blurred between two, and in a difference of two scans
that looks like a moved border. A sample that touches NaN, or lies beyond the volume, is NaN.
"""

import numpy as np

from ..runtime.kernels import Scalar, inline, kernel, parallel
from .filters import Lattice
from .interpolation import transformed
from .sampling import index_map
from .transforms import Affine

VARIANCE_VOX = 1 / 4  # of its blur


def warp_by_spline(
    volume: np.ndarray, source: Lattice, to_source: Affine, target: Lattice
) -> np.ndarray:
    warped = np.empty(target.shape, np.float32)
    parallel(_warp, len(warped), volume, index_map(source, to_source, target), warped)
    return warped


def values_and_slopes(
    volume: np.ndarray, source: Lattice, to_source: Affine, points_mm: np.ndarray
) -> np.ndarray:
    """(4, n) for points (3, n): the value, and its slope along each axis of the points' space."""
    to_source.require(to_source.source, source.space)
    matrix = (np.linalg.inv(source.to_mm) @ to_source.matrix).astype(np.float32)
    found = np.empty((4, points_mm.shape[1]), np.float32)
    parallel(_sample, found.shape[1], volume, matrix, points_mm, found, chunks=4)
    return found


@inline
def _tap(place: Scalar, length: int) -> tuple[Scalar, Scalar]:
    """The first of three voxels, and the place against the second; NaN near or beyond the ends."""
    middle = np.int32(min(max(place + np.float32(0.5), np.float32(1)), np.float32(length - 2)))
    past = place - np.float32(middle)
    return middle - np.int32(1), past if abs(past) <= np.float32(0.75) else np.float32(np.nan)


@inline
def _weights(past: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    half = np.float32(0.5)
    return (
        half * (half - past) * (half - past),
        np.float32(0.75) - past * past,
        half * (half + past) * (half + past),
    )


@inline
def _slopes(past: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    return past - np.float32(0.5), np.float32(-2) * past, past + np.float32(0.5)


@inline
def _line(flat: np.ndarray, n: Scalar, weights: tuple[Scalar, Scalar, Scalar]) -> Scalar:
    one = np.uint64(1)
    return weights[0] * flat[n] + weights[1] * flat[n + one] + weights[2] * flat[n + one + one]


@kernel
def _warp(
    start: int, stop: int, volume: np.ndarray, matrix: np.ndarray, warped: np.ndarray
) -> None:
    flat, length = volume.ravel(), warped.shape[2]
    row, plane = np.uint64(volume.shape[2]), np.uint64(volume.shape[1] * volume.shape[2])
    pasts, cells = np.empty((3, length), np.float32), np.empty(length, np.uint32)
    for k in range(start, stop):
        for j in range(warped.shape[1]):
            cells[:] = 0
            for axis in range(3):
                size, step = volume.shape[axis], matrix[axis, 2]
                base = np.float32(matrix[axis, 0] * k + matrix[axis, 1] * j + matrix[axis, 3])
                for i in range(length):
                    first, pasts[axis, i] = _tap(base + step * np.float32(i), size)
                    cells[i] = cells[i] * np.uint32(size) + np.uint32(first)
            for i in range(length):
                z, y, x = _weights(pasts[0, i]), _weights(pasts[1, i]), _weights(pasts[2, i])
                total, n = np.float32(0), np.uint64(cells[i])
                for weight in z:
                    total += weight * (
                        y[0] * _line(flat, n, x)
                        + y[1] * _line(flat, n + row, x)
                        + y[2] * _line(flat, n + row + row, x)
                    )
                    n += plane
                warped[k, j, i] = total


@kernel
def _sample(
    start: int,
    stop: int,
    volume: np.ndarray,
    matrix: np.ndarray,
    points: np.ndarray,
    found: np.ndarray,
) -> None:
    flat, (depth, height, width) = volume.ravel(), volume.shape
    for n in range(start, stop):
        z, y, x = transformed(matrix, points[0, n], points[1, n], points[2, n])
        (k, z), (j, y), (i, x) = _tap(z, depth), _tap(y, height), _tap(x, width)
        value = dz = dy = dx = np.float32(0)
        for a in range(3):
            for b in range(3):
                first = np.uint64(((k + a) * height + j + b) * width + i)
                level, slope = _line(flat, first, _weights(x)), _line(flat, first, _slopes(x))
                value += _weights(z)[a] * _weights(y)[b] * level
                dz += _slopes(z)[a] * _weights(y)[b] * level
                dy += _weights(z)[a] * _slopes(y)[b] * level
                dx += _weights(z)[a] * _weights(y)[b] * slope
        found[0, n] = value
        for axis in range(3):
            found[axis + 1, n] = dz * matrix[0, axis] + dy * matrix[1, axis] + dx * matrix[2, axis]
