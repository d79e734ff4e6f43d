"""The aligned visits and the map of change, as images that lie on the later scan."""

from collections.abc import Iterator

import numpy as np
import SimpleITK as sitk

from ...imaging.geometry import RAS_TO_LPS, place
from ...longitudinal.comparison import Comparison

VISITS = ("before", "after")
WHITE = 1000  # about the brightness of white matter
_SLIGHT_SKEW = 0.02


def halfway_images(change: Comparison) -> Iterator[tuple[str, sitk.Image]]:
    """By name."""
    pairs = {"aligned": change.pair}
    if change.lesion_change and change.lesion_change.is_from_seconds:
        pairs["second_aligned"] = change.lesion_change.pair
    for ending, pair in pairs.items():
        for visit, voxels in zip(VISITS, pair, strict=True):
            levels = np.rint(np.nan_to_num(voxels) * WHITE).clip(0, np.iinfo(np.int16).max)
            yield f"{visit}_{ending}", _placed(levels.astype(np.int16), change)
    yield "tissue_change", _placed(change.tissue_change_percent.round(1), change)


def _placed(voxels: np.ndarray, change: Comparison) -> sitk.Image:
    """Its header lays it on the later scan. ITK refuses a skew, so a slight one is squared off."""
    affine = (RAS_TO_LPS @ change.to_ras[1].matrix @ change.lattice.to_mm)[:, [2, 1, 0, 3]]
    axes, spacing = affine[:3, :3].copy(), np.linalg.norm(affine[:3, :3], axis=0)
    left, stretches, right = np.linalg.svd(axes / spacing)
    if np.ptp(stretches) < 2 * _SLIGHT_SKEW:
        affine[:3, :3] = left @ right * spacing
        affine[:3, 3] += (axes - affine[:3, :3]) @ (np.array(voxels.shape[::-1]) - 1) / 2
    return place(sitk.GetImageFromArray(voxels), affine)
