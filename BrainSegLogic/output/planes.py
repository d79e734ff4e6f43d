"""Three planes through a segmented brain, as pictures."""

from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..imaging.boxes import bounding_box
from ..result import Result
from ..scans.grid import Grid

_OPACITY = 0.55
_MARGIN_MM = 16.0
# Axis, name, place within the brain, and the sides at the picture's left and right. The sagittal
# plane lies off the midline, which would show little but fluid.
_VIEWS = ((0, "Axial", 0.52, "RL"), (1, "Coronal", 0.48, "RL"), (2, "Sagittal", 0.45, "AP"))


@dataclass(frozen=True)
class Plane:
    name: str
    rgb: np.ndarray  # float, 0 to 1; the first row is the picture's top
    width_mm: float
    height_mm: float
    sides: str  # as in Slicer: the patient's right is on the left


def planes_of(scan: sitk.Image, result: Result) -> list[Plane]:
    """The scan with the labels over it. A single slice gives one plane."""
    grid = Grid.of(result.labels)
    labels = grid.upright(sitk.GetArrayViewFromImage(result.labels))
    voxels = grid.upright(sitk.GetArrayViewFromImage(scan))
    brain = bounding_box(labels > 0)
    view = bounding_box(labels > 0, round(_MARGIN_MM / min(grid.spacing_mm)))
    colours = np.array([(0, 0, 0), *(tissue.colour for tissue in result.tissues)]) / 255
    planes = []
    for axis, name, place, sides in _VIEWS:
        across = [other for other in range(3) if other != axis]
        if any(labels.shape[other] == 1 for other in across):
            continue
        index = brain[axis].start + int(place * (brain[axis].stop - brain[axis].start))
        cut = (*view[:axis], index, *view[axis + 1 :])
        drawn, grey = labels[cut][::-1, ::-1], _grey(voxels[cut], labels[cut] > 0)[::-1, ::-1, None]
        rgb = np.where(drawn[..., None], grey + _OPACITY * (colours[drawn] - grey), grey)
        height_mm, width_mm = np.multiply(drawn.shape, np.take(grid.spacing_mm, across))
        planes.append(Plane(name, rgb, width_mm, height_mm, sides))
    return planes


def _grey(values: np.ndarray, brain: np.ndarray) -> np.ndarray:
    values = values.astype(float)
    finite = np.isfinite(values)
    if not finite.any():
        return np.zeros_like(values)
    low = np.percentile(values[finite], 1)
    high = np.percentile(values[finite & brain if (finite & brain).any() else finite], 99)
    return np.clip((np.where(finite, values, low) - low) / (1.15 * (high - low) or 1), 0, 1)
