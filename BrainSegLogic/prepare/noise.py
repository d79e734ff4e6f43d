"""Noise estimation and edge-preserving denoising."""

import itertools

import numpy as np

from ..imaging.boxes import Spacing, voxels_in
from ..imaging.filters import gaussian
from ..imaging.intensity import SD_PER_MAD
from ..runtime.kernels import kernel, parallel
from .wiener import wiener

_SAMPLES = 40_000
_RADIUS_VOX, _GUIDE_SIGMA_VOX = 1.8, 0.6  # along the finest axis
_STRENGTH = 1.4  # differences of up to this many noise deviations count as noise
_SHARPENING = (1.0, 1.2, 1.3)  # gain by frequency: gives thin sulci and gyri their contrast back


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
    return float(SD_PER_MAD * np.median(np.abs(difference)) / 2 ** (len(axes) / 2))


def denoise(
    volume: np.ndarray, region: np.ndarray, noise_sd: float, spacing_mm: Spacing, contrast: str
) -> np.ndarray:
    """Non-local means, whose result then steers a Wiener filter, in and around `region`."""
    pilot = _non_local_means(volume, region, noise_sd, spacing_mm) if noise_sd > 0 else volume
    # In the other contrasts the step to fluid is so large that its ringing would pass for tissue.
    boost = np.tile(_SHARPENING if contrast == "t1" else (1.0, 1.0, 1.0), (3, 1))
    return wiener(volume, pilot, region, _STRENGTH * noise_sd, boost)


def _non_local_means(
    volume: np.ndarray, region: np.ndarray, noise_sd: float, spacing_mm: Spacing
) -> np.ndarray:
    """Voxels are compared on a lightly blurred copy, which stands in for their patches."""
    finest = max(min(spacing_mm), 1e-6)
    relative = tuple(spacing / finest for spacing in spacing_mm)
    steps = itertools.product(*(range(-n, n + 1) for n in voxels_in(_RADIUS_VOX, relative)))
    offsets = np.array(
        [s for s in steps if np.linalg.norm(np.multiply(s, relative)) <= _RADIUS_VOX]
    )
    guide = gaussian(volume, tuple(_GUIDE_SIGMA_VOX / step for step in relative))
    sharpness = np.float32(1 / (_STRENGTH * noise_sd) ** 2)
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
