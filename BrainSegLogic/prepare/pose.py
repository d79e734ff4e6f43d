"""Decides how the head lies, and how far the atlas can be trusted there."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice, gaussian
from .affine import AffineFit, AffineRegistration, nearest_rotation
from .atlas import load_atlas
from .deformable import Warp

# Levels of `Pose.match`. T1 and T2 brains reach 0.3 to 0.5 and FLAIR 0.15; misfits stay under 0.07.
_BEYOND_DOUBT = 0.27
SURE_MATCH = 0.17
POOR_MATCH = 0.10
NO_MATCH = 0.07
_CLEARLY_BETTER = 1.4
_OTHER_SIZES = (0.62, 0.72, 0.83, 1.25, 1.45)  # children, and headers with a wrong voxel size
_FARTHEST_TILT_DEGREES = 60.0


@dataclass(frozen=True)
class Pose:
    matrix: np.ndarray  # 3×4, atlas to scan
    match: float  # the share of the scan's detail that the atlas's tissues explain
    against_header: bool  # the head does not lie as the header says


def find_pose(volume: np.ndarray, lattice: Lattice, obliquity: np.ndarray) -> Pose:
    """Search ever wider until the match convinces: tilts, sizes, the header's axes, all others."""
    registration = AffineRegistration(volume, lattice)

    def judged(fit: AffineFit) -> Pose:
        tilted = _degrees(obliquity @ nearest_rotation(fit.pose)) > _FARTHEST_TILT_DEGREES
        return Pose(fit.pose, _match(volume, Warp.affine(lattice, fit.pose)), tilted)

    def better(pose: Pose, fit: AffineFit, by: float = 1.0) -> Pose:
        other = judged(fit)
        return other if other.match > by * pose.match else pose

    best = judged(registration.fit_upright())
    if best.match < _BEYOND_DOUBT:
        best = better(best, registration.fit(np.eye(3)))
    if best.match < _BEYOND_DOUBT:
        best = better(best, registration.fit_any([np.eye(3) * size for size in _OTHER_SIZES]), 1.1)
    if best.match < SURE_MATCH and _degrees(obliquity) > 10:
        best = better(best, registration.fit(obliquity.T))
    if best.match < SURE_MATCH:
        best = better(best, registration.fit_any(_quarter_turns()), _CLEARLY_BETTER)
    return best


def _degrees(rotation: np.ndarray) -> float:
    return float(np.degrees(np.arccos(np.clip((np.trace(rotation) - 1) / 2, -1, 1))))


def _quarter_turns() -> list[np.ndarray]:
    """The 24 ways to lay a head along the axes. The atlas is symmetric, so mirrors add none."""
    matrices = (
        np.eye(3)[list(order)] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    )
    return [matrix for matrix in matrices if np.linalg.det(matrix) > 0]


def _match(volume: np.ndarray, warp: Warp) -> float:
    """The partial R² of the scan on the tissue priors, beyond depth and slow drift.

    Mutual information alone would also be high for any ball that is brighter inside.
    """
    atlas = load_atlas()
    sparse = warp.lattice.every(2)
    warp = Warp.affine(sparse, warp.pose)
    depth = -warp.pull(atlas.distance_mm)
    inside = depth > 4
    if np.count_nonzero(inside) < 300:
        return 0.0
    values = gaussian(volume, 0.6)[::2, ::2, ::2][inside]
    values = np.clip(values, *np.percentile(values, [1, 99]))
    position = np.argwhere(inside) / max(sparse.shape)
    columns = [
        *(np.clip(depth[inside] - knot, 0, 6) for knot in range(4, 46, 6)),
        *position.T,
        *(position[:, a] * position[:, b] for a in range(3) for b in range(a + 1)),
        warp.pull(atlas.gm)[inside],
        warp.pull(atlas.wm)[inside],
        values,
    ]
    design = np.array(columns, float)
    design -= design.mean(axis=1, keepdims=True)
    products = np.einsum("an,bn->ab", design, design)

    def unexplained(count: int) -> float:
        fitted = np.linalg.lstsq(products[:count, :count], products[:count, -1], rcond=None)[0]
        return float(products[-1, -1] - fitted @ products[:count, -1])

    before, after = unexplained(len(columns) - 3), unexplained(len(columns) - 1)
    return (before - after) / before if before > 1e-6 * len(values) else 0.0
