"""Separable filters and resampling of volumes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..runtime.kernels import kernel, parallel, subkernel
from .boxes import Box, Spacing
from .transforms import Space

_LOBES = 3


@dataclass(frozen=True)
class Lattice:
    """Axis-aligned voxel centres: ``origin_mm + index * spacing_mm``."""

    shape: tuple[int, ...]
    spacing_mm: Spacing
    origin_mm: tuple[float, ...] = (0.0, 0.0, 0.0)
    space: Space = Space.SCAN

    def positions_mm(self, axis: int) -> np.ndarray:
        return self.origin_mm[axis] + np.arange(self.shape[axis]) * self.spacing_mm[axis]

    def points_mm(self, region: np.ndarray) -> np.ndarray:
        """(3, n): where its voxels lie."""
        return (np.argwhere(region) * self.spacing_mm + self.origin_mm).T

    @property
    def to_mm(self) -> np.ndarray:
        """The 4×4 matrix from index to position."""
        matrix = np.diag([*self.spacing_mm, 1.0])
        matrix[:3, 3] = self.origin_mm
        return matrix

    @property
    def per_mm(self) -> np.ndarray:
        """float32: the voxels in a millimetre, along each axis."""
        return 1 / np.array(self.spacing_mm, np.float32)

    def with_spacing(self, spacing_mm: float) -> "Lattice":
        """An isotropic lattice over the same space, with the same centre."""
        extent = self.extent_mm
        steps = np.maximum(np.floor(extent / spacing_mm + 1e-3), 1)
        origin = self.origin_mm + (extent - steps * spacing_mm) / 2
        return Lattice(
            tuple(int(n) + 1 for n in steps), (spacing_mm,) * 3, tuple(origin), self.space
        )

    @property
    def extent_mm(self) -> np.ndarray:
        """From the first voxel's centre to the last one's, per axis."""
        return (np.array(self.shape) - 1) * self.spacing_mm

    def every(self, step: int) -> "Lattice":
        """The lattice of ``array[::step, ::step, ::step]``."""
        shape = tuple(-(-length // step) for length in self.shape)
        return replace(self, shape=shape, spacing_mm=tuple(step * size for size in self.spacing_mm))

    def cropped(self, box: Box) -> "Lattice":
        origin = tuple(float(self.positions_mm(axis)[box[axis].start]) for axis in range(3))
        return replace(self, shape=tuple(part.stop - part.start for part in box), origin_mm=origin)

    def padded(self, margin_vox: int) -> "Lattice":
        origin = np.subtract(self.origin_mm, np.multiply(self.spacing_mm, margin_vox))
        shape = tuple(length + 2 * margin_vox for length in self.shape)
        return replace(self, shape=shape, origin_mm=tuple(origin.tolist()))

    def box_around(self, other: "Lattice") -> Box:
        """The part of this lattice that covers another."""
        box = []
        for axis in range(3):
            ends_mm = other.positions_mm(axis)[[0, -1]] - self.origin_mm[axis]
            ends = ends_mm / self.spacing_mm[axis]
            reach = other.spacing_mm[axis] / self.spacing_mm[axis]
            low, high = int(np.ceil(ends[0] - reach - 1e-3)), int(ends[1] + reach + 1e-3) + 1
            box.append(slice(max(low, 0), min(high, self.shape[axis])))
        return tuple(box)


def resample(
    volume: np.ndarray, source: Lattice, target: Lattice, out: np.ndarray | None = None
) -> np.ndarray:
    """Linear interpolation, widened to a local mean along axes that become coarser."""
    result = np.ascontiguousarray(volume, np.float32)
    # The last axis is the slow one to filter, so it goes when the volume is smallest.
    order = (0, 1, 2) if np.prod(target.shape) < volume.size else (2, 1, 0)
    for axis in order:
        centres = (target.positions_mm(axis) - source.origin_mm[axis]) / source.spacing_mm[axis]
        centres = np.clip(centres, 0, source.shape[axis] - 1)[:, None]
        width = max(1.0, 0.75 * target.spacing_mm[axis] / source.spacing_mm[axis])
        taps = np.floor(centres - width) + 1 + np.arange(int(np.ceil(2 * width)))
        weights = np.maximum(1 - np.abs(taps - centres) / width, 0)
        result = _mix(result, axis, taps, weights, out if axis == order[-1] else None)
    return result


def resample_sharply(volume: np.ndarray, source: Lattice, target: Lattice) -> np.ndarray:
    """By Lanczos's kernel, which hardly blurs and may overshoot."""
    result = np.ascontiguousarray(volume, np.float32)
    for axis in (2, 1, 0):
        centres = (target.positions_mm(axis) - source.origin_mm[axis]) / source.spacing_mm[axis]
        width = max(1.0, target.spacing_mm[axis] / source.spacing_mm[axis])
        taps = (
            np.floor(centres[:, None] - _LOBES * width) + 1 + np.arange(np.ceil(2 * _LOBES * width))
        )
        away = np.minimum(np.abs(taps - centres[:, None]) / width, _LOBES)
        result = _mix(result, axis, taps, np.sinc(away) * np.sinc(away / _LOBES), None)
    return result


def resample_each(maps: np.ndarray, source: Lattice, target: Lattice) -> np.ndarray:
    """Of (n, k, j, i). On the same lattice they are not copied."""
    if source == target:
        return maps
    resampled = np.empty((len(maps), *target.shape), np.float32)
    for each, out in zip(maps, resampled, strict=True):
        resample(each, source, target, out)
    return resampled


def gaussian(
    volume: np.ndarray, sigma_vox: float | tuple[float, ...], out: np.ndarray | None = None
) -> np.ndarray:
    """Gaussian smoothing, cut at about 2.5 sigma, with the edge voxels repeated outside."""
    weights = map(_bell, sigma_vox if isinstance(sigma_vox, tuple) else (sigma_vox,) * 3)
    return convolve(np.ascontiguousarray(volume, np.float32), weights, out)


def convolve(
    volume: np.ndarray,
    taps: Iterable[np.ndarray],
    out: np.ndarray | None = None,
    ceiling: int | None = None,
) -> np.ndarray:
    """With an odd number of taps for each axis, of the volume's type. Its edge voxels are repeated.

    With a `ceiling`, a voxel gets the least sum of a neighbour and its taps, up to that.
    """
    out = np.empty_like(volume) if out is None else out
    parallel(_convolve, len(volume), volume, *taps, ceiling, out, chunks=1 + volume.size // 100_000)
    return out


@lru_cache
def _bell(sigma_vox: float) -> np.ndarray:
    radius = int(2.5 * sigma_vox + 0.5)
    bell = np.exp(-0.5 * (np.arange(-radius, radius + 1) / max(sigma_vox, 1e-6)) ** 2)
    return (bell / bell.sum()).astype(np.float32)


def gaussian_mm(volume: np.ndarray, sigma_mm: float, spacing_mm: Spacing) -> np.ndarray:
    return gaussian(volume, tuple(sigma_mm / spacing for spacing in spacing_mm))


def _mix(
    volume: np.ndarray, axis: int, taps: np.ndarray, weights: np.ndarray, out: np.ndarray | None
) -> np.ndarray:
    """Along one axis, output n is the weighted mean of the inputs ``taps[n]``."""
    taps = np.clip(taps, 0, volume.shape[axis] - 1).astype(np.uint32)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    shape = list(volume.shape)
    shape[axis] = len(taps)
    mixed = np.empty(shape, np.float32) if out is None else out
    parallel(_mix_along, shape[0], volume, axis, taps, weights, mixed, chunks=8)
    return mixed


@kernel
def _mix_along(
    start: int,
    stop: int,
    volume: np.ndarray,
    axis: int,
    taps: np.ndarray,
    weights: np.ndarray,
    mixed: np.ndarray,
) -> None:
    for k in range(start, stop):
        for j in range(mixed.shape[1]):
            out = mixed[k, j]
            if axis == 2:
                row = volume[k, j]
                for i in range(len(out)):
                    total = np.float32(0)
                    for tap in range(taps.shape[1]):
                        total += weights[i, tap] * row[taps[i, tap]]
                    out[i] = total
                continue
            for i in range(len(out)):
                out[i] = 0
            for tap in range(taps.shape[1]):
                row = volume[taps[k, tap], j] if axis == 0 else volume[k, taps[j, tap]]
                weight = weights[k if axis == 0 else j, tap]
                for i in range(len(out)):
                    out[i] += weight * row[i]


@kernel
def _convolve(
    start: int,
    stop: int,
    volume: np.ndarray,
    along_k: np.ndarray,
    along_j: np.ndarray,
    along_i: np.ndarray,
    ceiling: int | None,
    filtered: np.ndarray,
) -> None:
    """All three passes on one slice at a time, while it is in the cache.

    The slice is padded and then treated as one long line, which vectorises however short the rows.
    """
    depth, height, width = volume.shape
    pad_j, pad_i = len(along_j) // 2, len(along_i) // 2
    stride = width + 2 * pad_i
    first = np.empty((height, width), volume.dtype)
    padded = np.empty((height + 2 * pad_j) * stride, volume.dtype)
    second = np.empty(height * stride, volume.dtype)
    third = np.empty(height * stride - 2 * pad_i, volume.dtype)
    for k in range(start, stop):
        for tap in range(len(along_k)):
            plane = volume[min(max(k + tap - len(along_k) // 2, 0), depth - 1)]
            _take_tap(first.ravel(), plane.ravel(), along_k, tap, ceiling)
        pad_slice(first, pad_j, pad_i, padded)
        for tap in range(len(along_j)):
            _take_tap(second, padded[tap * stride :], along_j, tap, ceiling)
        for tap in range(len(along_i)):
            _take_tap(third, second[tap:], along_i, tap, ceiling)
        for j in range(height):
            row, out = third[j * stride :], filtered[k, j]
            for i in range(width):
                out[i] = row[i]


@subkernel
def _take_tap(
    total: np.ndarray, line: np.ndarray, taps: np.ndarray, tap: int, ceiling: int | None
) -> None:
    if tap == 0:
        total[:] = 0 if ceiling is None else ceiling
    if ceiling is None:
        add_scaled(total, line, taps[tap])
    else:
        cost = taps[tap]
        for i in range(len(total)):
            total[i] = min(total[i], np.uint8(line[i] + cost))


@subkernel
def pad_slice(plane: np.ndarray, pad_j: int, pad_i: int, padded: np.ndarray) -> None:
    """As one line, with its edge voxels repeated outside."""
    height, width = plane.shape
    for j in range(height + 2 * pad_j):
        row, out = plane[min(max(j - pad_j, 0), height - 1)], padded[j * (width + 2 * pad_i) :]
        inner = out[pad_i:]
        for i in range(width):
            inner[i] = row[i]
        for i in range(pad_i):
            out[i], inner[width + i] = row[0], row[width - 1]


@subkernel
def add_scaled(total: np.ndarray, line: np.ndarray, weight: float) -> None:
    for i in range(len(total)):
        total[i] += weight * line[i]
