"""Noise estimation and edge-preserving denoising."""

import itertools

import numpy as np

from ..imaging.boxes import Spacing, voxels_in
from ..imaging.filters import gaussian
from ..kernels import kernel, parallel

_SAMPLES = 40_000
_MAD_TO_SD = 1.4826


def estimate_noise(volume: np.ndarray, flat_region: np.ndarray) -> float:
    """The noise's standard deviation, from the mixed difference over 2×2×2 blocks.

    That difference cancels any ramp, and any edge along an axis; the median ignores the rest.
    """
    axes = [axis for axis in range(3) if volume.shape[axis] > 1]
    inner = flat_region[tuple(slice(0, max(length - 1, 1)) for length in volume.shape)]
    chosen = np.flatnonzero(inner)
    if not len(chosen):
        return 0.0
    corner = np.array(np.unravel_index(chosen[:: 1 + len(chosen) // _SAMPLES], inner.shape))
    difference = np.zeros(corner.shape[1])
    for steps in itertools.product((0, 1), repeat=len(axes)):
        index = corner.copy()
        index[axes] += np.array(steps)[:, None]
        difference += (-1) ** sum(steps) * volume[tuple(index)]
    return float(_MAD_TO_SD * np.median(np.abs(difference)) / 2 ** (len(axes) / 2))


def denoise(
    volume: np.ndarray, region: np.ndarray, noise_sd: float, spacing_mm: Spacing
) -> np.ndarray:
    """Non-local means over a small ball, within `region`.

    Voxels are compared by their own value and by a lightly blurred copy, which stands in for the
    patch at a fraction of its cost.
    """
    if noise_sd <= 0:
        return volume
    finest = max(min(spacing_mm), 1e-6)
    relative = tuple(spacing / finest for spacing in spacing_mm)
    radius = 1.8
    steps = itertools.product(*(range(-n, n + 1) for n in voxels_in(radius, relative)))
    offsets = np.array([s for s in steps if np.linalg.norm(np.multiply(s, relative)) <= radius])
    guide = gaussian(volume, tuple(0.6 / step for step in relative))
    sharpness = np.float32(1 / (1.4 * noise_sd) ** 2)
    clean = volume.copy()
    parallel(_weighted_means, len(volume), volume, guide, region, offsets, sharpness, clean)
    return clean


@kernel
def _weighted_means(
    start: int,
    stop: int,
    volume: np.ndarray,
    guide: np.ndarray,
    region: np.ndarray,
    offsets: np.ndarray,
    sharpness: float,
    clean: np.ndarray,
) -> None:
    depth, height, width = volume.shape
    values, guides = volume.ravel(), guide.ravel()
    total, weights = np.empty(width, np.float32), np.empty(width, np.float32)
    for k in range(start, stop):
        for j in range(height):
            first, last = 0, width
            while first < last and not region[k, j, first]:
                first += 1
            while first < last and not region[k, j, last - 1]:
                last -= 1
            if first == last:
                continue
            total[:] = 0
            weights[:] = 0
            here = np.uint64((k * height + j) * width)
            for n in range(len(offsets)):
                other_k, other_j, di = k + offsets[n, 0], j + offsets[n, 1], offsets[n, 2]
                if not (0 <= other_k < depth and 0 <= other_j < height):
                    continue
                low, high = max(first, -di), min(last, width - di)
                there = np.uint64((other_k * height + other_j) * width + di + low)
                for step in range(np.uint64(max(high - low, 0))):
                    i = np.uint64(low) + step
                    gap = guides[here + i] - guides[there + step]
                    weight = max(np.float32(1) - gap * gap * sharpness, np.float32(0))
                    weight *= weight
                    total[i] += weight * values[there + step]
                    weights[i] += weight
            for column in range(first, last):
                clean[k, j, column] = total[column] / weights[column]
