"""A mass, as a surgeon describes it: by its lobes and its diameters."""

import numpy as np

from ..cortex.lobes import PLACES, volumes_by_place
from ..imaging.filters import Lattice
from ..imaging.transforms import Affine
from ..quantity import Quantity
from .kinds import Row

LOBES = Quantity("lobes", "Lobes", is_text=True)
DIAMETERS = [Quantity(f"diameter_{n}_mm", f"Diameter {n}", "mm", 0) for n in (1, 2, 3)]
_LEAST_SHARE = 0.1


def described(index: np.ndarray, lattice: Lattice, pose: Affine) -> Row:
    """For its voxels' flat indices, in rising order. Both lists start with the greatest."""
    voxels = np.array(np.unravel_index(index, lattice.shape))
    box = tuple(map(slice, voxels.min(axis=1), voxels.max(axis=1) + 1))
    region = np.zeros([part.stop - part.start for part in box], bool)
    region[tuple(voxels - voxels.min(axis=1, keepdims=True))] = True
    shares = volumes_by_place(region, lattice.cropped(box), pose).sum(axis=0) / len(index)
    lobes = tuple(
        PLACES[n] for n in np.argsort(-shares, kind="stable") if shares[n] >= _LEAST_SHARE
    )
    is_end = (np.diff(index, prepend=-2) > 1) | (np.diff(index, append=index[-1] + 2) > 1)
    return {LOBES.key: lobes, "diameters_mm": diameters_of(voxels.T[is_end], lattice.spacing_mm)}


def diameters_of(voxels: np.ndarray, spacing_mm: tuple[float, ...]) -> tuple[float, ...]:
    """The longest, the longest across that, and the one across both, however the head lay."""
    from scipy.spatial import ConvexHull, distance  # slow to import, and few scans have a mass

    faces = np.vstack([np.eye(3), -np.eye(3)]) / 2
    points = (voxels[:, None] + faces).reshape(-1, 3) * spacing_mm
    points, diameters = points[ConvexHull(points).vertices], []
    for _ in range(3):
        apart = distance.cdist(points, points)
        first, second = np.unravel_index(apart.argmax(), apart.shape)
        way = (points[first] - points[second]) / apart.max()
        points = points - np.outer(points @ way, way)
        diameters.append(float(apart.max()))
    return tuple(diameters)
