"""Where each voxel of a patch lies in a head, and what is found there."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.runtime.kernels import kernel

from .chance import Chance
from .heads import Head
from .looks import Look
from .materials import LEFT
from .materials import Material as M

_CORNERS = np.array(list(np.ndindex(2, 2, 2))) - 0.5


@dataclass
class Canvas:
    """A patch while it is drawn. Later steps paint over the image and the shares."""

    image: np.ndarray  # float32
    shares: np.ndarray  # float32 (regions, k, j, i), summing to 1
    rightness: np.ndarray  # the share of each voxel that is on the right
    from_ventricle_mm: np.ndarray
    from_brain_mm: np.ndarray


@dataclass(frozen=True)
class Swelling:
    """A ball that pushes its surroundings away; or pulls them in, if `push_mm` is negative."""

    centre_mm: np.ndarray
    radius_mm: float
    push_mm: float


def positions_of(patch: Lattice) -> list[np.ndarray]:
    return [axis.astype(np.float32) for axis in np.ix_(*map(patch.positions_mm, range(3)))]


def small_error(chance: Chance) -> np.ndarray:
    """A 3×4 matrix like those that a pose search leaves over."""
    size = chance.between(0.5, 1) * (2 if chance.happens(0.15) else 1)
    normal = chance.random.standard_normal
    turn = Rotation.from_rotvec(size * np.radians([2.5, 2.5, 4]) * normal(3)).as_matrix()
    strain = np.diag(np.exp(size * (0.035 * normal(3) + 0.04 * normal())))
    return np.column_stack([turn @ (strain + 0.015 * size * normal((3, 3))), 2 * size * normal(3)])


def gross_error(chance: Chance) -> np.ndarray:
    """A pose that has failed: turned, shifted or of the wrong size."""
    matrix, way = small_error(chance), chance.random.integers(4)
    if way < 2:
        turn = Rotation.from_rotvec(chance.direction() * np.radians(chance.between(55, 180)))
        matrix = turn.as_matrix() @ matrix
    elif way == 2:
        matrix[:, 3] += chance.direction() * chance.between(40, 80)
    else:
        matrix[:, :3] *= chance.between(1.6, 2.2) ** chance.random.choice([-1, 1])
    return matrix


def look_up(
    chance: Chance,
    head: Head,
    look: Look,
    patch: Lattice,
    error: np.ndarray,
    swellings: list[Swelling],
) -> Canvas:
    """Eight materials per voxel give partial volume and soft targets at once."""
    broad, fine = chance.between(0.5, 2.6), chance.between(0.2, 1.1)
    places = np.empty((3, *patch.shape), np.float32)
    axes = positions_of(patch)
    for place, axis in zip(places, axes, strict=True):
        place[:] = axis + broad * chance.field(10) + fine * chance.field(3.5)
    for swelling in swellings:
        away = [axis - np.float32(at) for axis, at in zip(axes, swelling.centre_mm, strict=True)]
        reach = (away[0] ** 2 + away[1] ** 2 + away[2] ** 2) / np.float32(swelling.radius_mm**2)
        push = np.float32(2 * swelling.push_mm / swelling.radius_mm) / (1 + reach * np.sqrt(reach))
        for place, offset in zip(places, away, strict=True):
            place -= push * offset
    mirrored = chance.happens(0.5)
    mirror = np.diag([1, 1, -1 if mirrored else 1, 1])
    matrix = (head.pose @ mirror @ np.vstack([error, [0, 0, 0, 1]])).astype(np.float32)
    corners = (_CORNERS @ matrix[:, :3].T + 0.5).astype(np.float32)
    shares = np.zeros((len(Region), *patch.shape), np.float32)
    found = np.empty((4, *patch.shape), np.float32)
    tables = (look.brightness, look.regions)
    _look_up(head.materials, head.distances_mm, places, matrix, corners, *tables, shares, found)
    image, leftness, from_ventricle, from_brain = found
    return Canvas(image, shares, leftness if mirrored else 1 - leftness, from_ventricle, from_brain)


def brain_materials(head: Head) -> np.ndarray:
    """A sample of what the atlas's brain covers."""
    sparse = head.materials[::7, ::7, ::7] % LEFT
    return sparse[(head.distances_mm[::7, ::7, ::7, 1] == 0) & (sparse >= M.SINUS)]


@kernel
def _look_up(
    materials: np.ndarray,
    distances: np.ndarray,
    places: np.ndarray,
    matrix: np.ndarray,
    corners: np.ndarray,
    brightness: np.ndarray,
    regions: np.ndarray,
    shares: np.ndarray,
    found: np.ndarray,
) -> None:
    depth, height, width = materials.shape
    for k in range(places.shape[1]):
        for j in range(places.shape[2]):
            for i in range(places.shape[3]):
                a, b, c = places[0, k, j, i], places[1, k, j, i], places[2, k, j, i]
                z = matrix[0, 0] * a + matrix[0, 1] * b + matrix[0, 2] * c + matrix[0, 3]
                y = matrix[1, 0] * a + matrix[1, 1] * b + matrix[1, 2] * c + matrix[1, 3]
                x = matrix[2, 0] * a + matrix[2, 1] * b + matrix[2, 2] * c + matrix[2, 3]
                total, left, ventricle, brain = 0.0, 0, 0, 0
                for n in range(8):
                    p = np.uint64(min(max(int(z + corners[n, 0]), 0), depth - 1))
                    q = np.uint64(min(max(int(y + corners[n, 1]), 0), height - 1))
                    r = np.uint64(min(max(int(x + corners[n, 2]), 0), width - 1))
                    material = materials[p, q, r] & (LEFT - 1)
                    total += brightness[material]
                    shares[regions[material], k, j, i] += np.float32(0.125)
                    left += materials[p, q, r] >= LEFT
                    ventricle += distances[p, q, r, 0]
                    brain += distances[p, q, r, 1]
                found[0, k, j, i], found[1, k, j, i] = total / 8, left / 8
                found[2, k, j, i], found[3, k, j, i] = ventricle / 8, brain / 8
