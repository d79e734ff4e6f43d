"""Brains with parcels, as BrainSeg itself sees them, and as they might look when old."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, segment
from BrainSegLogic.cortex.cerebrum import CORE, CORTEX, FULL, HALF, NUCLEI, cerebrum_of
from BrainSegLogic.imaging.filters import gaussian_mm
from BrainSegLogic.labels.parcels import PARCELS
from BrainSegLogic.methods.base import Classification

from ..synthesis.kept import kept
from ..synthesis.random_generator import ramp

_GROWN_MM, _TOUCHING_MM = 2.1, 1.5
# How far the white matter retreats, and how thick the cortex stays.
_AGES_MM = ((0.4, 2.6), (0.9, 2.0))


@dataclass(frozen=True)
class Brain:
    """On the scan's own voxels."""

    looks: np.ndarray  # cerebrums: by brightness; by the anatomy network alone; any aged ones
    parcels: np.ndarray  # 1 + the place in `PARCELS`, grown into the white matter
    wall: np.ndarray  # near the white surface: 1 on the medial wall, 0 below a parcel; else -1
    to_index: np.ndarray  # from the frame's millimetres
    spacing_mm: np.ndarray


def scan_of(parcels: Path) -> Path:
    return parcels.with_name(parcels.name.replace("_parcels", "_t1"))


def load_brain(path: Path, cache: Path, is_labelled: bool) -> Brain:
    """A scan without labels gets those of the shipped weights."""
    return Brain(**kept(path, cache, lambda: vars(_seen(path, is_labelled))))


def _seen(path: Path, is_labelled: bool) -> Brain:
    result = segment(scan_of(path) if is_labelled else path)
    anatomy, grid = result.brain.anatomy, result.brain.grid
    if anatomy is None:
        raise InputError(f"No brain was found for {path.name}. Take it out of the folder.")
    shares = np.moveaxis(anatomy.tissues[..., :3], -1, 0).astype(np.float32)
    coarse = Classification(result.found.labels, fractions=shares / np.maximum(shares.sum(0), 1))
    looks = [cerebrum_of(anatomy, each) for each in (result.found, coarse)]
    if is_labelled:
        looks += [_aged(looks[0], grid.spacing_mm, *age) for age in _AGES_MM]
    labels = sitk.ReadImage(path) if is_labelled else result.parcels
    if labels is None or labels.GetSize() != result.labels.GetSize():
        raise InputError(f"{path.name} is not on the grid of its scan.")
    places = np.zeros(2**16, np.uint8)
    places[[each.number for each in PARCELS]] = 1 + np.arange(len(PARCELS))
    parcels = places[grid.array(labels).astype(np.uint16)]
    distance, nearest = ndimage.distance_transform_edt(
        parcels == 0, grid.spacing_mm, return_indices=True
    )
    to_index = np.linalg.inv(anatomy.lattice.to_mm) @ anatomy.pose.matrix
    grown = parcels[tuple(nearest)] * (distance < _GROWN_MM)
    wall = (
        _wall(looks[0], distance, grid.spacing_mm)
        if is_labelled
        else np.full(grown.shape, -1, np.int8)
    )
    return Brain(np.array(looks), grown, wall, to_index, np.array(grid.spacing_mm))


def _wall(
    cerebrum: np.ndarray, from_parcels_mm: np.ndarray, spacing_mm: tuple[float, ...]
) -> np.ndarray:
    """The corpus callosum and the hypothalamus have grey at their edges, but no cortex."""
    is_core = cerebrum[..., CORE] >= HALF
    surface = is_core & ndimage.binary_dilation((cerebrum[..., CORTEX] > HALF // 2) & ~is_core)
    distance, nearest = ndimage.distance_transform_edt(~surface, spacing_mm, return_indices=True)
    is_wall = (from_parcels_mm > _TOUCHING_MM)[tuple(nearest)]
    return np.where(distance < _GROWN_MM, is_wall, -1).astype(np.int8)


def _aged(
    cerebrum: np.ndarray, spacing_mm: tuple[float, ...], retreat_mm: float, cortex_mm: float
) -> np.ndarray:
    """Thinner gyri, and sulci that gape."""
    within = cerebrum[..., CORE].astype(np.int16) + cerebrum[..., NUCLEI] >= HALF
    outwards, inwards = (ndimage.distance_transform_edt(m, spacing_mm) for m in (~within, within))
    half_voxel = 0.5 * min(spacing_mm)
    height = np.where(within, half_voxel - inwards, outwards - half_voxel)
    height = gaussian_mm(height, 0.5, spacing_mm) + retreat_mm
    aged = cerebrum.copy()
    aged[..., CORE] = np.minimum(cerebrum[..., CORE], FULL * ramp(-height, 0, 1.5))
    tissue = cerebrum[..., CORTEX] + (cerebrum[..., CORE] - aged[..., CORE]).astype(np.float32)
    aged[..., CORTEX] = np.minimum(tissue, FULL) * ramp(-height, -cortex_mm, 1.5)
    return aged
