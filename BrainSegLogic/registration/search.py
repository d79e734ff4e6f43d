"""Poses that a head may have, from the usual to the far-fetched."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.transforms import Affine
from .affine import AffineRegistration, nearest_rotation

_OTHER_SIZES = (0.62, 0.72, 0.83, 1.25, 1.45)  # children, and headers with a wrong voxel size
_FARTHEST_TILT_DEGREES = 60.0
_ADULT_SIZE = 0.9  # the atlas is larger than most brains


def likely_poses(volume: np.ndarray, lattice: Lattice, obliquity: np.ndarray) -> Iterator[Affine]:
    """Maps from the atlas to the scan. Each search is wider, and runs only if asked for."""
    registration = AffineRegistration(volume, lattice)
    yield registration.fit_upright().pose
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
