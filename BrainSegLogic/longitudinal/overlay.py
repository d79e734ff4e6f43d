"""Two scans laid over each other in the halfway position, with their labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..imaging.splines import warp_by_spline
from ..imaging.transforms import Affine
from ..registration.demons import Level
from ..registration.symmetric import Placed
from .displacement import WAYS, displacement_between, warped
from .labelling import Labels, warp_labels
from .matching import ImageDifference, Pair, matched, without_bias
from .visit import Visit

_PAST_BORDER_MM, _LESION_RIM_MM = 1.6, 1.6
_LEAST_SHARED_ML = 100.0


@dataclass(frozen=True)
class Met:
    """An overlay after the displacement, and matched once more."""

    pair: Pair
    displacement: np.ndarray
    labels: tuple[Labels, ...]


@dataclass(frozen=True)
class Overlay:
    visits: Sequence[Visit]
    to_scans: Sequence[Affine]  # those whose labels these are
    scans: Sequence[Placed]
    lattice: Lattice
    pair: Pair  # matched
    difference: ImageDifference  # before that
    correction: np.ndarray  # what that took out of their difference, beyond a stiff bias field
    brain: np.ndarray  # with the far side of its border
    healthy: np.ndarray  # within both cavities, and clear of any lesion
    white: np.ndarray  # the part of it that is the cerebrum's white matter at both visits
    lesions: np.ndarray  # of either visit, with a rim

    def met(self, levels: Sequence[Level]) -> Met:
        counted = self.brain & ~self.lesions
        displacement = displacement_between(self.pair, counted, self.lattice, levels)
        labels = _labels(self.visits, self.to_scans, self.lattice, displacement)
        pair = warped(self.pair, displacement, self.lattice)
        pair, _ = matched(pair, labels, self.healthy, self.lattice)
        return Met(pair, displacement, labels)


def overlay_of(
    visits: Sequence[Visit], to_scans: Sequence[Affine], scans: Sequence[Placed], lattice: Lattice
) -> Overlay | None:
    """`scans` are the visits' own, or their second ones. None if they share too little brain."""
    pair, spacing_mm = Pair(*(warp_by_spline(*each, lattice) for each in scans)), lattice.spacing_mm
    before, after = _labels(visits, to_scans, lattice)
    tissue, inside = before.is_tissue | after.is_tissue, (before.tissues > 0) & (after.tissues > 0)
    lesions = dilate(before.is_lesion | after.is_lesion, _LESION_RIM_MM, spacing_mm)
    healthy = inside & ~lesions
    shared = healthy & tissue & (before.tissues == after.tissues)
    shared &= (pair.before > 0) & (pair.after > 0)
    if np.count_nonzero(shared) * np.prod(spacing_mm) < 1000 * _LEAST_SHARED_ML:
        return None
    flat = without_bias(pair, before.tissues * shared, lattice)
    pair, difference = matched(flat, (before, after), healthy, lattice)
    return Overlay(
        visits=visits,
        to_scans=to_scans,
        scans=scans,
        lattice=lattice,
        pair=pair,
        difference=difference,
        correction=2 * (pair.before - flat.before),
        brain=dilate(tissue, _PAST_BORDER_MM, spacing_mm) | inside,
        healthy=healthy,
        white=healthy & before.is_white & after.is_white,
        lesions=lesions,
    )


def _labels(
    visits: Sequence[Visit],
    to_scans: Sequence[Affine],
    lattice: Lattice,
    displacement: np.ndarray | None = None,
) -> tuple[Labels, ...]:
    return tuple(
        warp_labels(visit.labels, visit.anatomy.lattice, to_scan, lattice, displacement, way)
        for visit, to_scan, way in zip(visits, to_scans, WAYS, strict=True)
    )
