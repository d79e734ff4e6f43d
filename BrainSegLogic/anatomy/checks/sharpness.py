"""How sharp a scan is, whatever its header says of its voxels."""

import numpy as np

from ...imaging.boxes import Spacing
from ..findings import THICK_SLICE_MM

_STEP_MM = 1.0
_SAMPLES = 40_000
_LEAST_SHARPNESS = 0.45  # against the sharpest axis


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
