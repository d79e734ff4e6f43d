"""A hemisphere inflated, as a sphere, and as that sphere registered to fsaverage's."""

from dataclasses import dataclass

import numpy as np

from ..meshes.embedding import embedded, refined, turned_to
from ..meshes.hierarchy import Level, coarsened, to_coarsest, to_finest
from ..meshes.inflation import inflated
from ..meshes.mesh import Mesh, areas_of, curvature_of, rings_of, smoothed
from ..meshes.registration import Term, registered
from .meshes import WALL, CorticalMesh
from .template import Template

REVERSED = np.eye(4)[[2, 1, 0, 3]]  # between the working axes and right, anterior, superior
_COARSE = 12_000  # vertices, about 3 mm apart. Finer folds differ between people
_ROUGH = 1500
_EVENNESS = 12.0
_ROUNDING = 20  # rounds of smoothing: inflation alone leaves narrow gyri as spikes
_SHARPEST = 0.5  # per millimetre
# Weights against the distortion; and arcs or standard deviations beyond which a pull is even.
_PARCELS, _DEPTH, _CURVATURE = 18_000, 120, 60
_PARCEL_ARC, _FOLD_SD = 0.05, 1.0
_ROUGH_STEPS, _STEPS = 60, 24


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
    registered: np.ndarray
    levels: list[Level]  # down to a tetrahedron

    @property
    def plain(self) -> np.ndarray:
        """With areas that are nearly true, since MNE spreads its sources evenly over it."""
        return turned_to(embedded(self.levels, _EVENNESS), self.registered)


def unfolded(white: Mesh) -> Unfolded:
    rings = rings_of(white.faces)
    levels = coarsened(white.vertices, rings, _COARSE)
    coarse, depth_mm = inflated(levels[-1].points, levels[-1].rings)
    fine = to_finest(
        np.column_stack([smoothed(coarse, levels[-1].rings, _ROUNDING), depth_mm]), levels
    )
    curvature = curvature_of(white.vertices, rings).clip(-_SHARPEST, _SHARPEST)
    return Unfolded(levels, fine[:, :3].copy(), fine[:, 3].copy(), curvature, coarse)


def spheres_of(mesh: CorticalMesh, template: Template) -> Spheres:
    """First the parcels bring a rough mesh near, and then the folds join them on a finer one."""
    shape, maps = unfolded(Mesh(mesh.white, mesh.faces).placed(REVERSED)), template.maps
    fine, coarse = shape.levels, shape.levels[-1]
    # A rough mesh of the folded surface would cut through its folds.
    middle = coarsened(shape.coarse, coarse.rings, _ROUGH)
    rough = middle[-1]
    parcels = to_coarsest(mesh.parcels, fine).astype(int)
    is_sound = ~to_coarsest(mesh.is_spoilt, fine)  # a lesion has neither parcels nor folds

    term = _by_parcels(to_coarsest(parcels, middle), _shares(rough) * to_coarsest(is_sound, middle))
    least = coarsened(rough.points, rough.rings, 4)
    start = turned_to(embedded(least), template.centres[term.maps] * term.weights[:, None])
    places = registered(start, rough.points, rough.rings, maps, [term], _ROUGH_STEPS)

    shares = _shares(coarse) * is_sound
    terms = [_by_parcels(parcels, shares)]
    for n, (values, weight) in enumerate(zip(shape.folds, (_DEPTH, _CURVATURE), strict=True)):
        weights = weight * shares * np.where(parcels == WALL, 0.5, 1)
        terms.append(Term(np.full(len(values), WALL + 1 + n), values, weights, _FOLD_SD))
    places = registered(refined(places, middle), coarse.points, coarse.rings, maps, terms, _STEPS)
    return Spheres(shape, refined(places, fine), [*fine[:-1], *middle[:-1], *least])


def _shares(level: Level) -> np.ndarray:
    areas = areas_of(level.points, level.rings).astype(float)
    return areas / areas.sum()


def _by_parcels(parcels: np.ndarray, shares: np.ndarray) -> Term:
    return Term(parcels, np.zeros(len(parcels), np.float32), _PARCELS * shares, _PARCEL_ARC)
