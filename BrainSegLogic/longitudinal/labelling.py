"""Each visit's labels in the halfway position."""

from typing import NamedTuple

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from ..labels.structures import OTHER_LESION, WHITE_LESION
from ..labels.tissues import CSF
from ..runtime.kernels import kernel, parallel


class Labels(NamedTuple):
    """A byte for each voxel."""

    tissues: np.ndarray
    structures: np.ndarray
    lobes: np.ndarray  # of the cortex: 1 and on, in the order of `LOBE_KEYS`
    is_mixed: np.ndarray  # tissue with much fluid in it

    @property
    def is_tissue(self) -> np.ndarray:
        return self.tissues > CSF

    @property
    def is_lesion(self) -> np.ndarray:
        return (self.structures == WHITE_LESION) | self.is_mass

    @property
    def is_mass(self) -> np.ndarray:
        return self.structures == OTHER_LESION


def warp_labels(
    maps: np.ndarray,
    source: Lattice,
    to_source: Affine,
    target: Lattice,
    displacement: np.ndarray | None = None,
    way: float = 0.0,
) -> np.ndarray:
    """Bytes (n, k, j, i) from the voxel that lies `way` times the flow from each place."""
    found = np.zeros((len(maps), *target.shape), np.uint8)
    if displacement is None:
        displacement = np.zeros((3, 1, 1, target.shape[2]), np.float32)
    factors = np.float32(way) / np.array(target.spacing_mm, np.float32)
    parallel(
        _warp_labels,
        target.shape[0],
        maps,
        index_map(source, to_source, target),
        displacement,
        factors,
        found,
    )
    return found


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
    length, flat = found.shape[3], maps.reshape(len(maps), -1)
    cells, seen = np.empty(length, np.uint32), np.empty(length, np.bool_)
    for k in range(start, stop):
        for j in range(found.shape[2]):
            a, b = min(k, displacement.shape[1] - 1), min(j, displacement.shape[2] - 1)
            cells[:], seen[:] = 0, True
            for axis in range(3):
                size, (p, q, r, shift) = maps.shape[axis + 1], matrix[axis]
                for i in range(length):
                    place = (
                        p * (np.float32(k) + factors[0] * displacement[0, a, b, i])
                        + q * (np.float32(j) + factors[1] * displacement[1, a, b, i])
                        + r * (np.float32(np.int32(i)) + factors[2] * displacement[2, a, b, i])
                        + (shift + np.float32(0.5))
                    )
                    seen[i] &= (place >= 0) & (place < size)
                    cells[i] = cells[i] * np.uint32(size) + np.uint32(np.int32(place))
            for n in range(len(maps)):
                for i in range(length):
                    if seen[i]:
                        found[n, k, j, i] = flat[n, cells[i]]
