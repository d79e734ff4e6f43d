"""An index, with the plane that it was measured in and the lines that show how."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.transforms import Affine, moved


class Unclear(Exception):
    """The scan does not show what an index rests on. Its words follow "because"."""


@dataclass(frozen=True)
class Section:
    value: float
    plane: Lattice  # one voxel thick
    pose: Affine  # from the plane's space to the scan
    words: str  # the lengths or areas that it was made from
    lines: Sequence[np.ndarray] = ()  # each is two points in that space
    areas: Sequence[np.ndarray] = ()  # each is the shares of the plane's voxels

    def spots_mm(self) -> np.ndarray:
        """(3, n) in the scan: where the lines end and the areas lie."""
        spots = [
            *map(np.transpose, self.lines),
            *(self.plane.points_mm(a > 0.5) for a in self.areas),
        ]
        return moved(self.pose.matrix, np.hstack(spots))


def last_crossing(shares: np.ndarray, level: float) -> np.ndarray:
    """Along the last axis: the index at which they fall below `level` for good, or NaN."""
    padded = np.pad(shares, [(0, 0)] * (shares.ndim - 1) + [(0, 1)])
    last = shares.shape[-1] - 1 - (shares[..., ::-1] > level).argmax(axis=-1)[..., None]
    within, beyond = (np.take_along_axis(padded, last + n, -1)[..., 0] for n in (0, 1))
    crossing = last[..., 0] + (within - level) / np.maximum(within - beyond, 1e-6)
    return np.where(within > level, crossing, np.nan)
