"""How the borders moved: a smooth flow for the whole way, and a last step at each voxel.

A flow is (3, k, j, i) in millimetres. What lies at x went from x - flow / 2 to x + flow / 2.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice, gaussian_mm, resample, resample_each
from ..imaging.warps import blend, cell_of
from ..runtime.kernels import kernel, parallel
from .matching import Pair


class Level(NamedTuple):
    spacing_mm: float
    rounds: int
    reach_mm: float  # the smoothing of each step


SUPPLE = (Level(4.0, 10, 5.0), Level(2.0, 8, 2.5))
STIFF = (Level(4.0, 10, 8.0), Level(2.0, 4, 6.0))  # it cannot take up a lesion's growth
WAYS = (-0.5, 0.5)  # to before and after
_STRIDE = 1.3  # of the step that would be right for one straight border
# Squared slopes, against their mean, below which a difference says little of a movement.
_CALM_FIELD, _CALM_STEP = 0.1, 0.02


def displacement_between(
    pair: Pair, counted: np.ndarray, lattice: Lattice, levels: Sequence[Level]
) -> np.ndarray:
    """By demons in which both scans move. Only the `counted` voxels pull."""
    known = np.isfinite(pair.before + pair.after)
    maps, source = [known, known & counted, *(np.where(known, each, 0) for each in pair)], lattice
    pyramid = []
    for level in reversed(levels):
        coarse = lattice.with_spacing(level.spacing_mm)
        maps, source = [resample(each, source, coarse) for each in maps], coarse
        pyramid.append((level, coarse, maps))
    displacement = np.zeros((3, *source.shape), np.float32)
    for level, coarse, (shown, share, *sums) in reversed(pyramid):
        displacement, source = resample_each(displacement, source, coarse), coarse
        small = Pair(*(each / np.maximum(shown, 1e-3) for each in sums))
        _follow(small, np.clip(4 * share - 3, 0, 1), level, coarse, displacement)
    return resample_each(displacement, source, lattice)


def _follow(
    pair: Pair, weights: np.ndarray, level: Level, lattice: Lattice, displacement: np.ndarray
) -> None:
    _, steepness = _pulls_of(pair, weights, lattice)
    calm = _CALM_FIELD * steepness.sum() / max(weights.sum(), 1) + 1e-9
    ease = _STRIDE / (gaussian_mm(steepness, level.reach_mm, lattice.spacing_mm) + np.float32(calm))
    for _ in range(level.rounds):
        pulls, _ = _pulls_of(warped(pair, displacement, lattice), weights, lattice)
        for along, pull in zip(displacement, pulls, strict=True):
            along += ease * gaussian_mm(pull, level.reach_mm, lattice.spacing_mm)


def warped(pair: Pair, displacement: np.ndarray, lattice: Lattice) -> Pair:
    """Both go equally far, so the interpolation blurs them alike."""
    return Pair(
        *(
            taken_along(each, displacement, way, lattice)
            for each, way in zip(pair, WAYS, strict=True)
        )
    )


def taken_along(
    volume: np.ndarray, displacement: np.ndarray, way: float, lattice: Lattice
) -> np.ndarray:
    """Each voxel gets the value that lies `way` times the flow from it."""
    taken = np.empty_like(volume)
    parallel(_warp, len(taken), volume, displacement, np.float32(way) * _per_mm(lattice), taken)
    return taken


def divergence_of(
    met: Pair, displacement: np.ndarray, counted: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """By how much each voxel grew, as a share of it. Only its sum over a region means anything.

    That sum is the movement of the region's border. No smooth flow can open a sulcus or thin the
    cortex, so each voxel adds what is left: the difference over the slope.
    """
    steps, steepness = _pulls_of(met, counted.astype(np.float32), lattice)
    steepness += np.float32(
        _CALM_STEP * steepness.sum(dtype=float) / np.count_nonzero(counted) + 1e-9
    )
    steps /= steepness
    steps += displacement
    divergence = np.zeros(lattice.shape, np.float32)
    parallel(_diverge, len(divergence), steps, _per_mm(lattice), divergence)
    return divergence


def _per_mm(lattice: Lattice) -> np.ndarray:
    return 1 / np.array(lattice.spacing_mm, np.float32)


def _pulls_of(pair: Pair, weights: np.ndarray, lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """The difference times the mean slope, and that slope squared; 0 where they are not known."""
    found = np.zeros((4, *lattice.shape), np.float32)
    parallel(_pull, lattice.shape[0], *pair, weights, _per_mm(lattice), found)
    return found[:3], found[3]


@kernel
def _warp(
    start: int,
    stop: int,
    volume: np.ndarray,
    displacement: np.ndarray,
    factors: np.ndarray,
    out: np.ndarray,
) -> None:
    flat, shape = volume.ravel(), volume.shape
    cells, places = np.empty(shape[2], np.uint64), np.empty((3, shape[2]), np.float32)
    for k in range(start, stop):
        for j in range(shape[1]):
            for i in range(shape[2]):
                z = np.float32(k) + factors[0] * displacement[0, k, j, i]
                y = np.float32(j) + factors[1] * displacement[1, k, j, i]
                x = np.float32(np.int32(i)) + factors[2] * displacement[2, k, j, i]
                cells[i], places[0, i], places[1, i], places[2, i] = cell_of(shape, z, y, x)
            for i in range(shape[2]):
                out[k, j, i] = blend(
                    flat, shape, 0, (cells[i], places[0, i], places[1, i], places[2, i])
                )


@kernel
def _pull(
    start: int,
    stop: int,
    a: np.ndarray,
    b: np.ndarray,
    weights: np.ndarray,
    per_mm: np.ndarray,
    found: np.ndarray,
) -> None:
    depth, height, width = a.shape
    (p, q, r), one, zero = per_mm * np.float32(0.25), np.uint64(1), np.float32(0)
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            for i in range(one, np.uint64(width - 1)):
                z = p * (a[k + 1, j, i] + b[k + 1, j, i] - a[k - 1, j, i] - b[k - 1, j, i])
                y = q * (a[k, j + 1, i] + b[k, j + 1, i] - a[k, j - 1, i] - b[k, j - 1, i])
                x = r * (a[k, j, i + one] + b[k, j, i + one] - a[k, j, i - one] - b[k, j, i - one])
                lack, steepness = (
                    weights[k, j, i] * (a[k, j, i] - b[k, j, i]),
                    z * z + y * y + x * x,
                )
                is_known = lack + steepness < np.inf
                found[0, k, j, i] = lack * z if is_known else zero
                found[1, k, j, i] = lack * y if is_known else zero
                found[2, k, j, i] = lack * x if is_known else zero
                found[3, k, j, i] = weights[k, j, i] * steepness if is_known else zero


@kernel
def _diverge(
    start: int, stop: int, displacement: np.ndarray, per_mm: np.ndarray, divergence: np.ndarray
) -> None:
    depth, height, width = divergence.shape
    (p, q, r), one = per_mm * np.float32(0.5), np.uint64(1)
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            for i in range(one, np.uint64(width - 1)):
                divergence[k, j, i] = (
                    p * (displacement[0, k + 1, j, i] - displacement[0, k - 1, j, i])
                    + q * (displacement[1, k, j + 1, i] - displacement[1, k, j - 1, i])
                    + r * (displacement[2, k, j, i + one] - displacement[2, k, j, i - one])
                )
