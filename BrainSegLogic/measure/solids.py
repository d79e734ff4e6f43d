"""The brain and its parts as smooth solids, for pictures and for closed surfaces."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..cortex.cerebrum import CORE, CORTEX, FULL, IS_RIGHT, MARKS, NUCLEI
from ..imaging.boxes import bounding_box
from ..imaging.filters import Lattice, gaussian_mm
from ..imaging.sampling import nearest_voxels
from ..labels import structures as s
from ..labels.tissues import GM, TISSUES, WM
from .parcels import CEREBRUM, PARCELLATION
from .run import Run
from .structures import structure_array

LEVEL = 0.5
# With these, a hemisphere's edge lies 1 mm above the white matter, where all sulci are open.
_CORTEX_WEIGHT, _HEMISPHERE_BLUR_MM = 0.4, 1.0
_LEAST_CORTEX = 0.15 * FULL
_BLUR_MM = 0.7
_MARGIN_VOX = 4
_CEREBELLUM = (*s.CEREBELLAR_CORTEX, *s.CEREBELLAR_WHITE_MATTER)
_ALONE = (
    *(*s.LATERAL_VENTRICLE, *s.HIPPOCAMPUS, *s.AMYGDALA, *s.THALAMUS, *s.CAUDATE, *s.PUTAMEN),
    *(*s.PALLIDUM, s.BRAIN_STEM, s.WHITE_LESION, s.OTHER_LESION),
)

ParcelFinder = Callable[[np.ndarray, bool], np.ndarray]


class Solid(NamedTuple):
    """It is where its shares are above `LEVEL`."""

    shares: np.ndarray
    lattice: Lattice


def hemisphere_of(run: Run, is_right: bool) -> Solid | None:
    cerebrum, lattice = CEREBRUM.need(run), run.need_anatomy().lattice
    its_own = (cerebrum[..., MARKS] & IS_RIGHT == is_right) & (cerebrum[..., CORTEX] > 0)
    if not its_own.any():
        return None
    box = bounding_box(its_own, _MARGIN_VOX)
    part = cerebrum[box]
    shares = np.float32(_CORTEX_WEIGHT) * part[..., CORTEX] + part[..., CORE] + part[..., NUCLEI]
    shares *= (part[..., MARKS] & IS_RIGHT == is_right) * np.float32(1 / FULL)
    return Solid(gaussian_mm(shares, _HEMISPHERE_BLUR_MM, lattice.spacing_mm), lattice.cropped(box))


def parcel_finder(run: Run) -> ParcelFinder:
    """From a side's points in millimetres to their places in `PARCELS`, or -1 off the cortex."""
    lattice = run.need_anatomy().lattice
    is_near = gaussian_mm(CEREBRUM.need(run)[..., CORTEX], 1.0, lattice.spacing_mm) > _LEAST_CORTEX

    def parcels_at(points_mm: np.ndarray, is_right: bool) -> np.ndarray:
        points = (points_mm - lattice.origin_mm) / lattice.spacing_mm
        parcels, is_wall = PARCELLATION.need(run).at(points, np.full(len(points), is_right))
        is_cortex = is_near.take(nearest_voxels(points, lattice.shape)) & ~is_wall
        return np.where(is_cortex, parcels.astype(int), -1)

    return parcels_at


def whole_brain_of(run: Run, without_cortex_of: Iterable[str]) -> Solid:
    """With its ventricles and lesions filled."""
    numbers = structure_array(run)
    shares = sum(run.found.fraction_of(TISSUES[number - 1]) for number in (GM, WM))
    shares = np.maximum(shares, np.isin(numbers, (*s.VENTRICLES, s.WHITE_LESION, s.OTHER_LESION)))
    shares[np.isin(numbers, [getattr(s.CORTEX, side) for side in without_cortex_of])] = 0
    lattice = run.need_anatomy().lattice
    return Solid(gaussian_mm(shares, _BLUR_MM, lattice.spacing_mm), lattice)


def structures_of(run: Run) -> Iterator[tuple[str, Solid]]:
    """The main ones that the scan has, by their keys."""
    numbers, lattice = structure_array(run), run.need_anatomy().lattice
    wanted = {each.key: (each.number,) for each in s.STRUCTURES if each.number in _ALONE}
    for key, its_numbers in {**wanted, "Cerebellum": _CEREBELLUM}.items():
        if (is_within := np.isin(numbers, its_numbers, kind="table")).any():
            yield key, solid_of(is_within, lattice, _BLUR_MM)


def solid_of(shares: np.ndarray, lattice: Lattice, blur_mm: float) -> Solid:
    box = bounding_box(shares > 0, _MARGIN_VOX)
    return Solid(gaussian_mm(shares[box], blur_mm, lattice.spacing_mm), lattice.cropped(box))
