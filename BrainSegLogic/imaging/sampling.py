"""Trilinear sampling under an affine map, under a displacement field, or at points."""

import numpy as np

from ..runtime.kernels import kernel, parallel
from .boxes import Box
from .filters import Lattice
from .interpolation import blend, cell_of, is_within, transformed
from .transforms import Affine, moved


def index_map(source: Lattice, to_source: Affine, target: Lattice) -> np.ndarray:
    """From the target's indices to the source's, given the map between their millimetres."""
    to_source.require(target.space, source.space)
    return (np.linalg.inv(source.to_mm) @ to_source.matrix @ target.to_mm).astype(np.float32)


def box_under(source: Lattice, to_source: Affine, target: Lattice) -> Box:
    """The part of the source that the target is sampled from; at least two voxels of each axis."""
    corners = np.transpose(list(np.ndindex(2, 2, 2))) * np.array(target.shape)[:, None]
    places = moved(index_map(source, to_source, target), corners)
    starts = np.clip(places.min(axis=1) - 1, 0, np.subtract(source.shape, 2)).astype(int)
    stops = np.clip(places.max(axis=1) + 3, starts + 2, source.shape).astype(int)
    return tuple(map(slice, starts.tolist(), stops.tolist()))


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
    warped = np.empty(target.shape, np.float32)
    arguments = (index_map(source, to_source, target), offsets.astype(np.float32), outside, warped)
    parallel(_warp_affine, len(warped), np.ascontiguousarray(volume, np.float32), *arguments)
    return warped


def warp_displaced(
    maps: np.ndarray,
    displacement_mm: np.ndarray,
    way: float,
    lattice: Lattice,
    spans: np.ndarray | None = None,
) -> np.ndarray:
    """Each voxel of float32 ([n,] k, j, i) gets what lies `way` times its displacement from it.

    Beyond each row's `spans` the maps must be even, and are only copied.
    """
    if not way:
        return maps
    if spans is None:
        spans = np.full((*lattice.shape[:2], 2), (0, lattice.shape[2]), np.int64)
    stack = maps.reshape(-1, *lattice.shape)
    warped, factors = np.empty_like(stack), np.float32(way) * lattice.per_mm
    parallel(_warp_displaced, lattice.shape[0], stack, displacement_mm, factors, spans, warped)
    return warped.reshape(maps.shape)


def nearest_voxels(index: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The flat indices for (n, 3) places. Beyond the volume, its edge continues."""
    return np.ravel_multi_index(tuple(np.rint(index).astype(int).T), shape, "clip")


def values_at(volume: np.ndarray, index: np.ndarray) -> np.ndarray:
    """At (n, 3) places. Beyond the volume, its edge continues."""
    padded = np.pad(volume.astype(float), (0, 1), "edge")  # `cell_of` stops short of the last voxel
    return _values_at(padded, np.ascontiguousarray(index, float))


@kernel
def _values_at(volume: np.ndarray, places: np.ndarray) -> np.ndarray:
    flat, values = volume.ravel(), np.empty(len(places), np.float32)
    for n in range(len(places)):
        cell = cell_of(volume.shape, places[n, 0], places[n, 1], places[n, 2])
        values[n], _ = blend(flat, volume.shape, cell)
    return values


# These two find a row's cells in a loop of their own, which vectorises.


@kernel
def _warp_affine(
    start: int,
    stop: int,
    volume: np.ndarray,
    matrix: np.ndarray,
    offsets: np.ndarray,
    outside: float,
    warped: np.ndarray,
) -> None:
    flat, shape, length = volume.ravel(), volume.shape, warped.shape[2]
    cells, (zs, ys, xs) = np.empty(length, np.uint32), np.empty((3, length), np.float32)
    seen, total = np.empty(length, np.bool_), np.empty(length, np.float32)
    dz, dy, dx = matrix[0, 2], matrix[1, 2], matrix[2, 2]
    for k in range(start, stop):
        for j in range(warped.shape[1]):
            total[:] = 0
            z0, y0, x0 = transformed(matrix, k, j, 0)
            for n in range(len(offsets)):
                p, q, r = offsets[n, 0], offsets[n, 1], offsets[n, 2]
                for i in range(length):
                    along = np.float32(np.int32(i))
                    z, y, x = z0 + dz * along, y0 + dy * along, x0 + dx * along
                    seen[i] = is_within(shape, z, y, x)
                    cells[i], zs[i], ys[i], xs[i] = cell_of(shape, z + p, y + q, x + r)
                for i in range(length):
                    total[i] += blend(flat, shape, (cells[i], zs[i], ys[i], xs[i]))[0]
            for i in range(length):
                warped[k, j, i] = total[i] / np.float32(len(offsets)) if seen[i] else outside


@kernel
def _warp_displaced(
    start: int,
    stop: int,
    maps: np.ndarray,
    displacement: np.ndarray,
    factors: np.ndarray,
    spans: np.ndarray,
    warped: np.ndarray,
) -> None:
    shape, (p, q, r) = maps.shape[1:], factors
    cells, (zs, ys, xs) = np.empty(shape[2], np.uint32), np.empty((3, shape[2]), np.float32)
    for k in range(start, stop):
        for j in range(shape[1]):
            row = range(np.uint64(spans[k, j, 0]), np.uint64(spans[k, j, 1]))
            for i in row:
                z = np.float32(k) + p * displacement[0, k, j, i]
                y = np.float32(j) + q * displacement[1, k, j, i]
                x = np.float32(np.int32(i)) + r * displacement[2, k, j, i]
                cells[i], zs[i], ys[i], xs[i] = cell_of(shape, z, y, x)
            for n in range(len(maps)):
                flat = maps[n].ravel()
                for i in range(np.uint64(shape[2])):
                    warped[n, k, j, i] = maps[n, k, j, i]
                for i in row:
                    warped[n, k, j, i], _ = blend(flat, shape, (cells[i], zs[i], ys[i], xs[i]))
