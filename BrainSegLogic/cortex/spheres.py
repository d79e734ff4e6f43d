"""A hemisphere inflated, as a sphere, and as that sphere registered to fsaverage's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..meshes.embedding import embedded, refined
from ..meshes.hierarchy import Level, coarsened, to_coarsest, to_finest
from ..meshes.inflation import inflated
from ..meshes.mesh import Mesh, curvature_of, rings_of, smoothed
from ..meshes.registration import Term, registered
from .meshes import WALL, CorticalMesh
from .template import Template

REVERSED = np.eye(4)[[2, 1, 0, 3]]  # between the working axes and right, anterior, superior
_COARSE = 12_000  # vertices, about 3 mm apart. Finer folds differ between people
_SHARPEST = 0.5  # per millimetre
# Weights against the distortion; and arcs or standard deviations beyond which a pull is even.
_PARCELS, _DEPTH, _CURVATURE = 1.5, 0.01, 0.005
_PARCEL_ARC, _FOLD_SD = 0.05, 1.0
_STEPS_BY_PARCELS, _STEPS_BY_ALL = 6, 18


@dataclass(frozen=True)
class Unfolded:
    levels: list[Level]  # from the white surface to a coarse form of it
    inflated: np.ndarray  # around the origin, like the rest for each vertex of the finest
    depth_mm: np.ndarray  # positive in a sulcus
    curvature: np.ndarray  # per millimetre, likewise
    coarse: np.ndarray  # the coarsest level, inflated

    @property
    def folds(self) -> list[np.ndarray]:
        """Depth and curvature at the coarsest level, in standard deviations."""
        curvature = self.curvature
        for level in self.levels:
            curvature = smoothed(curvature, level.rings, 1)[level.is_kept]
        maps = to_coarsest(self.depth_mm, self.levels), curvature
        return [(each - each.mean()) / each.std() for each in maps]


@dataclass(frozen=True)
class Spheres:
    """Towards right, anterior and superior. The spheres' radius is 1."""

    unfolded: Unfolded
    coarse: np.ndarray  # turned to the template, but not yet warped
    registered: np.ndarray

    @cached_property
    def plain(self) -> np.ndarray:
        return refined(self.coarse, self.unfolded.levels)


def unfolded(white: Mesh) -> Unfolded:
    rings = rings_of(white.faces)
    levels = coarsened(white.vertices, rings, _COARSE)
    coarse, depth_mm = inflated(levels[-1].points, levels[-1].rings)
    fine = to_finest(np.column_stack([coarse, depth_mm]), levels)
    curvature = curvature_of(white.vertices, rings).clip(-_SHARPEST, _SHARPEST)
    return Unfolded(levels, fine[:, :3].copy(), fine[:, 3].copy(), curvature, coarse)


def spheres_of(mesh: CorticalMesh, template: Template) -> Spheres:
    shape = unfolded(Mesh(mesh.white, mesh.faces).placed(REVERSED))
    levels, maps = shape.levels, template.maps
    points, rings = levels[-1].points, levels[-1].rings
    parcels = to_coarsest(mesh.parcels, levels).astype(int)
    is_sound = ~to_coarsest(mesh.is_spoilt, levels)  # a lesion has neither parcels nor folds

    start = embedded(coarsened(shape.coarse, rings, 4))
    left, _, right = np.linalg.svd(start[is_sound].T @ template.centres[parcels[is_sound]])
    left[:, -1] *= np.linalg.det(left @ right)  # never a mirror, which would turn every face
    start = start @ (left @ right)

    zeros, weights = np.zeros(len(points), np.float32), is_sound * np.where(parcels == WALL, 0.5, 1)
    terms = [Term(parcels, zeros, is_sound * _PARCELS, _PARCEL_ARC)]
    places = registered(start, points, rings, maps, terms, _STEPS_BY_PARCELS)
    for n, (values, weight) in enumerate(zip(shape.folds, (_DEPTH, _CURVATURE), strict=True)):
        terms.append(Term(np.full(len(points), WALL + 1 + n), values, weight * weights, _FOLD_SD))
    places = registered(places, points, rings, maps, terms, _STEPS_BY_ALL)
    return Spheres(shape, start, refined(places, levels))
