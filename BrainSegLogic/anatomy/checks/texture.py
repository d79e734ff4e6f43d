"""Whether a scan's voxels are still as they were acquired: neither resampled nor bent.

A scanner's noise is the same in fluid as in the white matter beside it, or down to two thirds of
that where the fluid is nearly black. A curve, as from gamma or equalising, scales it by its slope.
"""

import itertools

import numpy as np

from ...imaging.boxes import Spacing, bounding_box
from ...imaging.morphology import dilate, erode
from ...labels.structures import LATERAL_VENTRICLE
from ..findings import THICK_SLICE_MM
from ..maps import Maps
from ..regions import FULL

_REACH_MM, _FEWEST_VOXELS = 10.0, 60
_LEAST_NOISE, _MOST_NOISE = 0.55, 1.7  # of fluid, against white matter
# Programs that even out white matter raise that ratio too, but leave the fluid dark.
_RAISED_FLUID = 0.45
_STEP_MM = 1.0
_SAMPLES = 40_000
_LEAST_SHARPNESS = 0.45  # against the sharpest axis


def is_bent(raw: np.ndarray, maps: Maps, mask: np.ndarray, spacing_mm: Spacing) -> bool:
    numbers = maps.structures[..., 1]
    ventricles = (numbers == LATERAL_VENTRICLE.left) | (numbers == LATERAL_VENTRICLE.right)
    ventricles &= mask & (maps.tissues[..., 0] > int(0.94 * FULL))
    if not ventricles.any():
        return False
    box = bounding_box(ventricles, int(_REACH_MM / min(spacing_mm)))
    step_mm = 1.05 * min(spacing_mm)
    raw, ventricles, tissues = raw[box], np.ascontiguousarray(ventricles[box]), maps.tissues[box]
    white = mask[box] & (tissues[..., 2] > int(0.96 * FULL)) & (tissues[..., 3] < int(0.4 * FULL))
    white = erode(white, step_mm, spacing_mm) & dilate(ventricles, _REACH_MM, spacing_mm)
    (fluid, in_fluid), (bright, in_white) = (
        _blocks(raw, region) for region in (erode(ventricles, step_mm, spacing_mm), white)
    )
    if min(len(fluid), len(bright)) < _FEWEST_VOXELS:
        return False
    is_clear = fluid <= np.percentile(fluid, 70)  # not the plexus
    noise = _usual(in_fluid[is_clear]) / max(_usual(in_white), 1e-9)
    is_raised = np.median(fluid[is_clear]) > _RAISED_FLUID * np.median(bright)
    return bool(0 < noise < _LEAST_NOISE or (noise > _MOST_NOISE and is_raised))


def _blocks(raw: np.ndarray, region: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the mixed difference of blocks of 2×2×2 voxels."""
    corner = np.argwhere(region[:-1, :-1, :-1])
    corner = corner[:: 1 + len(corner) // 5000]
    steps = np.array(list(itertools.product((0, 1), repeat=3)))
    values = raw[tuple((corner[:, None] + steps).T)]
    return values.mean(axis=0), np.abs((values.T * (-1) ** steps.sum(axis=1)).sum(axis=1))


def _usual(sizes: np.ndarray) -> float:
    return float(np.sort(sizes)[: 1 + len(sizes) * 9 // 10].mean())


def blurred_axis(raw: np.ndarray, tissue: np.ndarray, spacing_mm: Spacing) -> int | None:
    """The one along which thick slices were interpolated, if the header hides that."""
    if max(spacing_mm) > THICK_SLICE_MM:
        return None
    steps = [max(round(max(_STEP_MM, *spacing_mm) / size), 1) for size in spacing_mm]
    bends = _bends(raw, tissue, steps)
    return int(bends.argmin()) if bends.min() < _LEAST_SHARPNESS * bends.max() else None


def fine_detail(image: np.ndarray, tissue: np.ndarray) -> float:
    """Along the sharpest axis: from 1 for noise to a quarter for what is quite smooth."""
    return float((_bends(image, tissue, [1] * 3) / _bends(image, tissue, [2] * 3)).max())


def _bends(image: np.ndarray, tissue: np.ndarray, steps_vox: list[int]) -> np.ndarray:
    """Per axis, the usual second difference of the brightness. Interpolation leaves little."""
    found = np.flatnonzero(tissue)
    index = np.unravel_index(found[:: 1 + len(found) // _SAMPLES], image.shape)
    bends = np.ones(3)
    for axis, along in enumerate(index if found.size else ()):
        before, here, after = (
            image[(*index[:axis], (along + n).clip(0, image.shape[axis] - 1), *index[axis + 1 :])]
            for n in (-steps_vox[axis], 0, steps_vox[axis])
        )
        bend = np.abs(before + after - 2 * here)
        # A mean, since in whole numbers the median jumps; without the steps between slices.
        bends[axis] = np.sort(bend)[: 1 + len(bend) * 2 // 3].mean() + 1e-6
    return bends
