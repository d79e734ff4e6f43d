"""A hemisphere's white and pial surface, with the parcel and the thickness at each vertex."""

from dataclasses import dataclass

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import nearest_voxels
from ..labels.parcels import PER_SIDE
from ..meshes.crossings import untangled
from ..meshes.mesh import (
    Rings,
    areas_of,
    distances_between,
    normals_of,
    pieces_of,
    placed,
    rings_of,
    smoothed,
)
from .layers import Layers
from .parcels import Parcellation
from .pial import MOST_MM, carried, flow_of
from .white import fitted, solid_of

WALL = PER_SIDE  # in place of a parcel
_ABOVE_MM = (1.0, 1.8)  # where a vertex looks for cortex
_LEAST_CORTEX, _ON_WALL = 0.08, 0.25  # its share there
_THIN_MM, _THICKEST_MM = 2.5, 5.0
_LOCAL_ROUNDS, _BORDER_ROUNDS = 3, 20  # of smoothing: by about 1 and 2.5 mm


@dataclass(frozen=True)
class CorticalMesh:
    """In the working scan's millimetres. Where there is no cortex, the two surfaces are one."""

    white: np.ndarray
    pial: np.ndarray
    faces: np.ndarray
    rings: Rings
    parcels: np.ndarray  # places among one side's, or `WALL`
    is_measured: np.ndarray  # it has cortex, and is clear of lesions and of the scan's end
    is_spoilt: np.ndarray  # it is not clear of them
    defects: int  # of the white matter's topology, which were mended

    @property
    def middle(self) -> np.ndarray:
        return (self.white + self.pial) / 2

    @property
    def is_cortex(self) -> np.ndarray:
        return self.parcels != WALL


def mesh_of_layers(
    layers: Layers, parcellation: Parcellation, lattice: Lattice, is_right: bool
) -> CorticalMesh:
    """The `lattice` is the scan's."""
    solid, defects = solid_of(layers.white)
    course, faces = fitted(layers.white, solid)
    white, rings = untangled(course, faces), rings_of(faces)
    in_scan = placed(white, np.linalg.inv(lattice.to_mm) @ layers.lattice.to_mm)
    parcels, seems_wall = parcellation.at(in_scan, np.full(len(white), is_right))
    normals = smoothed(normals_of(white, rings), rings, 2)
    above = np.mean([_at(layers.cortex, white + mm * normals) for mm in _ABOVE_MM], axis=0)
    has_cortex = smoothed(above > np.where(seems_wall, _ON_WALL, _LEAST_CORTEX), rings, 3) > 0.5
    most_mm = MOST_MM * (2 * smoothed(has_cortex, rings, 3) - 1).clip(0, 1)
    course = carried(white, rings, flow_of(solid, layers.tissue), most_mm)
    pial = untangled(course, faces, keep_off_start=True)

    is_spoilt = _at(layers.is_spoilt, white) | _at(layers.is_spoilt, pial)
    is_thin = smoothed(np.linalg.norm(pial - white, axis=1), rings, 3) < _THIN_MM
    is_wall = _one_patch((seems_wall & is_thin) | ~has_cortex, seems_wall & ~is_spoilt, rings)
    return CorticalMesh(
        placed(white, layers.lattice.to_mm),
        placed(pial, layers.lattice.to_mm),
        faces,
        rings,
        np.where(is_wall, WALL, parcels % PER_SIDE),
        has_cortex & ~is_wall & ~is_spoilt,
        is_spoilt,
        defects,
    )


def thickness_of(mesh: CorticalMesh, parcels_mm: np.ndarray) -> np.ndarray:
    """Shares each parcel's thickness out by the surfaces' distance; 0 where it is not known.

    That distance has the finer detail, but its mean moves twice as much with the scanner.
    """
    rings, parcels, wanted_mm = mesh.rings, mesh.parcels, np.append(parcels_mm, np.nan)
    is_known = mesh.is_measured & np.isfinite(wanted_mm)[parcels]
    both_mm = sum(
        distances_between(*pair, rings)
        for pair in ((mesh.white, mesh.pial), (mesh.pial, mesh.white))
    )

    def local_mean(values: np.ndarray, rounds: int) -> np.ndarray:
        sums = smoothed(np.column_stack([np.where(is_known, values, 0), is_known]), rings, rounds)
        return is_known * sums[:, 0] / np.maximum(sums[:, 1], 1e-9)

    found_mm = local_mean(np.minimum(both_mm / 2, _THICKEST_MM), _LOCAL_ROUNDS)
    areas = areas_of(mesh.white, rings) * is_known
    for rounds in (_BORDER_ROUNDS, 0):  # first without a step at the parcels' borders
        area, volume = (np.bincount(parcels, each, WALL + 1) for each in (areas, areas * found_mm))
        found_mm *= local_mean((wanted_mm * area / np.maximum(volume, 1e-9))[parcels], rounds)
    return found_mm


def _at(volume: np.ndarray, points_vox: np.ndarray) -> np.ndarray:
    return volume.take(nearest_voxels(points_vox, volume.shape))


def _one_patch(chosen: np.ndarray, sure: np.ndarray, rings: Rings) -> np.ndarray:
    """The patch of those `chosen` that has most that are `sure`, with its holes filled."""
    pieces = pieces_of(chosen, rings)
    patch = chosen & (pieces == np.bincount(pieces, sure).argmax())
    pieces = pieces_of(patch, rings)
    return pieces != np.bincount(pieces, ~patch).argmax()
