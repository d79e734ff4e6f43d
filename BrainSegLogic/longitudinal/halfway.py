"""The position halfway between two visits, in which their skulls have one size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.morphology import dilate
from ..imaging.sampling import warp_affine
from ..imaging.splines import VARIANCE_VOX
from ..imaging.transforms import Affine, Space, moved
from ..registration.affine import nearest_rotation
from ..registration.alignment import AFFINE, RIGID
from ..registration.symmetric import Placed, meet
from ..scans.scan import Scan
from .visit import Visit, with_blanks_unknown

_FINEST_MM, _COARSEST_MM = 1.0, 1.5
_ROUGH_MM, _SPARSE_MM = 3.0, 2.0
_SKULL_MM = (3.0, 10.0)  # outside the cavity
_ROUGHLY_MM, _EXACTLY_MM = 0.1, 0.005
_MARGIN_MM = 6.0
_MOST_STRETCH = 0.2  # beyond it the fit has lost the skull


@dataclass(frozen=True)
class Halfway:
    lattice: Lattice
    scans: tuple[Placed, ...]  # before and after, as blurred as each other by their voxels
    holds_skull: bool
    brain_mm: np.ndarray  # (3, n): points within the cavity

    @property
    def to_scans(self) -> list[Affine]:
        return [each.to_scan for each in self.scans]


def halfway_between(visits: Sequence[Visit]) -> Halfway | None:
    """None if they share too little of the brain."""
    scans, starts = [each.scan for each in visits], _by_poses(visits)
    sparse = _lattice_around(visits, starts, (_SPARSE_MM,) * 3, _SKULL_MM[1])
    brain = sparse.points_mm(_cavity(visits, starts, sparse))
    placed = aligned(scans, [each.head.stripped for each in visits], starts, brain)
    if placed is None:
        return None
    holds_skull = not any(each.head.stripped for each in visits)
    if holds_skull:
        cavity = _cavity(visits, [each.to_scan for each in placed], sparse)
        inner, outer = (dilate(cavity, mm, sparse.spacing_mm) for mm in _SKULL_MM)
        scaled = meet(placed, sparse.points_mm(outer & ~inner), AFFINE, _EXACTLY_MM)
        # The brain may lie a little otherwise in its skull.
        scaled = scaled and meet(scaled, brain, RIGID, _EXACTLY_MM)
        holds_skull = scaled is not None and np.abs(stretches_of(scaled) - 1).max() < _MOST_STRETCH
        placed = scaled if scaled and holds_skull else placed
    spacing_mm = tuple(np.clip(coarser_mm(scans), _FINEST_MM, _COARSEST_MM).tolist())
    lattice = _lattice_around(visits, [each.to_scan for each in placed], spacing_mm, _MARGIN_MM)
    return Halfway(lattice, tuple(placed), holds_skull, brain)


def aligned(
    scans: Sequence[Scan], stripped: Sequence[bool], starts: Sequence[Affine], brain_mm: np.ndarray
) -> list[Placed] | None:
    """By turns and shifts alone."""
    rough = []
    for scan, start in zip(scans, starts, strict=True):
        lattice = scan.lattice.with_spacing(_ROUGH_MM)
        rough.append(Placed(resample(scan.voxels, scan.lattice, lattice), lattice, start))
    near = meet(rough, brain_mm[:, ::3], RIGID, _ROUGHLY_MM)
    if near is None:
        return None
    common_mm, fine = np.maximum(coarser_mm(scans), _FINEST_MM), []
    for scan, is_stripped, each in zip(scans, stripped, near, strict=True):
        voxels = with_blanks_unknown(scan, is_stripped)
        spacing_mm = np.array(scan.lattice.spacing_mm)
        sigma_vox = np.sqrt((VARIANCE_VOX + 1 / 12) * ((common_mm / spacing_mm) ** 2 - 1))
        if sigma_vox.max() > 0.2:
            voxels = gaussian(voxels, tuple(sigma_vox.tolist()))
        fine.append(Placed(voxels, scan.lattice, each.to_scan))
    return meet(fine, brain_mm, RIGID, _EXACTLY_MM)


def stretches_of(scans: Sequence[Placed]) -> np.ndarray:
    """The later scan's lengths against the earlier's, along the three main directions."""
    return np.linalg.svd((scans[1].to_scan @ scans[0].to_scan.inverse).linear, compute_uv=False)


def coarser_mm(scans: Sequence[Scan | Placed]) -> np.ndarray:
    return np.max([each.lattice.spacing_mm for each in scans], axis=0)


def _by_poses(visits: Sequence[Visit]) -> list[Affine]:
    """Turns and shifts that put both heads in one place, with axes between those of both scans."""
    poses = [each.anatomy.pose for each in visits]
    turns = [nearest_rotation(each.linear) for each in poses]
    between = nearest_rotation(turns[0] + turns[1])
    return [
        Affine(Space.HALFWAY, pose.target, np.column_stack([turn @ between.T, pose.shift]))
        for turn, pose in zip(turns, poses, strict=True)
    ]


def _lattice_around(
    visits: Sequence[Visit],
    to_scans: Sequence[Affine],
    spacing_mm: tuple[float, ...],
    margin_mm: float,
) -> Lattice:
    brains = []
    for visit, to_scan in zip(visits, to_scans, strict=True):
        own, back = visit.anatomy.lattice.every(3), to_scan.inverse
        within = own.points_mm(visit.run.brain.mask[::3, ::3, ::3])
        brains.append(moved(back.matrix, within))
    points = np.hstack(brains)
    first = np.floor((points.min(axis=1) - margin_mm) / spacing_mm)
    last = np.ceil((points.max(axis=1) + margin_mm) / spacing_mm)
    shape = tuple((last - first + 1).astype(int).tolist())
    return Lattice(shape, spacing_mm, tuple((first * spacing_mm).tolist()), Space.HALFWAY)


def _cavity(visits: Sequence[Visit], to_scans: Sequence[Affine], lattice: Lattice) -> np.ndarray:
    before, after = (
        warp_affine(
            visit.run.brain.mask[::2, ::2, ::2], visit.anatomy.lattice.every(2), to_scan, lattice
        )
        for visit, to_scan in zip(visits, to_scans, strict=True)
    )
    return before + after > 0.5
