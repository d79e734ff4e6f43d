"""Draws a hemisphere of another shape, age and health, as another scan would show it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from BrainSegLogic.cortex.hemisphere import HEMISPHERE, REACH_MM, places_under, shares_at
from BrainSegLogic.labels.parcels import PER_SIDE

from ..synthesis.random_generator import RandomGenerator, ramp
from .brains import Brain

_POSITIONS_MM = places_under(HEMISPHERE.to_mm)
_MIDDLE_MM = _POSITIONS_MM.mean(axis=(0, 1, 2), dtype=float)
# The width of each scale of warp, and its largest standard deviation.
_WARPS_MM = ((24.0, 3.5), (12.0, 2.2), (7.0, 0.9))
_VENTRICLE_MM, _VENTRICLE_RADII_MM = np.array([8.0, 3.0, 10.0]), np.array([22.0, 42.0, 24.0])


@dataclass(frozen=True)
class Example:
    shares: np.ndarray  # (k, j, i, 3)
    parcels: np.ndarray  # from 0 to `PER_SIDE` - 1; negative where there is nothing to learn
    wall: np.ndarray  # 0 or 1; likewise


def plain(brain: Brain, is_right: bool) -> Example:
    return _seen(brain, 0, is_right, _POSITIONS_MM, np.full(3, REACH_MM))


def draw(brain: Brain, seed: int) -> Example:
    rng = RandomGenerator(seed, HEMISPHERE.shape, HEMISPHERE.spacing_mm[0])
    positions = _warped(rng)
    mass = np.zeros(HEMISPHERE.shape, np.float32)
    if rng.happens(0.2):
        mass = _push_aside(positions, rng)
    reach_mm = np.full(3, REACH_MM * rng.ratio(1, 1.5) ** 2 if rng.happens(0.3) else REACH_MM)
    if rng.happens(0.15):
        reach_mm[rng.random.integers(3)] = rng.between(3, 7)  # thick slices
    # Other contrasts leave more to the anatomy network; the aged looks come after that one.
    look = 0 if rng.happens(0.45) else int(rng.random.integers(1, len(brain.looks)))
    seen = _seen(brain, look, rng.happens(0.5), positions, reach_mm)
    shares = _misjudged(seen.shares, rng) * (1 - mass[..., None])
    return Example(
        shares, np.where(mass > 0.5, -1, seen.parcels), np.where(mass > 0.5, -1, seen.wall)
    )


def _seen(
    brain: Brain, look: int, is_right: bool, positions_mm: np.ndarray, reach_mm: np.ndarray
) -> Example:
    matrix = (brain.to_index * [1, 1, 1 if is_right else -1, 1]).astype(np.float32)
    places = positions_mm @ matrix[:3, :3].T + matrix[:3, 3]
    shares = shares_at(brain.looks[look], is_right, places, reach_mm / brain.spacing_mm)
    tissue = shares[..., 0] + shares[..., 1] > 0.4
    index = np.ravel_multi_index(
        tuple(places[tissue].round().astype(int).T), brain.parcels.shape, mode="clip"
    )
    found = brain.parcels.ravel()[index].astype(np.int8) - 1 - PER_SIDE * is_right
    parcels, wall = np.full((2, *HEMISPHERE.shape), -1, np.int8)
    wall[tissue] = brain.wall.ravel()[index]
    parcels[tissue] = np.where(found < PER_SIDE, found, -1)
    return Example(shares, parcels, wall)


def _warped(rng: RandomGenerator) -> np.ndarray:
    random = rng.random
    turn = Rotation.from_rotvec(random.normal(0, [1.5, 1.5, 3.0]), degrees=True).as_matrix()
    linear = turn * np.exp(random.normal(0, 0.035, 3))
    shift = _MIDDLE_MM - linear @ _MIDDLE_MM + random.normal(0, [1.5, 1.5, 1.0])
    positions = places_under(np.column_stack([linear, shift]) @ HEMISPHERE.to_mm)
    for width_mm, most_mm in _WARPS_MM:
        size_mm = np.float32(most_mm * rng.between(0.3, 1))
        for axis, share in enumerate((1, 1, 0.7)):
            positions[..., axis] += share * size_mm * rng.field(width_mm)
    if rng.happens(0.3):  # wide ventricles lift the cingulate, and flatten the insula
        away = (_POSITIONS_MM - _VENTRICLE_MM.astype(np.float32)) * np.array(
            [1, 0.5, 0.7], np.float32
        )
        reach = np.square(away / _VENTRICLE_RADII_MM.astype(np.float32)).sum(axis=-1)
        positions -= away * (rng.between(0.1, 0.55) * np.exp(-reach))[..., None]
    return positions


def _push_aside(positions: np.ndarray, rng: RandomGenerator) -> np.ndarray:
    """Moves the positions, and gives the share of each voxel that a mass or a cavity takes."""
    centre = _MIDDLE_MM + rng.random.uniform(-1, 1, 3) * [45, 65, 28]
    radius_mm = rng.between(8, 30)
    away = _POSITIONS_MM - centre.astype(np.float32)
    distance = np.sqrt(np.square(away).sum(axis=-1)) / np.float32(radius_mm)
    positions -= away * (rng.between(-0.2, 0.7) * np.exp(-0.5 * distance**2))[..., None]
    return ramp(-distance + 0.15 * rng.field(7.0), -1, 0.15)


def _misjudged(shares: np.ndarray, rng: RandomGenerator) -> np.ndarray:
    """Each method, and each contrast, sets the borders a little otherwise from place to place."""
    cortex, core, nuclei = np.moveaxis(shares, -1, 0)
    fluid = np.maximum(1 - cortex - core - nuclei, 0)
    for border, other in enumerate((core, fluid)):
        lean = rng.random.normal(0, 0.3) + rng.between(0, 0.35) * rng.field(12.0)
        lean = lean + rng.between(0, 0.3) * rng.field(2.0)
        gained = np.clip(lean, -1, 1) * cortex * other
        cortex, core = cortex + gained, core if border else core - gained
    return np.stack([cortex, core, nuclei], axis=-1)
