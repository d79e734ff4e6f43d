"""Warps one set of maps onto another, by diffeomorphic demons (Vercauteren et al.)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.boxes import spans_of
from ..imaging.filters import Lattice, gaussian, resample_each
from ..imaging.warps import Warp, blend, cell_of, fading_out, unfolded
from ..runtime.kernels import kernel, parallel

_FADING_VOX = 5
_EMPTY = 0.002
_CALM = 0.01  # a squared gradient, below which a difference pulls less


class Level(NamedTuple):
    """Lengths are in this level's voxels."""

    coarseness: int  # against the lattice
    rounds: int
    step: float  # twice the longest, before it is smoothed
    fluid: float  # the smoothing of each step
    elastic: float  # and of their sum


def warp_between(
    fixed: np.ndarray,
    moving: np.ndarray,
    known: np.ndarray,
    lattice: Lattice,
    levels: Sequence[Level],
) -> Warp:
    """From each place in `fixed` to the same in `moving`; both are (maps, k, j, i).

    `moving` pulls only as far as it is `known`, from 0 to 1. The last level is the lattice itself.
    """
    shifts, before = (
        np.zeros((3, *lattice.every(levels[0].coarseness).shape), np.float32),
        levels[0],
    )
    for level in levels:
        coarse = lattice.every(level.coarseness)
        shifts = resample_each(shifts, lattice.every(before.coarseness), coarse)
        shifts *= before.coarseness / level.coarseness
        wanted = resample_each(fixed, lattice, coarse)
        given = resample_each(np.array([*moving, known]), lattice, coarse)
        spans = spans_of(gaussian(wanted.sum(axis=0) + given[:-1].sum(axis=0), 1.0) > _EMPTY)
        warped, steps, summed = np.empty_like(given), np.zeros_like(shifts), np.empty_like(shifts)
        for _ in range(level.rounds):
            parallel(_sample, coarse.shape[0], given, shifts, spans, False, warped)
            parallel(_pulls, coarse.shape[0], wanted, warped, np.float32(level.step**-2), steps)
            smooth = _smoothed(steps, level.fluid)
            parallel(_sample, coarse.shape[0], shifts, smooth, spans, True, summed)
            shifts = _smoothed(summed, level.elastic)
        before = level
    return unfolded(lattice, fading_out(shifts, _FADING_VOX))


def _smoothed(maps: np.ndarray, sigma_vox: float) -> np.ndarray:
    smooth = np.empty_like(maps)
    for each, out in zip(maps, smooth, strict=True):
        gaussian(each, sigma_vox, out)
    return smooth


@kernel
def _sample(
    start: int,
    stop: int,
    maps: np.ndarray,
    shifts: np.ndarray,
    spans: np.ndarray,
    composes: bool,
    sampled: np.ndarray,
) -> None:
    """If the maps are shifts too, adding the others gives one warp after the other.

    Beyond each row's span the maps are even, and are only copied.
    """
    flat, shape = maps.ravel(), maps.shape[1:]
    cells, places = np.empty(shape[2], np.uint64), np.empty((3, shape[2]), np.float32)
    for k in range(start, stop):
        for j in range(shape[1]):
            row = range(np.uint64(spans[k, j, 0]), np.uint64(spans[k, j, 1]))
            for i in row:
                z, y = np.float32(k) + shifts[0, k, j, i], np.float32(j) + shifts[1, k, j, i]
                cell = cell_of(shape, z, y, np.float32(np.int32(i)) + shifts[2, k, j, i])
                cells[i], places[0, i], places[1, i], places[2, i] = cell
            for n in range(len(maps)):
                for i in range(np.uint64(shape[2])):
                    sampled[n, k, j, i] = maps[n, k, j, i]
                for i in row:
                    cell = cells[i], places[0, i], places[1, i], places[2, i]
                    sampled[n, k, j, i] = blend(flat, shape, n, cell)
            if composes:
                for n in range(3):
                    for i in range(np.uint64(shape[2])):
                        sampled[n, k, j, i] += shifts[n, k, j, i]


@kernel
def _pulls(
    start: int, stop: int, fixed: np.ndarray, warped: np.ndarray, damping: float, steps: np.ndarray
) -> None:
    """Along the mean of both gradients. The last of `warped` says how far the others are known."""
    count, depth, height, width = fixed.shape
    sums, quarter, one = np.empty((4, width), np.float32), np.float32(0.25), np.uint64(1)
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            sums[:3], sums[3] = 0, _CALM
            for n in range(count):
                f, w = fixed[n], warped[n]
                for i in range(one, np.uint64(width - 1)):
                    z = quarter * (
                        f[k + 1, j, i] + w[k + 1, j, i] - f[k - 1, j, i] - w[k - 1, j, i]
                    )
                    y = quarter * (
                        f[k, j + 1, i] + w[k, j + 1, i] - f[k, j - 1, i] - w[k, j - 1, i]
                    )
                    x = quarter * (
                        f[k, j, i + one] + w[k, j, i + one] - f[k, j, i - one] - w[k, j, i - one]
                    )
                    lack = f[k, j, i] - w[k, j, i]
                    sums[0, i] += lack * z
                    sums[1, i] += lack * y
                    sums[2, i] += lack * x
                    sums[3, i] += z * z + y * y + x * x + damping * lack * lack
            for axis in range(3):
                for i in range(one, np.uint64(width - 1)):
                    steps[axis, k, j, i] = warped[count, k, j, i] * sums[axis, i] / sums[3, i]
