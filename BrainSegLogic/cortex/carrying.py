"""Carries labels and values between a person's registered sphere and the template's."""

from functools import cache

import numpy as np

from ..labels.annotations import DKT, SCHEMES
from ..labels.parcels import PARCELS, PER_SIDE
from ..meshes.mesh import by_majority, smoothed
from .meshes import CorticalMesh
from .spheres import Spheres
from .template import Template

# fsaverage's icosahedron: the longitudes of two rings between its poles, in tenths of a turn.
_LONGITUDES = (8, 0, 2, 4, 6, 7, 9, 1, 3, 5)
_FACES = (
    *((0, 3, 4), (0, 4, 5), (0, 5, 1), (0, 1, 2), (0, 2, 3), (3, 2, 8), (3, 8, 9), (3, 9, 4)),
    *((4, 9, 10), (4, 10, 5), (5, 10, 6), (5, 6, 1), (1, 6, 7), (1, 7, 2), (2, 7, 8)),
    *((8, 11, 9), (9, 11, 10), (10, 11, 6), (6, 11, 7), (7, 11, 8)),
)
FSAVERAGE_SIZES = {10 * 4**order + 2: order for order in range(3, 8)}
_CURVATURE_ROUNDS = 15
_LEAST_VARIANCE = 0.05  # of a label's curvature, against that of all


def nearest(places: np.ndarray, among: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Distances and indices."""
    from scipy.spatial import KDTree  # slow to import

    return KDTree(among, balanced_tree=False, compact_nodes=False).query(places, count)


def annotated(mesh: CorticalMesh, spheres: Spheres, template: Template) -> dict[str, np.ndarray]:
    """By scheme: each vertex's number, and 0 on the wall.

    Borders follow the folds. So among the template's labels nearby, a vertex prefers one whose
    other vertices are curved like itself.
    """
    own = np.array([*(each.number % 1000 for each in PARCELS[:PER_SIDE]), 0])[mesh.parcels]
    found, there = {DKT: own}, nearest(spheres.registered, template.sphere)[1]
    curvature = smoothed(spheres.unfolded.curvature, mesh.rings, _CURVATURE_ROUNDS)
    curvature /= curvature.std()
    for scheme in (each for each in SCHEMES if each != DKT):
        numbers, shares = (each[there] for each in template.likeliest(scheme))
        first = numbers[:, 0] * mesh.is_cortex
        count, total, squares = (np.bincount(first, curvature**n, 256) for n in range(3))
        mean = total / count.clip(1)
        variance = (squares / count.clip(1) - mean**2 + _LEAST_VARIANCE)[numbers]
        misfit = (curvature[:, None] - mean[numbers]) ** 2 / variance + np.log(variance)
        best = (np.log(shares + 1e-30) - misfit / 2).argmax(axis=1)
        chosen = by_majority(numbers[np.arange(len(best)), best], mesh.rings)
        found[scheme] = chosen * mesh.is_cortex
    return found


def on_template(thickness_mm: np.ndarray, spheres: Spheres, template: Template) -> np.ndarray:
    """NaN where it is not known."""
    arcs, index = nearest(template.sphere, spheres.registered, 3)
    values = thickness_mm[index]
    weights = (values > 0) / (arcs + 1e-4)
    means = (values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-9)
    return np.where(values[:, 0] > 0, means, np.nan).astype(np.float32)


@cache
def fsaverage(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The unit sphere and the faces of the fsaverage with so many vertices, in its own order."""
    turns = np.pi / 5 * np.array(_LONGITUDES)
    ring = np.column_stack([2 * np.cos(turns), 2 * np.sin(turns), np.repeat([1, -1], 5)])
    points, faces = np.vstack([(0, 0, 1), ring / np.sqrt(5), (0, 0, -1)]), np.array(_FACES)
    for _ in range(FSAVERAGE_SIZES[size]):
        a, b, c = faces.T
        ends = np.sort(faces[:, [2, 0, 1, 2, 0, 1]].reshape(-1, 2))
        _, first, edge = np.unique(ends @ [len(points), 1], return_index=True, return_inverse=True)
        ca, bc, ab = (len(points) + first.argsort().argsort()[edge]).reshape(-1, 3).T
        middles = points[ends[np.sort(first)]].sum(axis=1)
        points = np.vstack([points, middles / np.linalg.norm(middles, axis=1, keepdims=True)])
        others = np.column_stack([ca, bc, c, ab, bc, ca, ab, b, bc]).reshape(-1, 3)
        faces = np.vstack([np.column_stack([a, ab, ca]), others])
    return points, faces
