"""Warps a brain to ICBM152 2009a by its tissues, and takes images there and back."""

from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice, resample_each
from ..imaging.sampling import warp_affine
from ..imaging.transforms import Affine
from ..imaging.warps import Warp, fading_out, unfolded, warp_through
from .atlas import CENTRE_MM, TO_MNI, load_atlas
from .demons import ONE_SIDED, Level, demons

# The template's own grid of 1 mm: its shape, and the matrix from (k, j, i) to RAS.
MNI_SHAPE = (189, 233, 197)
MNI_GRID = np.array([[0, 0, 1, -98], [0, 1, 0, -134], [1, 0, 0, -72], [0, 0, 0, 1]], float)

_LEVELS = (Level(8.0, 30, 8.0, 4.8), Level(4.0, 40, 4.0, 2.4), Level(2.0, 20, 2.0, 1.2))
_FADING_VOX = 5
_BLUR_MM = 0.8
_FORAMEN_MM = -62.0  # the atlas's spinal cord goes on below it, and a scan's labels do not


@dataclass(frozen=True)
class Normalisation:
    """A point of the atlas is warped, and `pose` then takes it to the scan."""

    warp: Warp
    pose: Affine  # to the header's RAS

    @property
    def warp_to_mni(self) -> np.ndarray:
        """From the indices of the warp's lattice."""
        return TO_MNI.matrix @ self.warp.lattice.to_mm

    @property
    def _warp_to_ras(self) -> np.ndarray:
        return self.pose.matrix @ self.warp.lattice.to_mm

    def to_mni(
        self,
        volume: np.ndarray,
        to_ras: np.ndarray,
        grid: np.ndarray = MNI_GRID,
        shape: tuple[int, ...] = MNI_SHAPE,
    ) -> np.ndarray:
        """On that grid, from a volume whose (k, j, i) that matrix places."""
        after = np.linalg.solve(to_ras, self._warp_to_ras)
        before = np.linalg.solve(self.warp_to_mni, grid)
        return warp_through(volume, after, self.warp, before, shape)

    def from_mni(
        self, volume: np.ndarray, to_mni: np.ndarray, to_ras: np.ndarray, shape: tuple[int, ...]
    ) -> np.ndarray:
        """On the grid of `to_ras` and `shape`."""
        after = np.linalg.solve(to_mni, self.warp_to_mni)
        before = np.linalg.solve(self._warp_to_ras, to_ras)
        return warp_through(volume, after, self.warp.inverse, before, shape)

    def jacobian(self, mm_per_unit: float = 1.0) -> np.ndarray:
        """On `MNI_GRID`: the volume in the scan that each cubic millimetre stands for."""
        lattice = self.warp.lattice
        grid = Lattice(MNI_SHAPE, (1.0,) * 3, tuple(MNI_GRID[2::-1, 3] - CENTRE_MM), lattice.space)
        local = self.warp.on(grid).jacobian
        return local * np.float32(abs(np.linalg.det(self.pose.linear)) * mm_per_unit**3)


def warp_to_scan(
    grey: np.ndarray, white: np.ndarray, known: np.ndarray, lattice: Lattice, pose: Affine
) -> Warp:
    """The fractions count where they are `known`, and so not beyond the lattice."""
    atlas = load_atlas()
    moving = [
        warp_affine(each, lattice, pose, atlas.lattice, blur_mm=_BLUR_MM) for each in (grey, white)
    ]
    weights = warp_affine(known, lattice, pose, atlas.lattice)
    weights[atlas.lattice.positions_mm(0) + CENTRE_MM[0] < _FORAMEN_MM] = 0
    return warp_between(np.array([atlas.gm, atlas.wm]), np.array(moving), weights, atlas.lattice)


def warp_between(
    fixed: np.ndarray, moving: np.ndarray, known: np.ndarray, lattice: Lattice
) -> Warp:
    """From each place in `fixed` to the same in `moving`; both are (maps, k, j, i), at 2 mm."""
    pyramid = [lattice.every(round(each.spacing_mm / lattice.spacing_mm[0])) for each in _LEVELS]
    displacement, source = np.zeros((3, *pyramid[0].shape), np.float32), pyramid[0]
    for level, coarse in zip(_LEVELS, pyramid, strict=True):
        displacement, source = resample_each(displacement, source, coarse), coarse
        maps = [resample_each(each, lattice, coarse) for each in (fixed, moving, known[None])]
        displacement = demons(maps, displacement, coarse, level, ONE_SIDED)
    return unfolded(lattice, fading_out(displacement * lattice.per_mm[0], _FADING_VOX))
