"""Each visit's labels in the halfway position."""

from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.interpolation import is_within, nearest_of, transformed
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from ..labels.structures import OTHER_LESION, WHITE_LESION, WHITE_MATTER
from ..labels.tissues import CSF
from ..runtime.kernels import inline, kernel, parallel


class Labels(NamedTuple):
    """A number for each voxel."""

    tissues: np.ndarray
    structures: np.ndarray
    lobes: np.ndarray  # of the cortex: 1 and on, in the order of `LOBE_KEYS`
    is_mixed: np.ndarray  # tissue with much fluid in it

    @property
    def is_tissue(self) -> np.ndarray:
        return self.tissues > CSF

    @property
    def is_white(self) -> np.ndarray:
        return (self.structures == WHITE_MATTER.left) | (self.structures == WHITE_MATTER.right)

    @property
    def is_lesion(self) -> np.ndarray:
        return (self.structures == WHITE_LESION) | self.is_mass

    @property
    def is_mass(self) -> np.ndarray:
        return self.structures == OTHER_LESION


@inline
def numbers_at(
    tissues: np.ndarray, structures: np.ndarray, lobes: np.ndarray, at: int | tuple[int, ...]
) -> tuple[np.uint8, ...]:
    """A voxel's, in the order of the regions' maps."""
    return tissues[at], structures[at], lobes[at], np.uint8(tissues[at] > CSF)


def warp_labels(
    maps: np.ndarray,
    source: Lattice,
    to_source: Affine,
    target: Lattice,
    displacement: np.ndarray | None = None,
    way: float = 0.0,
) -> Labels:
    """Each voxel of the stacked maps gets what lies `way` times its displacement from it."""
    found = np.zeros((len(maps), *target.shape), maps.dtype)
    if displacement is None:
        displacement = np.zeros((3, 1, 1, target.shape[2]), np.float32)
    matrix, factors = index_map(source, to_source, target), np.float32(way) * target.per_mm
    parallel(_warp_labels, target.shape[0], maps, matrix, displacement, factors, found)
    return Labels(*found)


@kernel
def _warp_labels(
    start: int,
    stop: int,
    maps: np.ndarray,
    matrix: np.ndarray,
    displacement: np.ndarray,
    factors: np.ndarray,
    found: np.ndarray,
) -> None:
    length, shape, flat = found.shape[3], maps.shape[1:], maps.reshape(len(maps), -1)
    cells, seen = np.empty(length, np.uint32), np.empty(length, np.bool_)
    for k in range(start, stop):
        for j in range(found.shape[2]):
            a, b = min(k, displacement.shape[1] - 1), min(j, displacement.shape[2] - 1)
            for i in range(length):
                z = np.float32(k) + factors[0] * displacement[0, a, b, i]
                y = np.float32(j) + factors[1] * displacement[1, a, b, i]
                x = np.float32(np.int32(i)) + factors[2] * displacement[2, a, b, i]
                z, y, x = transformed(matrix, z, y, x)
                cells[i], seen[i] = nearest_of(shape, z, y, x), is_within(shape, z, y, x)
            for n in range(len(maps)):
                for i in range(length):
                    if seen[i]:
                        found[n, k, j, i] = flat[n, cells[i]]
