"""Maps on the unit sphere, kept on the six faces of a cube so that a place is quickly found."""

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import Scalar, helper

SIZE = 65


def directions() -> np.ndarray:
    """(6, `SIZE`, `SIZE`, 3): where on the sphere a map's values lie."""
    u, v = np.meshgrid(*[np.linspace(-1, 1, SIZE)] * 2, indexing="ij")
    faces = [
        np.roll(np.stack([np.full_like(u, sign), u, v], axis=-1), axis, axis=-1)
        for axis in range(3)
        for sign in (1, -1)
    ]
    return faces / np.linalg.norm(faces, axis=-1, keepdims=True)


@helper
def value_at(maps: np.ndarray, which: Scalar, place: Point) -> tuple[Scalar, Point]:
    """In one of (n, 6, `SIZE`, `SIZE`), with its gradient along the sphere."""
    x, y, z = place
    axis = 0 if abs(x) >= max(abs(y), abs(z)) else 1 if abs(y) >= abs(z) else 2
    w, u, v = (x, y, z) if axis == 0 else (y, z, x) if axis == 1 else (z, x, y)
    face, half = 2 * axis + (w < 0), (SIZE - 1) / 2
    s, t = (u / abs(w) + 1) * half, (v / abs(w) + 1) * half
    j, i = min(int(s), SIZE - 2), min(int(t), SIZE - 2)
    a, b = maps[which, face, j, i], maps[which, face, j, i + 1]
    c, d = maps[which, face, j + 1, i], maps[which, face, j + 1, i + 1]
    near, far = a + (t - i) * (b - a), c + (t - i) * (d - c)
    du, dv = (far - near) * half / abs(w), (b - a + (s - j) * (d - c - b + a)) * half / abs(w)
    dw = -(u * du + v * dv) / w
    slope = (dw, du, dv) if axis == 0 else (dv, dw, du) if axis == 1 else (du, dv, dw)
    return near + (s - j) * (far - near), slope
