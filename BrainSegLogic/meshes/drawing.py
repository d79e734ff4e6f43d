"""A mesh's picture, without a graphics card."""

import numpy as np

from ..runtime.kernels import kernel
from .mesh import Mesh
from .vectors import row


def seen_from_below(mesh: Mesh, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Along its last axis, where the others count pixels: the depth or NaN, and the vertex."""
    depths, vertices = np.full(shape, np.inf, np.float32), np.zeros(shape, np.int32)
    _draw(*mesh, depths, vertices)
    return np.where(np.isfinite(depths), depths, np.nan), vertices


@kernel
def _draw(points: np.ndarray, faces: np.ndarray, depths: np.ndarray, vertices: np.ndarray) -> None:
    for f in range(len(faces)):
        a, b, c = row(points, faces[f, 0]), row(points, faces[f, 1]), row(points, faces[f, 2])
        area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        top, left = max(int(min(a[0], b[0], c[0])), 0), max(int(min(a[1], b[1], c[1])), 0)
        for j in range(top, min(int(max(a[0], b[0], c[0])) + 1, depths.shape[0])):
            for i in range(left, min(int(max(a[1], b[1], c[1])) + 1, depths.shape[1])):
                u = ((b[0] - j) * (c[1] - i) - (b[1] - i) * (c[0] - j)) / area
                v = ((c[0] - j) * (a[1] - i) - (c[1] - i) * (a[0] - j)) / area
                w = 1 - u - v
                depth = u * a[2] + v * b[2] + w * c[2]
                if min(u, v, w) > -1e-4 and depth < depths[j, i]:
                    depths[j, i] = depth
                    vertices[j, i] = faces[f, 0 if u >= max(v, w) else 1 if v >= w else 2]
