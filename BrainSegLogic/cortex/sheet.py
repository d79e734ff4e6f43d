"""The cortex as measured points, and their sums over regions."""

import numpy as np

from ..imaging.filters import Lattice
from ..labels.parcels import PARCELS
from .cerebrum import IS_RIGHT, MARKS
from .parcels import Parcellation
from .standard import in_standard_form
from .white_points import white_points_of

_LEAST_AREA_MM2 = 50.0  # for a mean


def sums_by_label(
    labels: np.ndarray, areas_mm2: np.ndarray, thickness_mm: np.ndarray, count: int
) -> np.ndarray:
    """Per label: points, area, measured area, and its moments of thickness 1 and 2."""
    measured = areas_mm2 * np.isfinite(thickness_mm)
    mm = np.nan_to_num(thickness_mm).astype(float)
    weights = (None, areas_mm2, measured, measured * mm, measured * mm**2)
    return np.transpose([np.bincount(labels, each, count) for each in weights])


def sheet_of(cerebrum: np.ndarray, lattice: Lattice, parcellation: Parcellation) -> np.ndarray:
    """The `sums_by_label` of `PARCELS`, over the white matter's border that has cortex above it."""
    # This loads numba, which Slicer's panel has to list the measurements without.
    from .thickness import LEAST_MM, MOST_MM, thickness_at

    cerebrum, standard = in_standard_form(cerebrum, lattice)
    surface = white_points_of(cerebrum, standard.spacing_mm)
    thickness_mm = thickness_at(surface, cerebrum, standard.spacing_mm)
    is_right = cerebrum[(*surface.points_vox.round().astype(int).T, MARKS)] & IS_RIGHT
    to_scan = (np.linalg.inv(lattice.to_mm) @ standard.to_mm).astype(np.float32)
    points = surface.points_vox * to_scan.diagonal()[:3] + to_scan[:3, 3]
    parcels, is_wall = parcellation.at(points, is_right)
    has_cortex = ~(is_wall | (thickness_mm < LEAST_MM))
    thickness_mm[thickness_mm >= MOST_MM] = np.nan
    areas_mm2 = surface.areas_mm2[has_cortex]
    return sums_by_label(parcels[has_cortex], areas_mm2, thickness_mm[has_cortex], len(PARCELS))


def mean_and_sd(sums: np.ndarray) -> tuple[float, float]:
    """Of the thickness, from one row of `sums_by_label` or the sum of several."""
    _, _, measured_mm2, first, second = sums
    if measured_mm2 < _LEAST_AREA_MM2:
        return np.nan, np.nan
    mean = first / measured_mm2
    return float(mean), float(np.sqrt(max(second / measured_mm2 - mean**2, 0)))
