"""Aligns two scans of one contrast by moving each half of the way, so that neither is favoured."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.splines import values_and_slopes
from ..imaging.transforms import Affine
from ..runtime.kernels import kernel, parallel
from .alignment import reach_mm

_ITERATIONS = 20
_CELL_MM = 20.0  # within one, the scans may differ by a gain and an offset
_FEWEST_POINTS, _MOST_POINTS = 200, 40_000
_OUTLYING = 3.0  # times the median misfit: a point's weight halves there
_STIFFNESS = 1e-4  # settles what a slab leaves open


class Placed(NamedTuple):
    """A scan that is NaN where it shows nothing, and the map to it from the space in between."""

    voxels: np.ndarray
    lattice: Lattice
    to_scan: Affine

    def moved(self, matrix: np.ndarray) -> "Placed":
        return self._replace(to_scan=replace(self.to_scan, matrix=self.to_scan.matrix @ matrix))


def meet(
    scans: Sequence[Placed], points_mm: np.ndarray, changes: np.ndarray, settled_mm: float
) -> list[Placed] | None:
    """Both scans, better placed by Gauss-Newton on the steeper of these points (3, n).

    `changes` are those of `alignment`. None if the scans share too few of the points.
    """
    points = _steepest(scans, np.ascontiguousarray(points_mm, np.float32))
    if points.shape[1] < _FEWEST_POINTS:
        return None
    corners = np.floor(points / _CELL_MM).astype(int)
    corners -= corners.min(axis=1, keepdims=True)
    cells = np.ravel_multi_index(tuple(corners), corners.max(axis=1) + 1)
    entries, (first, second) = changes[:, :3].reshape(len(changes), 12), scans
    for _ in range(_ITERATIONS):
        misfit, slopes = _misfit(
            values_and_slopes(*first, points), values_and_slopes(*second, points), cells
        )
        if not misfit.any():
            break
        scale = np.float32(_OUTLYING * np.median(np.abs(misfit[misfit != 0])))
        sums = np.sum(
            parallel(_normal_sums, len(misfit), points, slopes, misfit, scale, chunks=4), 0
        )
        hessian = entries @ sums[:12] @ entries.T
        step = np.linalg.solve(
            hessian + np.diag(_STIFFNESS * np.diag(hessian) + 1e-9), entries @ sums[12]
        )
        change = np.einsum("c,cab->ab", step, changes)
        # The Cayley form keeps a turn a turn, and its inverse is that of the opposite change.
        half = np.linalg.solve(np.eye(4) - change / 4, np.eye(4) + change / 4)
        first, second = first.moved(np.linalg.inv(half)), second.moved(half)
        if reach_mm(change) < settled_mm:
            break
    return [first, second]


def _steepest(scans: Sequence[Placed], points: np.ndarray) -> np.ndarray:
    slopes = sum(values_and_slopes(*each, points)[1:] ** 2 for each in scans)
    steepness = np.sum(slopes, axis=0)
    shared = np.flatnonzero(np.isfinite(steepness))
    if len(shared):
        shared = shared[steepness[shared] > np.median(steepness[shared])]
    return np.ascontiguousarray(points[:, shared[:: 1 + len(shared) // _MOST_POINTS]])


def _misfit(
    first: np.ndarray, second: np.ndarray, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The difference and the mean slope, once each cell has the same mean and spread in both."""
    shared = np.isfinite(first[0] + second[0])
    counts = np.maximum(np.bincount(cells, shared), 1)
    spreads = []
    for each in (first, second):
        each[:, ~shared] = 0
        each[0] -= (np.bincount(cells, each[0]) / counts).astype(np.float32)[cells] * shared
        spreads.append(np.bincount(cells, each[0] ** 2) + 1e-6)
    gain = ((spreads[1] / spreads[0]) ** 0.25).astype(np.float32)[cells]
    first, second = first * gain, second / gain
    return first[0] - second[0], (first[1:] + second[1:]) / 2


@kernel
def _normal_sums(
    start: int, stop: int, points: np.ndarray, slopes: np.ndarray, misfit: np.ndarray, scale: float
) -> np.ndarray:
    """Over the twelve entries of a matrix: the Hessian, and in one more row the gradient."""
    sums, terms = np.zeros((13, 12)), np.empty(13)
    for n in range(start, stop):
        for axis in range(3):
            for other in range(3):
                terms[4 * axis + other] = slopes[axis, n] * points[other, n]
            terms[4 * axis + 3] = slopes[axis, n]
        terms[12] = misfit[n]
        weight = 1 / (1 + (misfit[n] / scale) ** 2)
        for a in range(13):
            for b in range(12):
                sums[a, b] += weight * terms[a] * terms[b]
    return sums
