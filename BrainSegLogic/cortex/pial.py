"""The pial surface: the white one, carried through the cortex by a flow that leaves it everywhere.

The flow runs down a potential that is 1 in the white matter, and that fluid absorbs. Its lines
do not cross. They end in the fluid, or slow to a halt where those of two banks meet.
"""

import numpy as np

from ..imaging.filters import gaussian
from ..imaging.interpolation import blend, cell_of
from ..meshes.mesh import Rings, for_each_vertex, normals_of, to_middle
from ..meshes.vectors import along, apart, dot, put, row, times
from ..runtime.kernels import kernel, parallel
from .layers import PIAL_LEVEL

MOST_MM = 6.0
_SWEEPS, _DECAY, _ABSORPTION = 24, 1 / 16, 3.0  # the last two per square millimetre
_SLOW_SLOPE = 0.3  # per millimetre, of the potential's logarithm: the flow has half its speed
_STEPS, _STEP_MM, _KEPT_EVERY = 28, 0.25, 4
_BRAKING = 4.0  # speed per share of tissue, near the level
_OWN_WAY_MM = 0.5  # along its normal, since the voxels are too coarse for a thin blade
_ALONG, _IN_HOLLOW, _ON_CROWN = 0.1, 0.1, 0.05  # smoothing, in each step


def flow_of(solid: np.ndarray, tissue: np.ndarray) -> np.ndarray:
    """(4, k, j, i): its velocity, of up to 1, and the tissue."""
    sources = solid.astype(np.float32)
    kept = (1 - sources) / (7 + _DECAY + _ABSORPTION * (1 - tissue))
    potential, other = sources.copy(), sources.copy()
    for _ in range(_SWEEPS):
        parallel(_relax, len(solid) - 2, potential, sources, kept, other, chunks=4)
        potential, other = other, potential
    distances = gaussian(-np.log(potential + np.float32(1e-12)), 0.5)
    flow = np.zeros((4, *solid.shape), np.float32)
    parallel(_velocities, len(solid) - 2, distances, tissue, flow, chunks=4)
    return flow


def carried(white: np.ndarray, rings: Rings, flow: np.ndarray, most_mm: np.ndarray) -> np.ndarray:
    """The vertices' course, as (times, n, 3)."""
    course, points = [white], white
    normals = first_normals = normals_of(white, rings)
    for step in range(1, _STEPS + 1):
        moved = np.empty_like(white)
        fixed = white, first_normals, flow, most_mm
        for_each_vertex(_advance, rings, points, normals, *fixed, moved)
        points = moved
        if step % 2 == 0:
            normals = normals_of(points, rings)
        if step % _KEPT_EVERY == 0:
            course.append(points)
    return np.array(course)


@kernel
def _relax(
    start: int,
    stop: int,
    potential: np.ndarray,
    sources: np.ndarray,
    kept: np.ndarray,
    relaxed: np.ndarray,
) -> None:
    flat, width = potential.ravel(), potential.shape[2]
    plane = potential.shape[1] * width
    first, last = (start + 1) * plane, (stop + 1) * plane
    a, b, c = flat[first - plane :], flat[first + plane :], flat[first - width :]
    d, e, f, g = flat[first + width :], flat[first - 1 :], flat[first + 1 :], flat[first:]
    own, share, out = sources.ravel()[first:], kept.ravel()[first:], relaxed.ravel()[first:]
    for n in range(last - first):
        out[n] = own[n] + share[n] * (a[n] + b[n] + c[n] + d[n] + e[n] + f[n] + g[n])


@kernel
def _velocities(
    start: int, stop: int, distances: np.ndarray, tissue: np.ndarray, flow: np.ndarray
) -> None:
    for k in range(start + 1, stop + 1):
        for j in range(1, tissue.shape[1] - 1):
            for i in range(1, tissue.shape[2] - 1):
                z = distances[k + 1, j, i] - distances[k - 1, j, i]
                y = distances[k, j + 1, i] - distances[k, j - 1, i]
                x = distances[k, j, i + 1] - distances[k, j, i - 1]
                square = z * z + y * y + x * x
                scale = np.sqrt(square) / (square + np.float32((2 * _SLOW_SLOPE) ** 2))
                flow[0, k, j, i], flow[1, k, j, i] = z * scale, y * scale
                flow[2, k, j, i], flow[3, k, j, i] = x * scale, tissue[k, j, i]


@kernel
def _advance(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    white: np.ndarray,
    white_normals: np.ndarray,
    flow: np.ndarray,
    most_mm: np.ndarray,
    moved: np.ndarray,
) -> None:
    shape, one = flow.shape[1:], np.float32(1)
    zs, ys, xs, tissue = flow[0].ravel(), flow[1].ravel(), flow[2].ravel(), flow[3].ravel()
    for v in range(start, stop):
        point, normal = row(points, v), row(normals, v)
        cell = cell_of(shape, point[0], point[1], point[2])
        velocity = blend(zs, shape, cell)[0], blend(ys, shape, cell)[0], blend(xs, shape, cell)[0]
        gone_mm = np.sqrt(apart(point, row(white, v)))
        led = min(gone_mm / _OWN_WAY_MM, one)
        velocity = along(times(velocity, led), row(white_normals, v), one - led)
        # No cortex is thinner than a millimetre, and beyond the level a vertex turns back.
        speed = max((blend(tissue, shape, cell)[0] - PIAL_LEVEL) * _BRAKING, 2 - 2 * gone_mm, -one)
        speed = min(speed, 2 * max(most_mm[v] - gone_mm, 0), one)
        # Smoothing would pull one that has hardly left into the white matter.
        middle, free = to_middle(starts, around, points, v), min(max(gone_mm - 0.3, 0), one)
        bend = dot(middle, normal)
        point = along(along(point, velocity, speed * _STEP_MM), middle, _ALONG * free)
        across = _IN_HOLLOW if bend > 0 else _ON_CROWN
        put(moved, v, along(point, normal, (across - _ALONG) * bend * free))
