"""Demons, which warp one set of maps onto another, or both towards each other.

A displacement field is float32 (3, k, j, i), in millimetres.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.boxes import spans_of
from ..imaging.filters import Lattice, gaussian, gaussian_mm
from ..imaging.sampling import warp_displaced
from ..runtime.kernels import kernel, parallel

# How much of the displacement the fixed maps, the moving ones and the weights are each warped by.
ONE_SIDED, SYMMETRIC = (0.0, 1.0, 1.0), (-0.5, 0.5, 0.0)
_EMPTY = 0.002
_LONGEST_STEP_VOX = 1.0
_FAINT = 0.04  # a squared difference, below which a damped step shrinks with it
_STRIDE = 1.3  # of the step that would be right for one straight border
_CALM = 0.1  # a squared slope, against the mean one, below which a difference says little


class Level(NamedTuple):
    """One level of a pyramid."""

    spacing_mm: float
    rounds: int
    fluid_mm: float  # the smoothing of each step
    elastic_mm: float = 0.0  # and of the whole field, after each one-sided step


def demons(
    maps: Sequence[np.ndarray],
    displacement: np.ndarray,
    lattice: Lattice,
    level: Level,
    ways: tuple[float, float, float],
) -> np.ndarray:
    """A better displacement for the fixed and moving maps, ([n,] k, j, i), and weights of 0 to 1.

    `ONE_SIDED` is diffeomorphic (Vercauteren et al.), for maps that are 0 around the brain: each
    voxel's step is damped, and the steps are composed. `SYMMETRIC` is for small movements: each
    step is the least-squares shift of a neighbourhood, and the steps are added.
    """
    fixed, moving, weights = maps
    spans, damping = None, 0.0
    if ways == SYMMETRIC:
        _, steepness = forces_between(fixed, moving, weights, lattice)
        calm = np.float32(_CALM * steepness.sum() / max(weights.sum(), 1) + 1e-9)
        ease = _STRIDE / (gaussian_mm(steepness, level.fluid_mm, lattice.spacing_mm) + calm)
    else:
        spans = spans_of(gaussian(fixed.sum(axis=0) + moving.sum(axis=0), 1.0) > _EMPTY)
        damping = (2 * _LONGEST_STEP_VOX * level.spacing_mm) ** -2
    for _ in range(level.rounds):
        fixed, moving, weights = (
            warp_displaced(each, displacement, way, lattice, spans)
            for each, way in zip(maps, ways, strict=True)
        )
        forces, _ = forces_between(fixed, moving, weights, lattice, damping)
        step = _smoothed(forces, level.fluid_mm / level.spacing_mm)
        if ways == SYMMETRIC:
            displacement = displacement + ease * step
        else:
            step += warp_displaced(displacement, step, 1, lattice, spans)
            displacement = _smoothed(step, level.elastic_mm / level.spacing_mm)
    return displacement


def forces_between(
    fixed: np.ndarray,
    moving: np.ndarray,
    weights: np.ndarray,
    lattice: Lattice,
    damping: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The difference times the mean slope, and that slope squared; weighted, and 0 beside NaN.

    With `damping`, per square millimetre, each force is scaled to the voxel's own step.
    """
    found = np.zeros((4, *lattice.shape), np.float32)
    stacks = (each.reshape(-1, *lattice.shape) for each in (fixed, moving, weights))
    parallel(_forces, lattice.shape[0], *stacks, lattice.per_mm, np.float32(damping), found)
    return found[:3], found[3]


def _smoothed(maps: np.ndarray, sigma_vox: float) -> np.ndarray:
    smooth = np.empty_like(maps)
    for each, out in zip(maps, smooth, strict=True):
        gaussian(each, sigma_vox, out)
    return smooth


@kernel
def _forces(
    start: int,
    stop: int,
    fixed: np.ndarray,
    moving: np.ndarray,
    weights: np.ndarray,
    per_mm: np.ndarray,
    damping: float,
    found: np.ndarray,
) -> None:
    count, depth, height, width = fixed.shape
    (p, q, r), one, zero = per_mm * np.float32(0.25), np.uint64(1), np.float32(0)
    sums, row = np.empty((4, width), np.float32), range(one, np.uint64(width - 1))
    for k in range(max(start, 1), min(stop, depth - 1)):
        for j in range(1, height - 1):
            sums[:3], sums[3] = 0, damping * _FAINT
            for n in range(count):
                a, b = fixed[n], moving[n]
                for i in row:
                    z = p * (a[k + 1, j, i] + b[k + 1, j, i] - a[k - 1, j, i] - b[k - 1, j, i])
                    y = q * (a[k, j + 1, i] + b[k, j + 1, i] - a[k, j - 1, i] - b[k, j - 1, i])
                    left, right = i - one, i + one
                    x = r * (a[k, j, right] + b[k, j, right] - a[k, j, left] - b[k, j, left])
                    lack = a[k, j, i] - b[k, j, i]
                    sums[0, i] += lack * z
                    sums[1, i] += lack * y
                    sums[2, i] += lack * x
                    sums[3, i] += z * z + y * y + x * x + damping * lack * lack
            for n in range(4):
                for i in row:
                    scale = weights[0, k, j, i] / sums[3, i] if damping else weights[0, k, j, i]
                    found[n, k, j, i] = scale * sums[n, i] if sums[3, i] < np.inf else zero
