"""A checked scan as an upright float array, with its mask if one is given."""

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..errors import InputError
from ..imaging.boxes import bounding_box
from .grid import Grid
from .masks import mask_on
from .reading import ImageSource, as_image


@dataclass(frozen=True)
class IntensityScale:
    """input intensity = offset + factor × working intensity."""

    offset: float
    factor: float

    def to_input(self, working: np.ndarray) -> np.ndarray:
        return working * self.factor + self.offset


@dataclass(frozen=True)
class Scan:
    voxels: np.ndarray  # float32 (k, j, i): finite, 0 where there is no signal, about 1 when bright
    mask: np.ndarray | None  # bool, same shape
    grid: Grid
    scale: IntensityScale
    warnings: tuple[str, ...] = ()


def load_scan(source: ImageSource, mask: ImageSource | None = None) -> Scan:
    """Read and check a scan, turn it upright, and crop away its empty margins."""
    image = as_image(source, "scan")
    if image.GetDimension() > 3 or image.GetNumberOfComponentsPerPixel() > 1:
        raise InputError("The scan holds several volumes. Give a single 3D volume.")
    grid = Grid.of(image)
    stored = grid.upright(sitk.GetArrayViewFromImage(image))
    if stored.min() == stored.max():
        raise InputError("The scan is empty: every voxel has the same value. Check the file.")
    brain = None if mask is None else grid.array(mask_on(image, mask)).view(bool)
    box = bounding_box(stored != 0 if brain is None else (stored != 0) | brain)
    voxels = np.array(stored[box], np.float32, order="C")
    np.nan_to_num(voxels, copy=False, posinf=0, neginf=0)
    np.maximum(voxels, 0, out=voxels)
    sample = voxels.ravel()[:: max(1, voxels.size // 200_000) | 1]
    if not sample.any():
        raise InputError("The scan is empty: it has no positive values. Check the file.")
    bright = float(np.percentile(sample[sample > 0], 99))
    voxels /= np.float32(bright)
    return Scan(
        voxels,
        None if brain is None else np.ascontiguousarray(brain[box]),
        grid.cropped(box),
        IntensityScale(0.0, bright),
    )
