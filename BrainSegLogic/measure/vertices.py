"""The cortex's meshes, and what is known at their vertices. All are by side."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

import numpy as np
import SimpleITK as sitk

from ..cortex.carrying import nearest
from ..cortex.layers import layers_of
from ..cortex.meshes import CorticalMesh, mesh_of_layers, thickness_of
from ..cortex.sheet import mean_and_sd, sums_by_label
from ..labels.label import RIGHT
from ..labels.parcels import HEMISPHERES, PARCELS, PER_SIDE
from ..meshes.mesh import areas_of
from ..runtime.kernels import together
from .cortex import AREA, POINTS, REGIONS, SHEET, SPREAD, THICKNESS
from .kinds import Map, Measurement, Missing, Row
from .parcels import CEREBRUM, PARCELLATION, RIBBON
from .run import Run
from .tissues import VOLUME

T = TypeVar("T")
_MAP_REACH_MM = 4.0


def by_side(compute: Callable[[str], T], sides: Mapping[str, object]) -> dict[str, T]:
    return dict(zip(sides, together(*(partial(compute, side) for side in sides)), strict=True))


def _meshes(run: Run) -> dict[str, CorticalMesh]:
    cerebrum, parcellation = CEREBRUM.need(run), PARCELLATION.need(run)
    brain, lattice = run.brain, run.need_anatomy().lattice

    def mesh(side: str) -> CorticalMesh | None:
        layers = layers_of(cerebrum, brain.image, brain.model.means, lattice, side == RIGHT)
        return mesh_of_layers(layers, parcellation, lattice, side == RIGHT) if layers else None

    found = {side: each for side, each in by_side(mesh, HEMISPHERES).items() if each}
    if not found:
        raise Missing("too little white matter was found")
    return found


def _thickness(run: Run) -> dict[str, np.ndarray]:
    SHEET.need(run)
    meshes, regions = CORTICAL_MESHES.need(run), REGIONS.need(run)

    def thickness(side: str) -> np.ndarray:
        own = [regions[each.key][THICKNESS.key] for each in PARCELS if each.side == side]
        return thickness_of(meshes[side], np.array(own))

    return by_side(thickness, meshes)


def _voxels(run: Run) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    meshes, ribbon = CORTICAL_MESHES.need(run), RIBBON.need(run)
    lattice = run.need_anatomy().lattice

    def voxels(side: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        own = ribbon.voxels[ribbon.parcels // PER_SIDE == (side == RIGHT)]
        places = np.transpose(np.unravel_index(own, lattice.shape)) * lattice.spacing_mm
        cortex = np.flatnonzero(meshes[side].is_cortex)
        away_mm, index = nearest(places + lattice.origin_mm, meshes[side].middle[cortex])
        return own, cortex[index], away_mm

    return by_side(voxels, meshes)


def region_rows(run: Run, labels: Mapping[str, np.ndarray], count: int) -> list[Row]:
    """For each label from 0, which these sides' vertices have. Only the cortex counts."""
    meshes, thickness = CORTICAL_MESHES.need(run), VERTEX_THICKNESS.of(run)
    sums, voxels = np.zeros((count, 5)), np.zeros(count)
    for side, own in labels.items():
        mesh, mm = meshes[side], thickness[side] if thickness else np.zeros(len(own))
        areas, kept = areas_of(mesh.white, mesh.rings), mesh.is_cortex
        sums += sums_by_label(own[kept], areas[kept], np.where(mm > 0, mm, np.nan)[kept], count)
        voxels += np.bincount(own[VOXELS.need(run)[side][1]], minlength=count)
    return [
        dict(zip((THICKNESS.key, SPREAD.key), mean_and_sd(each), strict=True))
        | {VOLUME.key: float(ml), AREA.key: float(each[1]), POINTS: float(each[0])}
        for each, ml in zip(sums, voxels * run.brain.grid.voxel_ml, strict=True)
    ]


def _map_maker(run: Run) -> Callable[[], sitk.Image]:
    SHEET.need(run)
    return partial(_map, run)


def _map(run: Run) -> sitk.Image:
    found = np.zeros(run.brain.mask.shape, np.float32)
    for side, (voxels, vertices, away_mm) in (VOXELS.of(run) or {}).items():
        found.flat[voxels] = VERTEX_THICKNESS.need(run)[side][vertices] * (away_mm < _MAP_REACH_MM)
    return run.brain.grid.image(found)


CORTICAL_MESHES = Measurement("cortical meshes", "White and pial surfaces", compute=_meshes)
VERTEX_THICKNESS = Measurement("vertex thickness", "Thickness, or 0", compute=_thickness)
VOXELS = Measurement(
    "voxels' vertices", "Each voxel of the cortex, its vertex, and how far it is", compute=_voxels
)
THICKNESS_MAP = Map("thickness", "Thickness", compute=_map_maker)
MEASUREMENTS = (THICKNESS_MAP,)
