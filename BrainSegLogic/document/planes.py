"""Planes through a segmented brain: three across it, and those of its lesions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import SimpleITK as sitk

from ..imaging.boxes import Box, bounding_box
from ..imaging.views import view_of
from ..labels.label import Label
from ..labels.structures import (
    CAUDATE,
    HIPPOCAMPUS,
    OTHER_LESION,
    PUTAMEN,
    THALAMUS,
    WHITE_LESION,
    shown_palette,
)
from ..measure.kinds import LabelMap, measured_in
from ..measure.run import Run
from ..measure.structures import STRUCTURE_MAP
from ..measure.tissues import TISSUE_MAP
from ..scans.grid import Grid
from ..scans.overflow import repaired_image
from .blocks import Tile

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
_LESION_PLANES = 4

Cuts = list[tuple[int, int]]  # an axis, and an index along it


class Layer(NamedTuple):
    numbers: np.ndarray
    labels: Sequence[Label]


@dataclass(frozen=True)
class Plane:
    """The first row of each array is the picture's top."""

    grey: np.ndarray  # 0 to 1
    layers: dict[str, Layer]  # by the key of each label map that the run has
    width_mm: float
    height_mm: float
    sides: str  # as in Slicer: the patient's right is on the left

    def tile(self, values: np.ndarray, outlined: np.ndarray | None = None) -> Tile:
        return Tile(values, self.width_mm, self.height_mm, self.sides, outlined=outlined)


def planes_of(run: Run) -> list[Plane]:
    """Axial, coronal and sagittal. A single slice gives one plane."""
    return _planes(run, repaired_image(run.brain.scan), _through_the_crossing)


def lesion_planes_of(run: Run) -> list[Plane]:
    """Axial slices of the scan that the lesions were read from; none if there is nothing to see."""
    if STRUCTURE_MAP.of(run) is None:
        return []
    if "second" in run.maps:
        return _planes(run, run.maps["second"], _through_the_lesions)
    has_lesions = run.need_anatomy().lesions.index.size
    return _planes(run, repaired_image(run.brain.scan), _through_the_lesions) if has_lesions else []


def _planes(run: Run, scan: sitk.Image, cuts: Callable[[np.ndarray, Box], Cuts]) -> list[Plane]:
    grid = Grid.of(run.labels)
    voxels = grid.upright(view_of(scan))
    whole = {
        each.key: Layer(grid.upright(view_of(found.image)), found.labels)
        for each, found in measured_in(run, LabelMap)
    }
    # The structures also cover the user's own lesions, which have no tissue.
    structures = whole.get(STRUCTURE_MAP.key, whole[TISSUE_MAP.key]).numbers
    brain, margins = bounding_box(structures), [round(_MARGIN_MM / s) for s in grid.spacing_mm]
    view = [slice(max(e.start - n, 0), e.stop + n) for e, n in zip(brain, margins, strict=True)]
    planes = []
    for axis, index in cuts(structures, brain):
        across = [other for other in range(3) if other != axis]
        if any(voxels.shape[other] == 1 for other in across):
            continue
        cut: tuple[slice | int, ...] = (*view[:axis], index, *view[axis + 1 :])
        layers = {
            key: Layer(each[cut][::-1, ::-1].copy(), labels)
            for key, (each, labels) in whole.items()
        }
        grey = _grey(voxels[cut][::-1, ::-1], layers[TISSUE_MAP.key].numbers > 0)
        height_mm, width_mm = np.multiply(grey.shape, np.take(grid.spacing_mm, across))
        planes.append(Plane(grey, layers, width_mm, height_mm, _VIEWS[axis][0]))
    return planes


def coloured(plane: Plane, key: str) -> np.ndarray:
    """One label map over the scan, as RGB from 0 to 1.

    Lesions are opaque. They show on the tissues too,
    where a mass is only outlined, so that the eye can judge the scan within.
    """
    numbers, labels = named = plane.layers[key]
    if key == TISSUE_MAP.key and STRUCTURE_MAP.key in plane.layers:
        named = plane.layers[STRUCTURE_MAP.key]
        mass = named.numbers == OTHER_LESION
        numbers, marked = numbers * ~mass, ~_core(mass, plane)
    else:
        marked = np.ones(numbers.shape, bool)
    marked &= np.isin(named.numbers, [each.number for each in named.labels if each.is_lesion])
    rgb = _overlay(plane.grey, numbers, labels)
    rgb[marked] = shown_palette(named.labels)[named.numbers[marked]]
    return rgb


def lesion_colours(plane: Plane) -> np.ndarray:
    """RGB from 0 to 1, and black beside them."""
    numbers, labels = plane.layers[STRUCTURE_MAP.key]
    is_lesion = np.isin(numbers, [each.number for each in labels if each.is_lesion])
    return shown_palette(labels)[numbers] * is_lesion[..., None]


def _through_the_crossing(structures: np.ndarray, brain: Box) -> Cuts:
    return list(enumerate(_crossing(structures, brain)))


def _through_the_lesions(structures: np.ndarray, brain: Box) -> Cuts:
    """The slices with the most lesion, kept apart; or else those around the ventricles' roof."""
    inside = structures[brain]
    height = np.linspace(0, 1, len(inside))
    worth = np.count_nonzero((inside == WHITE_LESION) | (inside == OTHER_LESION), axis=(1, 2))
    worth, chosen = worth + 0.9 - np.abs(height - 0.62), []
    for _ in range(min(_LESION_PLANES, len(inside))):
        chosen.append(int(worth.argmax()))
        worth[np.abs(height - height[chosen[-1]]) < 0.07] = -1
    return [(0, brain[0].start + index) for index in sorted(set(chosen))]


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
    return np.where(
        labels[..., None], grey + _OPACITY * (shown_palette(classes)[labels] - grey), grey
    )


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
