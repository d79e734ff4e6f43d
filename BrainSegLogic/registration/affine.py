"""Finds the brain in a head: a wide search of poses, then affine refinement."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.intensity import head_threshold, remap
from ..imaging.transforms import Affine, Space
from ..runtime.kernels import parallel
from .mutual_information import MutualInformation, atlas_points
from .optimise import minimise

# The ICBM152 brain is larger than most; this is a typical adult's size against it.
TYPICAL_SCALE = 0.91
_CENTRE_BELOW_SCALP_MM = 75.0
_LEVER_MM = 50.0  # a change of a matrix entry moves a typical point by this much
_MARGIN_VOX = 9
# Yaw, roll and pitch in degrees.
_TILTS = tuple(itertools.product((-22, 0, 22), (-22, 0, 22), (-32, -16, 0, 16, 32)))
_TILTS_AT_A_GLANCE = ((0, 0, -18), (0, 0, 0), (0, 0, 18))
_OTHER_SIZES = (0.62, 0.72, 0.83, 1.25, 1.45)  # children, and headers with a wrong voxel size
_FARTHEST_TILT_DEGREES = 60.0
_ADULT_SIZE = 0.9  # the atlas is larger than most brains


@dataclass(frozen=True)
class AffineFit:
    pose: Affine  # from the atlas to the scan
    score: float  # mutual information within the brain, in nats: how well the anatomy matches


class _Search(NamedTuple):
    rough: MutualInformation
    medium: MutualInformation

    def run(self, tried: np.ndarray, count: int) -> np.ndarray:
        """The `count` most promising poses, each refined."""
        starts = _distinct_best(tried, self.rough.values(tried), count, apart_mm=18.0)
        return _refine_all(self.medium, starts, stiffness=2.0, iterations=18)


class AffineRegistration:
    """Registers the atlas to a scan that has been resampled to about 2 mm.

    The thousands of poses that it tries are bare 3×4 matrices; the one that it returns is not.
    """

    def __init__(self, volume: np.ndarray, lattice: Lattice) -> None:
        threshold = head_threshold(volume[::3, ::3, ::3])
        volume, self._lattice = _with_air_around(volume, lattice, threshold)
        head = volume[::3, ::3, ::3] >= threshold
        self._head_mm = np.argwhere(head) * 3.0 * lattice.spacing_mm + self._lattice.origin_mm
        self._head_mm = self._head_mm[:: 1 + len(self._head_mm) // 10_000]
        volume = _half_equalised(volume, volume[::3, ::3, ::3][head])
        half = self._lattice.with_spacing(2 * lattice.spacing_mm[0])
        small = resample(volume, self._lattice, half)
        volume = gaussian(volume, 0.6)
        blurred = gaussian(small, 0.7)
        # The outline pulls from far away, but it can be matched to the scalp as well as to the
        # brain. The inside cannot, so the search is run on each, and the inside judges.
        self._searches = [
            _Search(
                MutualInformation(blurred, half, atlas_points(2000, 1.6, reach_mm)),
                MutualInformation(small, half, atlas_points(5000, 1.0, reach_mm)),
            )
            for reach_mm in (12.0, -3.0)
        ]
        self._fine = MutualInformation(volume, self._lattice, atlas_points(20_000, 0.5, 5.0))
        self._anatomy = MutualInformation(volume, self._lattice, atlas_points(20_000, 0.5, -5.0))

    def fit(self, orientation: np.ndarray, at_a_glance: bool = False) -> AffineFit:
        """The best fit of a head within about 35 degrees of this. A glance is enough for most.

        An orientation is a rotation, times the head's size against a typical adult's.
        """
        tilts, count = (_TILTS_AT_A_GLANCE, 2) if at_a_glance else (_TILTS, 5)
        tried = self._poses_to_try(orientation, tilts)
        return self._finish([pose for each in self._searches for pose in each.run(tried, count)])

    def fit_any(self, orientations: Sequence[np.ndarray]) -> AffineFit:
        """Like `fit` for many orientations: a quick look at each, a full search of the best."""
        glances = [self._poses_to_try(turn, _TILTS_AT_A_GLANCE) for turn in orientations]
        found = [pose for tried in glances for pose in self._searches[1].run(tried, 2)]
        best = found[self._anatomy.values(np.array(found)).argmax()]
        fits = self._finish([best]), self.fit(nearest_rotation(best) * _size(best))
        return max(fits, key=lambda fit: fit.score)

    def _finish(self, found: list[np.ndarray]) -> AffineFit:
        poses = np.array(found)
        finalists = _distinct_best(poses, self._anatomy.values(poses), count=2, apart_mm=4.0)
        poses = _refine_all(self._fine, finalists, stiffness=0.3, iterations=25)
        scores = self._anatomy.values(poses)
        best = Affine(Space.ATLAS, self._lattice.space, poses[scores.argmax()])
        return AffineFit(best, float(scores.max()))

    def _poses_to_try(
        self, orientation: np.ndarray, tilts: Sequence[Sequence[float]]
    ) -> np.ndarray:
        head_mm = self._head_mm @ np.linalg.inv(orientation).T
        # Measured down from the top, because any length of neck may follow.
        top = np.percentile(head_mm[:, 0], 99.9)
        centre = head_mm[head_mm[:, 0] > top - 2 * _CENTRE_BELOW_SCALP_MM + 20].mean(axis=0)
        # A slab may come from anywhere in the brain.
        reach, extent = [2, 2, 1], np.ptp(head_mm, axis=0)
        if extent.min() < min(110, 0.7 * extent.max()):
            reach[extent.argmin()] = 6
        shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) * 9.0
        turns = np.array([orientation @ _rotation(angles) for angles in tilts])
        poses = np.empty((len(turns), len(shifts), 3, 4))
        poses[..., :3] = TYPICAL_SCALE * turns[:, None]
        poses[..., 3] = (centre + shifts) @ orientation.T
        return poses.reshape(-1, 3, 4)


def nearest_rotation(pose: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(pose[:, :3])
    return left * [1, 1, np.sign(np.linalg.det(left @ right))] @ right  # never a mirror


def _size(pose: np.ndarray) -> float:
    """Against a typical adult's brain."""
    return float(np.cbrt(abs(np.linalg.det(pose[:, :3]))) / TYPICAL_SCALE)


def _with_air_around(
    volume: np.ndarray, lattice: Lattice, threshold: float
) -> tuple[np.ndarray, Lattice]:
    """Pad the faces where the head ends. Beyond a face that cuts through it, nothing is known."""
    margins = [
        [_MARGIN_VOX * int((volume.take(end, axis) > threshold).mean() < 0.12) for end in (0, -1)]
        for axis in range(3)
    ]
    padded = np.pad(volume, margins)
    origin = np.subtract(lattice.origin_mm, np.array(margins)[:, 0] * lattice.spacing_mm)
    return padded, replace(lattice, shape=padded.shape, origin_mm=tuple(origin))


def _half_equalised(volume: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Intensities as 0 to 1, with more room for the common ones: T2 has all tissue near black."""
    knots = np.array([0, *np.percentile(head, np.linspace(1, 98, 16))])
    levels = (knots / max(knots[-1], 1e-6) + np.linspace(0, 1, len(knots))) / 2
    return remap(volume, knots, levels)


def _rotation(degrees: Sequence[float]) -> np.ndarray:
    """Yaw, roll and pitch: turns about the k, j and i axes."""
    total = np.eye(3)
    for (a, b), angle in zip(((1, 2), (0, 2), (0, 1)), np.radians(degrees), strict=True):
        turn = np.eye(3)
        turn[a, a] = turn[b, b] = np.cos(angle)
        turn[a, b], turn[b, a] = -np.sin(angle), np.sin(angle)
        total = total @ turn
    return total


def _distinct_best(
    poses: np.ndarray, scores: np.ndarray, count: int, apart_mm: float
) -> list[np.ndarray]:
    ranked = poses[np.argsort(-scores, kind="stable")]
    chosen: list[np.ndarray] = []
    while len(ranked) and len(chosen) < count:
        chosen.append(ranked[0])
        moves = (ranked - ranked[0]) * [*[0.7 * _LEVER_MM] * 3, 1]
        ranked = ranked[np.sqrt((moves**2).sum(axis=(1, 2))) > apart_mm]
    return chosen


def _refine_all(
    metric: MutualInformation, poses: list[np.ndarray], stiffness: float, iterations: int
) -> np.ndarray:
    """Climb from each pose. `stiffness` holds it near a rotation of the size it starts with."""
    to_mm = np.array([_LEVER_MM] * 3 + [1.0])

    def cost(scale: float, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        pose = parameters.reshape(3, 4) / to_mm
        value, gradient = metric.value_and_gradient(pose)
        linear = pose[:, :3] / scale
        strain = (linear.T @ linear - np.eye(3)) / 2
        gradient[:, :3] -= 2 * stiffness * linear @ strain / scale
        return stiffness * float((strain**2).sum()) - value, -(gradient / to_mm).ravel()

    def refine(start: int, stop: int) -> np.ndarray:
        sized = partial(cost, TYPICAL_SCALE * _size(poses[start]))
        found = minimise(sized, (poses[start] * to_mm).ravel(), iterations, max_step=4.0)
        return found.reshape(3, 4) / to_mm

    return np.array(parallel(refine, len(poses), chunks=len(poses)))


def likely_poses(volume: np.ndarray, lattice: Lattice, obliquity: np.ndarray) -> Iterator[Affine]:
    """Maps from the atlas to the scan. Each search is wider, and runs only if asked for."""
    registration = AffineRegistration(volume, lattice)
    yield registration.fit(np.eye(3), at_a_glance=True).pose
    yield registration.fit(np.eye(3)).pose
    if _degrees(obliquity) > 10:
        yield registration.fit(obliquity.T).pose
    yield registration.fit_any([np.eye(3) * size for size in _OTHER_SIZES]).pose
    yield registration.fit_any(_quarter_turns()).pose


def unstretched(pose: Affine) -> Affine:
    """An adult's brain in its place. A poor fit, as to a thick FLAIR, is off mostly in shape."""
    linear = _ADULT_SIZE * nearest_rotation(pose.linear)
    return Affine(pose.source, pose.target, np.column_stack([linear, pose.shift]))


def lies_against_header(pose: Affine, obliquity: np.ndarray) -> bool:
    return _degrees(obliquity @ nearest_rotation(pose.linear)) > _FARTHEST_TILT_DEGREES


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
