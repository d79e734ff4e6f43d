"""Mutual information between atlas points and a scan, with its gradient."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.filters import Lattice, gaussian
from ..imaging.interpolation import blend, cell_within, transformed
from ..runtime.kernels import kernel, parallel
from .atlas import load_atlas

_SCAN_BINS = 20
_BRAIN_BINS = 10
# The atlas is stripped. Shells around it stand for fluid, skull and scalp, whose brightness
# mutual information does not need to know.
_SHELL_EDGES_MM = (0.0, 2.5, 5.0, 8.0, 12.0)
_ATLAS_BINS = _BRAIN_BINS + len(_SHELL_EDGES_MM) - 1


@dataclass(frozen=True)
class AtlasPoints:
    positions_mm: np.ndarray  # float32 (n, 3)
    bins: np.ndarray  # uint8 (n,)


@cache
def atlas_points(count: int, blur_vox: float, reach_mm: float) -> AtlasPoints:
    """Fixed random points up to `reach_mm` outside the brain, binned by what lies there.

    Each has its mirror image among them, so that a mirrored head gets the mirrored pose.
    """
    atlas = load_atlas()
    brain = atlas.distance_mm < 0
    blurred = gaussian(atlas.t1 * brain, blur_vox) / np.maximum(gaussian(brain, blur_vox), 1e-3)
    candidates = np.flatnonzero(
        (atlas.distance_mm < reach_mm) & (atlas.lattice.positions_mm(2) < 0)
    )
    left = np.random.default_rng(0).choice(candidates, count // 2, replace=False)
    mirrored = np.arange(brain.size).reshape(brain.shape)[..., ::-1]
    chosen = np.sort([*left, *mirrored.flat[left]])
    t1, distance = blurred.ravel()[chosen], atlas.distance_mm.ravel()[chosen]
    # Finer steps at the dark end keep the small ventricles in bins of their own.
    edges = np.quantile(t1[distance < 0], np.linspace(0, 1, _BRAIN_BINS + 1)[1:-1] ** 1.5)
    shell = _BRAIN_BINS - 1 + np.digitize(distance, _SHELL_EDGES_MM)
    bins = np.where(distance < 0, np.digitize(t1, edges), shell)
    index = np.column_stack(np.unravel_index(chosen, brain.shape))
    positions = index * atlas.lattice.spacing_mm + atlas.lattice.origin_mm
    return AtlasPoints(positions.astype(np.float32), bins.astype(np.uint8))


class MutualInformation:
    """Scores poses: 3×4 matrices from atlas millimetres to scan millimetres."""

    def __init__(self, volume: np.ndarray, lattice: Lattice, points: AtlasPoints) -> None:
        """`volume` runs from 0 to 1."""
        levels = np.clip(volume, 0, 1) * np.float32(_SCAN_BINS - 1.001)
        self._to_index = np.linalg.inv(lattice.to_mm)[:3]
        self._arrays = levels, points.positions_mm, points.bins

    def values(self, poses: np.ndarray) -> np.ndarray:
        """The score of each of many poses, (n, 3, 4)."""
        matrices, unused = self._in_voxels(poses), np.zeros((3, 4))

        def score(start: int, stop: int) -> list[float]:
            return [_score(each, *self._arrays, unused, False) for each in matrices[start:stop]]

        return np.concatenate(parallel(score, len(poses)))

    def value_and_gradient(self, pose: np.ndarray) -> tuple[float, np.ndarray]:
        gradient = np.zeros((3, 4))
        value = _score(self._in_voxels(pose), *self._arrays, gradient, True)
        return value, self._to_index[:, :3] @ gradient

    def _in_voxels(self, poses: np.ndarray) -> np.ndarray:
        matrices = self._to_index[:, :3] @ poses
        matrices[..., 3] += self._to_index[:, 3]
        return matrices.astype(np.float32)


@kernel
def _score(
    matrix: np.ndarray,
    levels: np.ndarray,
    positions: np.ndarray,
    bins: np.ndarray,
    gradient: np.ndarray,
    with_gradient: bool,
) -> float:
    """Mutual information over the points inside the scan, with a linear Parzen window."""
    flat, (depth, height, width) = levels.ravel(), levels.shape
    joint = np.zeros((_ATLAS_BINS, _SCAN_BINS))
    slopes = np.zeros((len(bins) if with_gradient else 1, 4), np.float32)
    inside = 0
    for n in range(len(bins)):
        z, y, x = transformed(matrix, positions[n, 0], positions[n, 1], positions[n, 2])
        if not (0 <= z < depth - 1 and 0 <= y < height - 1 and 0 <= x < width - 1):
            continue
        level, slope = blend(flat, levels.shape, cell_within(levels.shape, z, y, x))
        low = int(level)
        joint[bins[n], low] += low + 1 - level
        joint[bins[n], low + 1] += level - low
        inside += 1
        if with_gradient:
            slopes[n, 0], slopes[n, 1], slopes[n, 2] = slope
            slopes[n, 3] = low
    if inside < 0.04 * len(bins):
        return 0.0

    # A count added to every cell keeps a small overlap from scoring by chance.
    per_atlas_bin, per_scan_bin, total = np.zeros(_ATLAS_BINS), np.zeros(_SCAN_BINS), 0.0
    for row in range(_ATLAS_BINS):
        for column in range(_SCAN_BINS):
            joint[row, column] += 0.5
            per_atlas_bin[row] += joint[row, column]
            per_scan_bin[column] += joint[row, column]
            total += joint[row, column]
    information = 0.0
    for row in range(_ATLAS_BINS):
        for column in range(_SCAN_BINS):
            count = joint[row, column]
            joint[row, column] = np.log(count * total / (per_atlas_bin[row] * per_scan_bin[column]))
            information += count * joint[row, column] / total

    if with_gradient:
        for n in range(len(bins)):
            low = int(slopes[n, 3])
            gain = (joint[bins[n], low + 1] - joint[bins[n], low]) / total
            for axis in range(3):
                force = gain * slopes[n, axis]
                for column in range(3):
                    gradient[axis, column] += force * positions[n, column]
                gradient[axis, 3] += force
    return information
