"""Pictures of both hemispheres from outside and from inside, by parcel and by thickness."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..cortex.hemisphere import HEMISPHERE, pose_of_side
from ..imaging.filters import gaussian
from ..imaging.sampling import warp_affine
from ..imaging.transforms import Affine
from ..labels.label import RIGHT
from ..labels.parcels import HEMISPHERES, PARCELS, PER_SIDE
from ..labels.structures import OTHER_LESION
from ..measure.cortex import thickness_mm
from ..measure.run import Run
from ..measure.solids import LEVEL, ParcelFinder, Solid, hemisphere_of, parcel_finder, solid_of
from ..measure.vertices import CORTICAL_MESHES, VERTEX_THICKNESS
from ..meshes.drawing import seen_from_below
from ..meshes.mesh import Mesh, placed
from ..options import Option
from .blocks import Legend, Tile

THINNEST_MM, THICKEST_MM = 1.5, 4.5
# Ever lighter, so that it reads in grey too.
_RAMP = np.array([(50, 20, 130), (30, 100, 200), (30, 175, 170), (140, 215, 80), (255, 240, 90)])
BARE = (120, 120, 120)
_MASS, _BURIED = np.array([255, 0, 40]), 0.55  # its colour, and its opacity beneath the surface
_MASS_BLUR_MM = 1.2
_RIM_MM = 5.0  # it covers the shreds of cortex at its edge
_PIXEL_MM, _DEPTH_STEP_MM = 0.7, 1.25
_SIGHT = replace(
    HEMISPHERE, shape=(206, 274, 68), spacing_mm=(_PIXEL_MM, _PIXEL_MM, _DEPTH_STEP_MM)
)
_LIGHT = np.array([0.4, 0.15, 0.9])

Sight = tuple[np.ndarray, np.ndarray, np.ndarray]  # each pixel's depth, parcel and thickness


@dataclass(frozen=True)
class View:
    """The first row of each array is the picture's top."""

    title: str
    light: np.ndarray  # 0 beside the brain
    parcels: np.ndarray
    thickness_mm: np.ndarray
    mass: np.ndarray  # how much of it shows

    def by_parcel(self) -> Tile:
        return self._lit(np.array([*(each.colour for each in PARCELS), BARE])[self.parcels])

    def by_thickness(self) -> Tile:
        is_known = self.thickness_mm[..., None] > 0
        return self._lit(np.where(is_known, thickness_colours(self.thickness_mm), BARE))

    def _lit(self, colours: np.ndarray) -> Tile:
        colours = colours + self.mass[..., None] * (_MASS - colours)
        height_mm, width_mm = np.multiply(self.light.shape, _PIXEL_MM)
        return Tile(colours * self.light[..., None] / 255, width_mm, height_mm, caption=self.title)


def thickness_colours(thickness_mm: np.ndarray) -> np.ndarray:
    stops = np.linspace(THINNEST_MM, THICKEST_MM, len(_RAMP))
    return np.stack([np.interp(thickness_mm, stops, channel) for channel in _RAMP.T], axis=-1)


THICKNESS_LEGEND = Legend(
    thickness_colours(np.linspace(THINNEST_MM, THICKEST_MM)) / 255,
    f"{THINNEST_MM:g}",
    f"{THICKEST_MM:g} mm",
)


def has_meshes(run: Run) -> bool:
    """They take longer than the rest of a report, so it uses them only if they are asked for."""
    return bool(run.options & (Option.MESHES | Option.SURFACES))


def views_of(run: Run) -> list[View]:
    """In the atlas's pose: the left hemisphere from outside and inside, then the right."""
    views = []
    sights_of = _of_mesh if has_meshes(run) else partial(_of_solid, parcel_finder(run))
    for side in HEMISPHERES:
        sights = zip((True, False), sights_of(run, side), _of_masses(run, side), strict=False)
        for from_outside, (depth, *paints), to_mass in sights:
            is_bare = np.isfinite(to_mass) & ~(depth < to_mass - _RIM_MM / _DEPTH_STEP_MM)
            mass = np.where(is_bare, 1, _BURIED * np.isfinite(to_mass))
            depth = np.where(is_bare, to_mass, depth)
            rightwards = 1 if (side == RIGHT) == from_outside else -1  # where the nose points
            arrays = _light(depth) * np.isfinite(depth), *paints, mass
            title = f"{side.capitalize()}, from {'outside' if from_outside else 'inside'}"
            views.append(View(title, *(each[::-1, ::rightwards] for each in arrays)))
    return views


def _to_scan(run: Run, side: str) -> np.ndarray:
    return pose_of_side(run.need_anatomy().pose, side == RIGHT).matrix @ _SIGHT.to_mm


def _of_masses(run: Run, side: str) -> np.ndarray:
    """Their depths from outside and from inside."""
    sites = (anatomy := run.need_anatomy()).lesions
    index = sites.index[
        (sites.numbers == OTHER_LESION) & ((sites.rightness > 0.5) == (side == RIGHT))
    ]
    if not index.size:
        return np.full((2, *_SIGHT.shape[:2]), np.nan)
    masses = np.zeros(anatomy.lattice.shape, bool)
    masses.flat[index] = True
    solid = solid_of(masses, anatomy.lattice, _MASS_BLUR_MM)
    return _depths_vox(solid, pose_of_side(anatomy.pose, side == RIGHT))


def _of_mesh(run: Run, side: str) -> Iterator[Sight]:
    if (mesh := (CORTICAL_MESHES.of(run) or {}).get(side)) is None:
        return
    parcels = np.where(mesh.is_cortex, mesh.parcels.astype(int) + PER_SIDE * (side == RIGHT), -1)
    thickness = VERTEX_THICKNESS.of(run) or {side: np.zeros(len(parcels))}
    points = placed(mesh.middle, np.linalg.inv(_to_scan(run, side)))
    outer = points.copy()
    outer[:, 2] = _SIGHT.shape[2] - 1 - points[:, 2]
    for each in (outer, points):
        depth, vertices = seen_from_below(Mesh(each, mesh.faces), _SIGHT.shape[:2])
        yield depth, parcels[vertices], thickness[side][vertices]


def _of_solid(parcels_at: ParcelFinder, run: Run, side: str) -> Iterator[Sight]:
    if (solid := hemisphere_of(run, side == RIGHT)) is None:
        return
    pose, known_mm = pose_of_side(run.need_anatomy().pose, side == RIGHT), thickness_mm(run)
    depths = _depths_vox(solid, pose)
    seen, parcels = np.isfinite(depths), np.full(depths.shape, -1)
    across = np.array([_SIGHT.shape[2] - 1 - depths[0], depths[1]])[seen]
    points = placed(np.column_stack([*np.nonzero(seen)[1:], across]), _to_scan(run, side))
    parcels[seen] = parcels_at(points, side == RIGHT)
    means_mm = np.nan_to_num([*(known_mm[each.key] for each in PARCELS), 0])
    yield from zip(depths, parcels, means_mm[parcels], strict=True)


def _depths_vox(solid: Solid, pose: Affine) -> np.ndarray:
    shares = warp_affine(solid.shares, solid.lattice, pose, _SIGHT)
    return np.array([_depth_vox(shares[..., ::-1]), _depth_vox(shares)])


def _depth_vox(shares: np.ndarray) -> np.ndarray:
    """Of the first surface along the last axis, and NaN without one."""
    first = (shares > LEVEL).argmax(axis=-1)[..., None]
    before, within = (np.take_along_axis(shares, n, -1)[..., 0] for n in (first - 1, first))
    short = (within - LEVEL) / np.maximum(within - before, 1e-3)
    return np.where(within > LEVEL, first[..., 0] - short.clip(0, 1), np.nan)


def _light(depth_vox: np.ndarray) -> np.ndarray:
    """By its slope, and darker in the sulci."""
    seen = np.isfinite(depth_vox)
    depth_mm = np.where(seen, depth_vox, _SIGHT.shape[2]) * _DEPTH_STEP_MM
    up, forth = np.gradient(depth_mm, _PIXEL_MM)
    facing = (_LIGHT[0] * up + _LIGHT[1] * forth + _LIGHT[2]) / np.sqrt(up**2 + forth**2 + 1)
    total, weight = (gaussian(each[None], (0, 6, 6))[0] for each in (depth_mm * seen, seen))
    sunk_mm = np.maximum(depth_mm - total / np.maximum(weight, 1e-3), 0)
    return (0.5 + 0.55 * facing.clip(0, 1)) * (0.55 + 0.45 * np.exp(-sunk_mm / 5))
