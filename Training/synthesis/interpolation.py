"""Reads volumes at scattered places. Beyond a volume, its last voxels go on."""

import numpy as np

from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.runtime.kernels import kernel

from .geometry import mapped


def linear(volume: np.ndarray, lattice: Lattice, places_mm: np.ndarray) -> np.ndarray:
    """From (k, j, i, channels) to float32 (channels, ...)."""
    index = mapped(np.linalg.inv(lattice.to_mm), places_mm).reshape(3, -1)
    found = np.empty((volume.shape[-1], index.shape[1]), np.float32)
    _linear(np.asarray(volume), index, found)
    return found.reshape(-1, *places_mm.shape[1:])


def cubic(volume: np.ndarray, lattice: Lattice, places_mm: np.ndarray) -> np.ndarray:
    """The same by Catmull-Rom's spline, which hardly blurs."""
    index = mapped(np.linalg.inv(lattice.to_mm), places_mm).reshape(3, -1)
    found = np.empty((volume.shape[-1], index.shape[1]), np.float32)
    _cubic(np.asarray(volume).reshape(*volume.shape[:2], -1), index, found)
    return found.reshape(-1, *places_mm.shape[1:])


@kernel
def _linear(volume: np.ndarray, index: np.ndarray, found: np.ndarray) -> None:
    depth, height, width, channels = volume.shape
    for n in range(index.shape[1]):
        z = min(max(index[0, n], 0), depth - 1.001)
        y = min(max(index[1, n], 0), height - 1.001)
        x = min(max(index[2, n], 0), width - 1.001)
        k, j, i = int(z), int(y), int(x)
        for channel in range(channels):
            total = 0.0
            for a in range(2):
                for b in range(2):
                    near, far = (
                        volume[k + a, j + b, i, channel],
                        volume[k + a, j + b, i + 1, channel],
                    )
                    weight = abs(k + 1 - a - z) * abs(j + 1 - b - y)
                    total += weight * (near * (i + 1 - x) + far * (x - i))
            found[channel, n] = total


@kernel
def _cubic(rows: np.ndarray, index: np.ndarray, found: np.ndarray) -> None:
    channels = len(found)
    lengths = (rows.shape[0], rows.shape[1], rows.shape[2] // channels)
    weights, first = np.empty((3, 4), np.float32), np.empty(3, np.int64)
    line = np.empty(4 * channels, np.float32)
    for n in range(index.shape[1]):
        for axis in range(3):
            place = min(max(index[axis, n], 1), lengths[axis] - 2.001)
            first[axis] = int(place) - 1
            t = place - int(place)
            weights[axis, 0] = -0.5 * t * (1 - t) ** 2
            weights[axis, 1] = 1 + t * t * (1.5 * t - 2.5)
            weights[axis, 2] = t * (0.5 + t * (2 - 1.5 * t))
            weights[axis, 3] = -0.5 * t * t * (1 - t)
        line[:] = 0
        start = np.uint64(first[2] * channels)
        for a in range(4):
            for b in range(4):
                k, j, weight = first[0] + a, first[1] + b, weights[0, a] * weights[1, b]
                for at in range(np.uint64(4 * channels)):
                    line[at] += weight * np.float32(rows[k, j, start + at])
        for channel in range(channels):
            total = np.float32(0)
            for c in range(4):
                total += weights[2, c] * line[c * channels + channel]
            found[channel, n] = total
