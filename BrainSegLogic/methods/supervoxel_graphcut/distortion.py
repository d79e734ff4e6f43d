"""What regions lose of an image: the paper's U and AFL, in percent.

Each comes twice: with N as the voxels that the regions cover, and with N as the whole grid, where
the background loses nothing.
"""

from collections.abc import Mapping

import numpy as np
import SimpleITK as sitk

from ...imaging.views import view_of
from ...quantity import Quantity
from ...runtime.kernels import kernel, parallel
from .regions import region_means

_LEAST_OVERLAP = 0.05  # the paper's B, as a share of the region
QUANTITIES = (
    Quantity("afl_percent", "Intensity loss", "%"),
    Quantity("afl_grid_percent", "Intensity loss over the grid", "%"),
    Quantity("undersegmentation_percent", "Undersegmentation", "%"),
    Quantity("undersegmentation_grid_percent", "Undersegmentation over the grid", "%"),
)


def intensity_loss(regions: np.ndarray, image: np.ndarray, grid_voxels: int) -> dict[str, float]:
    """Average fractional intensity loss. A voxel without signal has no fraction, and adds none."""
    sizes, (means,) = region_means(regions, int(regions.max()), image)
    lost = sum(parallel(_fractions_lost, regions.size, regions.ravel(), image.ravel(), means))
    return _percentages("afl", lost, sizes.sum(), grid_voxels)


def undersegmentation(regions: np.ndarray, truth: np.ndarray, grid_voxels: int) -> dict[str, float]:
    """Under-segmentation error. Each label of `truth` is a ground-truth region, and so is 0."""
    inside = regions > 0
    numbers, labels = regions[inside], truth[inside]
    sizes = np.bincount(numbers)
    leaked = -len(numbers)
    for label in np.unique(labels):
        overlaps = np.bincount(numbers[labels == label], minlength=len(sizes))
        leaked += sizes[overlaps > _LEAST_OVERLAP * sizes].sum()
    return _percentages("undersegmentation", leaked, len(numbers), grid_voxels)


def reference_metrics(maps: Mapping[str, sitk.Image], reference: sitk.Image) -> dict[str, float]:
    regions = sitk.GetArrayFromImage(maps["supervoxels"])
    return undersegmentation(regions, view_of(reference), regions.size)


@kernel
def _fractions_lost(
    start: int, stop: int, regions: np.ndarray, values: np.ndarray, means: np.ndarray
) -> float:
    lost = 0.0
    for at in range(start, stop):
        if regions[at] and values[at] > 0:
            lost += abs(means[regions[at] - 1] - values[at]) / values[at]
    return lost


def _percentages(name: str, lost: float, covered: float, grid_voxels: int) -> dict[str, float]:
    return {
        f"{name}_percent": float(100 * lost / max(covered, 1)),
        f"{name}_grid_percent": float(100 * lost / grid_voxels),
    }
