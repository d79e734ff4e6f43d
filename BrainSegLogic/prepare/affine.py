"""Finds the brain in a head: a wide search of poses, then affine refinement."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.intensity import head_threshold, remap
from ..kernels import parallel
from .mutual_information import MutualInformation, atlas_points
from .optimise import minimise

# The ICBM152 brain is larger than most; this is a typical adult's size against it.
TYPICAL_SCALE = 0.91
_CENTRE_BELOW_SCALP_MM = 75.0
_LEVER_MM = 50.0  # a change of a matrix entry moves a typical point by this much
_MARGIN_VOX = 8


@dataclass(frozen=True)
class AffineFit:
    pose: np.ndarray  # 3×4, from atlas millimetres to scan millimetres
    score: float  # mutual information within the brain, in nats: how well the anatomy matches


class AffineRegistration:
    """Registers the atlas to a scan that has been resampled to about 2 mm."""

    def __init__(self, volume: np.ndarray, lattice: Lattice) -> None:
        threshold = head_threshold(volume[::2, ::2, ::2])
        volume, self._lattice = _with_air_around(volume, lattice, threshold)
        self._head = volume[::2, ::2, ::2] > threshold
        volume = _half_equalised(volume, volume[::2, ::2, ::2][self._head])
        half = self._lattice.with_spacing(2 * lattice.spacing_mm[0])
        small = resample(volume, self._lattice, half)
        volume = gaussian(volume, 0.6)
        blurred = gaussian(small, 0.7)
        # The outline pulls from far away, but it can be matched to the scalp as well as to the
        # brain. The inside cannot, so the search is run on each, and the inside judges.
        self._searches = [
            (
                MutualInformation(blurred, half, atlas_points(2000, 1.6, reach_mm)),
                MutualInformation(small, half, atlas_points(5000, 1.0, reach_mm)),
            )
            for reach_mm in (12.0, -3.0)
        ]
        self._fine = MutualInformation(volume, self._lattice, atlas_points(20_000, 0.5, 5.0))
        self._anatomy = MutualInformation(volume, self._lattice, atlas_points(20_000, 0.5, -5.0))

    def fit(self, orientations: Sequence[np.ndarray]) -> AffineFit:
        """The best fit of a head that lies within about 35 degrees of one of the orientations."""
        found: list[np.ndarray] = []
        for orientation in orientations:
            tried = self._poses_to_try(orientation)
            for rough, medium in self._searches:
                starts = _distinct_best(tried, rough.values(tried), count=6, apart_mm=18.0)
                found.extend(_refine_all(medium, starts, stiffness=2.0, iterations=20))
        poses = np.array(found)
        finalists = _distinct_best(poses, self._anatomy.values(poses), count=2, apart_mm=4.0)
        poses = _refine_all(self._fine, finalists, stiffness=0.3, iterations=25)
        scores = self._anatomy.values(poses)
        return AffineFit(poses[scores.argmax()], float(scores.max()))

    def _poses_to_try(self, orientation: np.ndarray) -> np.ndarray:
        head_mm = np.argwhere(self._head) * 2.0 * self._lattice.spacing_mm + self._lattice.origin_mm
        head_mm = head_mm[:: 1 + len(head_mm) // 10_000] @ orientation
        # Measured down from the top, because any length of neck may follow.
        top = np.percentile(head_mm[:, 0], 99.9)
        centre = head_mm[head_mm[:, 0] > top - 2 * _CENTRE_BELOW_SCALP_MM + 20].mean(axis=0)
        # A slab may come from anywhere in the brain.
        reach = np.where(np.ptp(head_mm, axis=0) < 110, 5, [2, 2, 1])
        shifts = np.array(list(itertools.product(*(range(-n, n + 1) for n in reach)))) * 9.0
        tilts = itertools.product((-22, 0, 22), (-22, 0, 22), (-32, -16, 0, 16, 32))
        turns = np.array([orientation @ _rotation(angles) for angles in tilts])
        poses = np.empty((len(turns), len(shifts), 3, 4))
        poses[..., :3] = TYPICAL_SCALE * turns[:, None]
        poses[..., 3] = (centre + shifts) @ orientation.T
        return poses.reshape(-1, 3, 4)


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
    return padded, Lattice(padded.shape, lattice.spacing_mm, tuple(origin))


def _half_equalised(volume: np.ndarray, head: np.ndarray) -> np.ndarray:
    """Intensities as 0 to 1, with more room for the common ones: T2 has all tissue near black."""
    knots = np.array([0, *np.percentile(head, np.linspace(1, 98, 16))])
    levels = (knots / knots[-1] + np.linspace(0, 1, len(knots))) / 2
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
    """Climb from each pose. `stiffness` holds it near a rotation of a typical brain."""
    to_mm = np.array([_LEVER_MM] * 3 + [1.0])

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        pose = parameters.reshape(3, 4) / to_mm
        value, gradient = metric.value_and_gradient(pose)
        linear = pose[:, :3] / TYPICAL_SCALE
        strain = (linear.T @ linear - np.eye(3)) / 2
        gradient[:, :3] -= 2 * stiffness * linear @ strain / TYPICAL_SCALE
        return stiffness * float((strain**2).sum()) - value, -(gradient / to_mm).ravel()

    def refine(start: int, stop: int) -> np.ndarray:
        found = minimise(cost, (poses[start] * to_mm).ravel(), iterations, max_step=4.0)
        return found.reshape(3, 4) / to_mm

    return np.array(parallel(refine, len(poses), chunks=len(poses)))
