"""A mesh as a picture, and as voxels."""

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import Scalar, helper, kernel
from .mesh import Mesh
from .vectors import row


def seen_from_below(mesh: Mesh, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Along its last axis, where the others count pixels: the depth or NaN, and the vertex."""
    pixels, depths, vertices, _ = _hits(*mesh, *shape)
    order = np.argsort(depths, kind="stable")
    seen, first = np.unique(pixels[order], return_index=True)
    depth, vertex = np.full(shape, np.nan, np.float32), np.zeros(shape, np.int32)
    depth.flat[seen], vertex.flat[seen] = depths[order[first]], vertices[order[first]]
    return depth, vertex


def filled(mesh: Mesh, shape: tuple[int, ...]) -> np.ndarray:
    """Each voxel's share that lies within a mesh whose vertices are indices."""
    pixels, depths, _, is_entry = _hits(*mesh, *shape[:2])
    steps, signs = np.zeros((shape[0] * shape[1], shape[2] + 2), np.float32), 2 * is_entry - 1
    voxels, past = np.divmod((depths + 0.5).clip(0, shape[2]), 1)
    np.add.at(steps, (pixels, voxels.astype(int)), signs * (1 - past))
    np.add.at(steps, (pixels, voxels.astype(int) + 1), signs * past)
    return steps.cumsum(axis=1)[:, :-2].reshape(shape).clip(0, 1)


@helper
def _side(a: Point, b: Point, j: int, i: int) -> Scalar:
    """Of an edge. In float64 and just beside the pixel's centre, so that one face takes it."""
    y, x = j + 2.0**-22, i + 2.0**-23
    return (np.float64(a[0]) - y) * (np.float64(b[1]) - x) - (np.float64(a[1]) - x) * (b[0] - y)


@kernel
def _hits(points: np.ndarray, faces: np.ndarray, height: int, width: int) -> tuple[np.ndarray, ...]:
    """Wherever a pixel's ray meets a face: the pixel, the depth, the vertex; whether it enters."""
    hits = []
    for f in range(len(faces)):
        a, b, c = row(points, faces[f, 0]), row(points, faces[f, 1]), row(points, faces[f, 2])
        top, left = max(int(min(a[0], b[0], c[0])), 0), max(int(min(a[1], b[1], c[1])), 0)
        for j in range(top, min(int(max(a[0], b[0], c[0])) + 1, height)):
            for i in range(left, min(int(max(a[1], b[1], c[1])) + 1, width)):
                u, v, w = _side(b, c, j, i), _side(c, a, j, i), _side(a, b, j, i)
                if min(u, v, w) > 0 or max(u, v, w) < 0:
                    corner = 0 if abs(u) >= max(abs(v), abs(w)) else 1 if abs(v) >= abs(w) else 2
                    depth = (u * a[2] + v * b[2] + w * c[2]) / (u + v + w)
                    hits.append((j * width + i, depth, faces[f, corner], u < 0))
    pixels, depths = np.array([each[0] for each in hits]), np.array([each[1] for each in hits])
    return (
        pixels,
        depths,
        np.array([each[2] for each in hits]),
        np.array([each[3] for each in hits]),
    )
