"""The white surface: a mesh with a sphere's topology, on the edge of the white matter."""

import numpy as np

from ..imaging.components import fill_holes, largest_component
from ..imaging.filters import gaussian
from ..imaging.interpolation import Point, blend, cell_of
from ..imaging.morphology import dilate
from ..meshes.marching import mesh_of
from ..meshes.mesh import for_each_vertex, normals_of, rings_of, smoothed, to_middle
from ..meshes.topology import as_ball
from ..meshes.vectors import along, dot, put, row
from ..runtime.kernels import Scalar, helper, kernel
from .layers import MM

_LEVEL = 0.42  # under a half, which a thin blade does not reach
# The least share of white matter around one of its voxels, and the most around any other. A
# thread, such as a vessel, has less and a blade more; no sulcus is as narrow as a slit.
_THREAD, _SLIT = 0.3, 0.6
_STEPS, _STEP_MM = 10, 0.3
_PULL, _ALONG, _ACROSS = 0.6, 0.5, 0.2  # of a step: to the edge; smoothing along and across it


def solid_of(white: np.ndarray) -> tuple[np.ndarray, int]:
    """With a ball's topology; and how many defects that took mending."""
    around = gaussian(white > _LEVEL, 1.0)
    solid = largest_component((around > _SLIT) | ((white > _LEVEL) & (around > _THREAD)))
    # Such as the tip of an occipital horn, which the ventricle does not reach.
    closed = dilate(solid, 1.1, MM)
    solid |= dilate(fill_holes(closed) ^ closed, 1.6, MM)
    return as_ball(_heights(white, solid), (255 * gaussian(white, 1.0)).clip(0, 255))


def fitted(white: np.ndarray, solid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices' course, as (2, n, 3) in voxels; and the faces."""
    heights = _heights(white, solid)
    start, faces = mesh_of(heights, margin=0.15)
    rings = rings_of(faces)
    points, other = smoothed(start, rings, 1), np.empty_like(start)
    levels = np.empty(len(start), np.float32)
    for step in range(_STEPS):
        normals = normals_of(points, rings)
        if step % 5 == 0:
            for_each_vertex(_halfway, rings, points, normals, heights, levels)
            levels = smoothed(levels, rings, 3)
        for_each_vertex(_to_level, rings, points, normals, heights, levels, other)
        points, other = other, points
    return np.array([start, points]), faces


def _heights(white: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """Above 0 in the solid, and nowhere else."""
    heights = white - np.float32(_LEVEL)
    differs = np.flatnonzero((heights > 0) != solid)
    heights.flat[differs] = np.where(solid.flat[differs], 0.1, -0.1)
    return heights


@helper
def _height_at(volume: np.ndarray, shape: tuple[int, ...], point: Point) -> Scalar:
    return blend(volume, shape, cell_of(shape, point[0], point[1], point[2]))[0]


@kernel
def _halfway(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    heights: np.ndarray,
    levels: np.ndarray,
) -> None:
    """Between the white below and the grey above: a thin blade is dim, and myelin brightens."""
    flat, shape = heights.ravel(), heights.shape
    for v in range(start, stop):
        point, normal, below, above = row(points, v), row(normals, v), -9.0, 9.0
        for depth_mm in (0.4, 1.0, 1.7):
            below = max(below, _height_at(flat, shape, along(point, normal, -depth_mm)))
            above = min(above, _height_at(flat, shape, along(point, normal, depth_mm + 0.25)))
        levels[v] = (above + below) / 2


@kernel
def _to_level(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    heights: np.ndarray,
    levels: np.ndarray,
    moved: np.ndarray,
) -> None:
    flat, shape = heights.ravel(), heights.shape
    for v in range(start, stop):
        point, normal = row(points, v), row(normals, v)
        inner = _height_at(flat, shape, along(point, normal, -_STEP_MM))
        outer = _height_at(flat, shape, along(point, normal, _STEP_MM))
        slope, excess = (inner - outer) / (2 * _STEP_MM), (inner + outer) / 2 - levels[v]
        step = min(max(excess / max(slope, 0.3), -_STEP_MM), _STEP_MM)
        step *= min(max(slope, 0) / 0.15, 1)  # so it stops short of a blade's or a gap's middle
        middle = to_middle(starts, around, points, v)
        step = _PULL * step + (_ACROSS - _ALONG) * dot(middle, normal)
        put(moved, v, along(along(point, middle, _ALONG), normal, step))
