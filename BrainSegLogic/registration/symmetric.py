"""Aligns two scans of one contrast by moving each half of the way, so that neither is favoured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.splines import values_and_slopes
from ..imaging.transforms import Affine
from .alignment import gauss_newton, jacobian_of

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

    def placed(maps: list[Affine]) -> list[Placed]:
        return [each._replace(to_scan=to) for each, to in zip(scans, maps, strict=True)]

    def equations(maps: list[Affine], _: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, second = (values_and_slopes(*each, points) for each in placed(maps))
        misfit, slopes = _misfit(first, second, cells)
        scale = _OUTLYING * np.median(np.abs(misfit[misfit != 0])) if misfit.any() else 1
        jacobian = jacobian_of(slopes, points, changes)
        weighted = jacobian / (1 + (misfit / scale) ** 2)
        hessian = np.einsum("an,bn->ab", weighted, jacobian)
        hessian += np.diag(_STIFFNESS * np.diag(hessian) + 1e-9)
        return hessian, np.einsum("cn,n->c", weighted, misfit)

    starts = [each.to_scan for each in scans]
    return placed(gauss_newton(equations, starts, (-0.5, 0.5), changes, _ITERATIONS, settled_mm))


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
