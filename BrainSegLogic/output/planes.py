"""Three planes through a segmented brain, and their colours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import SimpleITK as sitk

from ..imaging.boxes import Box, bounding_box
from ..labels.label import Label, palette_of
from ..labels.structures import (
    CAUDATE,
    HIPPOCAMPUS,
    OTHER_LESION,
    PUTAMEN,
    STRUCTURES,
    THALAMUS,
    WHITE_LESION,
)
from ..result import Result
from ..scans.grid import Grid

_OPACITY = 0.55
_MARGIN_MM = 16.0
_OUTLINE_MM = 2.0
# Per axis: the sides at the picture's left and right, the structures that the plane goes through,
# and without them its place within the brain. The sagittal plane lies off the midline, which would
# show little but fluid.
_VIEWS = (
    ("RL", (*THALAMUS, *CAUDATE, *PUTAMEN), 0.52),
    ("RL", HIPPOCAMPUS, 0.48),
    ("AP", (THALAMUS.left,), 0.45),
)


@dataclass(frozen=True)
class Plane:
    """The first row of each array is the picture's top."""

    grey: np.ndarray  # 0 to 1
    labels: np.ndarray
    structures: np.ndarray  # all 0 where the result has none
    width_mm: float
    height_mm: float
    sides: str  # as in Slicer: the patient's right is on the left


def planes_of(scan: sitk.Image, result: Result) -> list[Plane]:
    """Axial, coronal and sagittal. A single slice gives one plane."""
    grid = Grid.of(result.labels)
    labels = grid.upright(sitk.GetArrayViewFromImage(result.labels))
    voxels = grid.upright(sitk.GetArrayViewFromImage(scan))
    if result.structures is None:
        structures, found = np.broadcast_to(np.uint8(0), labels.shape), labels
    else:  # they also cover the user's own lesions, which have no label
        structures = found = grid.upright(sitk.GetArrayViewFromImage(result.structures))
    brain = bounding_box(found)
    view = [
        slice(max(part.start - margin, 0), part.stop + margin)
        for part, margin in zip(
            brain, (round(_MARGIN_MM / s) for s in grid.spacing_mm), strict=True
        )
    ]
    planes = []
    for axis, index in enumerate(_crossing(structures, brain)):
        across = [other for other in range(3) if other != axis]
        if any(labels.shape[other] == 1 for other in across):
            continue
        cut: tuple[slice | int, ...] = (*view[:axis], index, *view[axis + 1 :])
        values, drawn, named = (each[cut][::-1, ::-1] for each in (voxels, labels, structures))
        height_mm, width_mm = np.multiply(drawn.shape, np.take(grid.spacing_mm, across))
        grey = _grey(values, drawn > 0)
        planes.append(Plane(grey, drawn, named, width_mm, height_mm, _VIEWS[axis][0]))
    return planes


def with_tissues(plane: Plane, tissues: Sequence[Label]) -> np.ndarray:
    """RGB from 0 to 1. A mass is only outlined, so that the eye can judge the scan within."""
    mass = plane.structures == OTHER_LESION
    rgb = _overlay(plane.grey, plane.labels * ~mass, tissues)
    marked = (plane.structures == WHITE_LESION) | (mass & ~_core(mass, plane))
    rgb[marked] = palette_of(STRUCTURES)[plane.structures[marked]]
    return rgb


def with_structures(plane: Plane) -> np.ndarray:
    """RGB from 0 to 1. Lesions are opaque, as other structures have colours like theirs."""
    rgb = _overlay(plane.grey, plane.structures, STRUCTURES)
    lesions = np.isin(plane.structures, (WHITE_LESION, OTHER_LESION))
    rgb[lesions] = palette_of(STRUCTURES)[plane.structures[lesions]]
    return rgb


def _crossing(structures: np.ndarray, brain: Box) -> list[int]:
    """The voxel in which the planes meet."""
    inside = structures[brain]
    if (mass := inside == OTHER_LESION).any():
        # Unlike the centre of a ring or of two lesions, this voxel lies in a lesion.
        places = np.nonzero(mass)
        best = np.argmax(sum(np.bincount(along)[along] for along in places))
        return [part.start + int(along[best]) for part, along in zip(brain, places, strict=True)]
    crossing, sparse = [], inside[::2, ::2, ::2]
    for axis, (_, numbers, share) in enumerate(_VIEWS):
        along = np.nonzero(np.isin(sparse, numbers))[axis]
        offset = 2 * np.median(along) if along.size else share * inside.shape[axis]
        crossing.append(brain[axis].start + int(offset))
    return crossing


def _overlay(grey: np.ndarray, labels: np.ndarray, classes: Sequence[Label]) -> np.ndarray:
    grey = grey[..., None]
    return np.where(labels[..., None], grey + _OPACITY * (palette_of(classes)[labels] - grey), grey)


def _core(region: np.ndarray, plane: Plane) -> np.ndarray:
    """The region without its outline."""
    core = region.copy()
    for axis, length_mm in enumerate((plane.height_mm, plane.width_mm)):
        steps = max(round(_OUTLINE_MM * region.shape[axis] / length_mm), 1)
        core &= np.roll(region, steps, axis) & np.roll(region, -steps, axis)
    return core


def _grey(values: np.ndarray, brain: np.ndarray) -> np.ndarray:
    values = values.astype(float)
    finite = np.isfinite(values)
    if not finite.any():
        return np.zeros_like(values)
    low = np.percentile(values[finite], 1)
    high = np.percentile(values[finite & brain if (finite & brain).any() else finite], 99)
    return np.clip((np.where(finite, values, low) - low) / (1.15 * (high - low) or 1), 0, 1)
