"""How the borders moved: a smooth displacement for the whole way, and a last step at each voxel.

With a displacement d, what lies at x went from x - d / 2 to x + d / 2.
"""

from collections.abc import Sequence

import numpy as np

from ..imaging.filters import Lattice, convolve, gaussian_mm, resample, resample_each
from ..imaging.sampling import warp_displaced
from ..registration.demons import SYMMETRIC, Level, demons, forces_between
from .matching import Pair

SUPPLE = (Level(4.0, 10, 5.0), Level(2.0, 8, 2.5))
STIFF = (Level(4.0, 10, 8.0), Level(2.0, 4, 6.0))  # it cannot take up a lesion's growth
WAYS = SYMMETRIC[:2]  # to before and after
_CALM_STEP = 0.06  # a squared slope, against the mean one, below which a difference says little
_STEP_MM = (
    0.6  # neighbours share the last step, which steadies it, and leaves a sulcus its two banks
)


def displacement_between(
    pair: Pair, counted: np.ndarray, lattice: Lattice, levels: Sequence[Level]
) -> np.ndarray:
    """By demons in which both scans move. Only the `counted` voxels exert a force."""
    known = np.isfinite(pair.before + pair.after)
    maps, source = [known, known & counted, *(np.where(known, each, 0) for each in pair)], lattice
    pyramid = []
    for level in reversed(levels):
        coarse = lattice.with_spacing(level.spacing_mm)
        maps, source = [resample(each, source, coarse) for each in maps], coarse
        pyramid.append((level, coarse, maps))
    displacement = np.zeros((3, *source.shape), np.float32)
    for level, coarse, (shown, share, *sums) in reversed(pyramid):
        displacement, source = resample_each(displacement, source, coarse), coarse
        maps = [*(each / np.maximum(shown, 1e-3) for each in sums), np.clip(4 * share - 3, 0, 1)]
        displacement = demons(maps, displacement, coarse, level, SYMMETRIC)
    return resample_each(displacement, source, lattice)


def warped(pair: Pair, displacement: np.ndarray, lattice: Lattice) -> Pair:
    """Both go equally far, so the interpolation blurs them alike."""
    ways = zip(pair, WAYS, strict=True)
    return Pair(*(warp_displaced(each, displacement, way, lattice) for each, way in ways))


def divergence_of(
    met: Pair, displacement: np.ndarray, counted: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """By how much each voxel grew, as a share of it. Only its sum over a region means anything.

    That sum is the movement of the region's border. No smooth field can open a sulcus or thin the
    cortex, so each voxel adds what is left: the difference over the slope.
    """
    steps, steepness = forces_between(*met, counted.astype(np.float32), lattice)
    for each in (*steps, steepness):
        each[:] = gaussian_mm(each, _STEP_MM, lattice.spacing_mm)
    steepness += np.float32(
        _CALM_STEP * steepness.sum(dtype=float) / np.count_nonzero(counted) + 1e-9
    )
    steps /= steepness
    steps += displacement
    divergence = np.zeros(lattice.shape, np.float32)
    for axis, along in enumerate(steps):
        taps = [np.ones(1, np.float32)] * 3
        taps[axis] = np.array([-0.5, 0, 0.5], np.float32) * lattice.per_mm[axis]
        divergence += convolve(along, taps)
    return divergence
