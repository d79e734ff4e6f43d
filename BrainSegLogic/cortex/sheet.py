"""The cortex as measured points, and their means over regions and around voxels."""

from dataclasses import dataclass

import numpy as np

from ..imaging.boxes import Spacing
from ..imaging.filters import Lattice, gaussian_mm
from .cerebrum import IS_RIGHT, MARKS
from .parcels import Parcellation
from .standard import in_standard_form
from .white_surface import white_surface_of

_LEAST_AREA_MM2 = 50.0  # for a mean
_AROUND_MM = 1.5


@dataclass(frozen=True)
class Sheet:
    """Points of the white surface that have cortex above them."""

    points_vox: np.ndarray  # of the scan
    areas_mm2: np.ndarray
    thickness_mm: np.ndarray  # NaN where it could not be measured
    parcels: np.ndarray  # places in `PARCELS`

    def sums(self, count: int) -> np.ndarray:
        """Per parcel: points, area, measured area, and its moments of thickness 1 and 2."""
        measured = self.areas_mm2 * np.isfinite(self.thickness_mm)
        mm = np.nan_to_num(self.thickness_mm).astype(float)
        weights = (None, self.areas_mm2, measured, measured * mm, measured * mm**2)
        return np.transpose([np.bincount(self.parcels, each, count) for each in weights])

    def thickness_around(
        self, voxels: np.ndarray, shape: tuple[int, ...], spacing_mm: Spacing
    ) -> np.ndarray:
        """A local mean at each of these (k, j, i), and 0 where nothing was measured nearby."""
        known = np.isfinite(self.thickness_mm)
        index = np.ravel_multi_index(tuple(self.points_vox[known].round().astype(int).T), shape)
        sums = []
        for weights in (self.areas_mm2, self.areas_mm2 * self.thickness_mm):
            volume = np.zeros(shape, np.float32)
            np.add.at(volume.ravel(), index, weights[known])
            sums.append(gaussian_mm(volume, _AROUND_MM, spacing_mm)[tuple(voxels.T)])
        return np.divide(sums[1], sums[0], np.zeros_like(sums[0]), where=sums[0] > 1e-6)


def sheet_of(cerebrum: np.ndarray, lattice: Lattice, parcellation: Parcellation) -> Sheet:
    # This loads numba, which Slicer's panel has to list the measurements without.
    from .thickness import LEAST_MM, MOST_MM, thickness_at

    cerebrum, standard = in_standard_form(cerebrum, lattice)
    surface = white_surface_of(cerebrum, standard.spacing_mm)
    thickness_mm = thickness_at(surface, cerebrum, standard.spacing_mm)
    is_right = cerebrum[(*surface.points_vox.round().astype(int).T, MARKS)] & IS_RIGHT
    to_scan = (np.linalg.inv(lattice.to_mm) @ standard.to_mm).astype(np.float32)
    points = surface.points_vox * to_scan.diagonal()[:3] + to_scan[:3, 3]
    parcels, is_wall = parcellation.at(points, is_right)
    has_cortex = ~(is_wall | (thickness_mm < LEAST_MM))
    thickness_mm[thickness_mm >= MOST_MM] = np.nan
    return Sheet(*(each[has_cortex] for each in (points, surface.areas_mm2, thickness_mm, parcels)))


def mean_and_sd(sums: np.ndarray) -> tuple[float, float]:
    """Of the thickness, from one row of `Sheet.sums` or the sum of several."""
    _, _, measured_mm2, first, second = sums
    if measured_mm2 < _LEAST_AREA_MM2:
        return np.nan, np.nan
    mean = first / measured_mm2
    return float(mean), float(np.sqrt(max(second / measured_mm2 - mean**2, 0)))
