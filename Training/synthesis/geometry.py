"""Where each voxel of a patch lies in a head."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from BrainSegLogic.imaging.filters import Lattice

from .random_generator import RandomGenerator


@dataclass(frozen=True)
class Swelling:
    """A ball that pushes its surroundings away; or pulls them in, if `push_mm` is negative."""

    centre_mm: np.ndarray
    radius_mm: float
    push_mm: float


def positions_of(patch: Lattice) -> list[np.ndarray]:
    return [axis.astype(np.float32) for axis in np.ix_(*map(patch.positions_mm, range(3)))]


def small_error(rng: RandomGenerator) -> np.ndarray:
    """A 3×4 matrix like those that a pose search leaves over."""
    size = rng.between(0.5, 1) * (2 if rng.happens(0.15) else 1)
    normal = rng.random.standard_normal
    turn = Rotation.from_rotvec(size * np.radians([2.5, 2.5, 4]) * normal(3)).as_matrix()
    strain = np.diag(np.exp(size * (0.035 * normal(3) + 0.04 * normal())))
    return np.column_stack([turn @ (strain + 0.015 * size * normal((3, 3))), 2 * size * normal(3)])


def gross_error(rng: RandomGenerator) -> np.ndarray:
    """A pose that has failed: turned, shifted or of the wrong size."""
    matrix, way = small_error(rng), rng.random.integers(4)
    if way < 2:
        turn = Rotation.from_rotvec(rng.direction() * np.radians(rng.between(55, 180)))
        matrix = turn.as_matrix() @ matrix
    elif way == 2:
        matrix[:, 3] += rng.direction() * rng.between(40, 80)
    else:
        matrix[:, :3] *= rng.between(1.6, 2.2) ** rng.random.choice([-1, 1])
    return matrix


def places_of(
    rng: RandomGenerator,
    patch: Lattice,
    error: np.ndarray,
    swellings: list[Swelling],
    mirrored: bool,
) -> np.ndarray:
    """(3, k, j, i), in millimetres of the head's own frame."""
    broad, fine = rng.between(0.5, 2.6), rng.between(0.2, 1.1)
    places = np.empty((3, *patch.shape), np.float32)
    axes = positions_of(patch)
    for place, axis in zip(places, axes, strict=True):
        place[:] = axis + broad * rng.field(20) + fine * rng.field(7)
    for swelling in swellings:
        away = [axis - np.float32(at) for axis, at in zip(axes, swelling.centre_mm, strict=True)]
        reach = (away[0] ** 2 + away[1] ** 2 + away[2] ** 2) / np.float32(swelling.radius_mm**2)
        push = np.float32(2 * swelling.push_mm / swelling.radius_mm) / (1 + reach * np.sqrt(reach))
        for place, offset in zip(places, away, strict=True):
            place -= push * offset
    return mapped(np.diag([1, 1, -1 if mirrored else 1]) @ error, places)


def mapped(matrix: np.ndarray, places: np.ndarray) -> np.ndarray:
    matrix = matrix[:3].astype(np.float32)
    return np.einsum("ab,bkji->akji", matrix[:, :3], places) + matrix[:, 3, None, None, None]


def length_of(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("akji,akji->kji", vectors, vectors))


def point(*position_mm: float) -> np.ndarray:
    """To be added to places, or taken from them."""
    return np.array(position_mm, np.float32)[:, None, None, None]
