"""Smooths a folded mesh while its edges keep their lengths (Fischl, Sereno and Dale)."""

import numpy as np

from ..runtime.kernels import kernel
from .mesh import Rings, areas_of, for_each_vertex, normals_of
from .vectors import ZERO, along, dot, minus, plus, put, row, times

_STEPS, _MOMENTUM = 120, 0.8  # for edges of about 3 mm
_SPRING, _ACROSS, _ALONG = 0.5, 0.13, 0.03  # the pull of an edge's length; smoothing


def inflated(points: np.ndarray, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """With its area kept; and each vertex's depth, which is how far it has moved outwards."""
    edges = points[rings.around] - points.repeat(np.diff(rings.starts), axis=0)
    lengths, area = np.linalg.norm(edges, axis=1), areas_of(points, rings).sum()
    points, other = points - points.mean(axis=0), np.empty_like(points)
    speeds, depths = np.zeros_like(points), np.zeros(len(points), np.float32)
    for step in range(_STEPS):
        if step % 2 == 0:
            normals = normals_of(points, rings)
        for_each_vertex(_move, rings, points, normals, lengths, speeds, depths, other)
        points, other = other, points
        if step % 4 == 3:
            points *= np.sqrt(area / areas_of(points, rings).sum())
    return points, depths - depths.mean()


@kernel
def _move(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    lengths: np.ndarray,
    speeds: np.ndarray,
    depths: np.ndarray,
    moved: np.ndarray,
) -> None:
    for v in range(start, stop):
        point, normal, middle, strain = row(points, v), row(normals, v), ZERO, ZERO
        for n in range(starts[v], starts[v + 1]):
            edge = minus(row(points, around[n]), point)
            stretch = np.float32(1) - lengths[n] / np.sqrt(dot(edge, edge) + np.float32(1e-9))
            middle, strain = plus(middle, edge), along(strain, edge, max(stretch, np.float32(-1)))
        share = np.float32(1) / np.float32(starts[v + 1] - starts[v])
        # Along the normal the springs would hold the folds, so there only the smoothing acts.
        force = along(times(strain, _SPRING), middle, _ALONG)
        force = along(force, normal, _ACROSS * dot(middle, normal) - dot(force, normal))
        speed = along(times(row(speeds, v), _MOMENTUM), force, share)
        put(speeds, v, speed)
        put(moved, v, plus(point, speed))
        depths[v] += dot(speed, normal)
