"""Marching cubes, in which voxels that share an edge are joined and those that share a corner not.

So the mesh has the topology that `topology.py` gives to a solid.
"""

from functools import cache
from itertools import product

import numpy as np

from ..runtime.kernels import kernel
from .mesh import Mesh

Corner = tuple[int, ...]
Edge = tuple[Corner, Corner]  # from inside to outside

_CORNERS = list(product((0, 1), repeat=3))


def mesh_of(heights: np.ndarray, margin: float) -> Mesh:
    """Around the heights above 0, in indices. The array's outer voxels must not be among them.

    A vertex keeps the `margin`, in voxels, from both ends of its edge.
    """
    return Mesh(*_march(np.ascontiguousarray(heights, np.float32), _cases(), np.float32(margin)))


@cache
def _cases() -> np.ndarray:
    """By the corners that are inside: each face's three edges as (k, j, i, axis), and then -1."""
    table = np.full((256, 16, 4), -1, np.int8)
    for case in range(256):
        inside = {corner for n, corner in enumerate(_CORNERS) if case >> n & 1}
        edges = [edge for loop in _loops(inside) for edge in _filled(loop)[1]]
        for n, (a, b) in enumerate(edges):
            table[case, n] = (*min(a, b), [p != q for p, q in zip(a, b, strict=True)].index(True))
    return table


def _loops(inside: set[Corner]) -> list[tuple[Edge, ...]]:
    """On each side of the cube, a line cuts off every run of corners that are outside."""
    following: dict[Edge, Edge] = {}
    for axis, far in product(range(3), (0, 1)):
        flat = [(far, *each) for each in ((0, 0), (0, 1), (1, 1), (1, 0))][:: 1 if far else -1]
        square = [each[-axis:] + each[:-axis] for each in flat]
        for n in range(4):
            if square[n - 1] in inside and square[n] not in inside:
                m = next(m for m in range(n, n + 4) if square[m % 4] in inside)
                following[square[n - 1], square[n]] = square[m % 4], square[(m - 1) % 4]
    loops = []
    while following:
        loop = [next(iter(following))]
        while (edge := following.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        loops.append(tuple(loop))
    return loops


@cache
def _filled(loop: tuple[Edge, ...]) -> tuple[float, tuple[Edge, ...]]:
    """The cost and the corners of its best triangles."""
    if len(loop) < 3:
        return 0, ()
    ways = []
    for n in range(1, len(loop) - 1):
        parts = loop[: n + 1], loop[n:]
        cost = sum(_filled(each)[0] + _chord(each[0], each[-1]) for each in parts if len(each) > 2)
        ways.append(
            (cost, (loop[0], loop[n], loop[-1], *_filled(parts[0])[1], *_filled(parts[1])[1]))
        )
    return min(ways)


def _chord(a: Edge, b: Edge) -> float:
    """Short ones are best. One along a side could be drawn by the next cube as well."""
    sums = list(zip(*a, *b, strict=True))
    return sum((p + q - r - s) ** 2 + 100 * (p == q == r == s) for p, q, r, s in sums)


@kernel
def _march(heights: np.ndarray, cases: np.ndarray, margin: float) -> tuple[np.ndarray, np.ndarray]:
    depth, height, width = heights.shape
    flat, steps, count = heights.ravel(), (height * width, width, 1), 0
    for step in steps:
        for n in range(len(flat) - step):
            count += (flat[n] > 0) != (flat[n + step] > 0)
    points, faces = np.empty((count, 3), np.float32), np.empty((4 * count, 3), np.int32)
    numbers, vertices, corners = np.empty((2, height, width, 3), np.int32), 0, 0
    for k in range(depth - 2, -1, -1):  # backwards, so that a cube's far edges have their numbers
        for j in range(height - 2, -1, -1):
            case = 0
            for i in range(width - 2, -1, -1):
                n = (k * height + j) * width + i
                case = (case & 0x55) << 1 | (flat[n] > 0) | (flat[n + width] > 0) << 2
                case |= (flat[n + steps[0]] > 0) << 4 | (flat[n + steps[0] + width] > 0) << 6
                if case == 0 or case == 255:
                    continue
                for axis in range(3):
                    near, far = flat[n], flat[n + steps[axis]]
                    if (near > 0) != (far > 0):
                        points[vertices, 0], points[vertices, 1], points[vertices, 2] = k, j, i
                        points[vertices, axis] += min(max(near / (near - far), margin), 1 - margin)
                        numbers[k & 1, j, i, axis] = vertices
                        vertices += 1
                for m in range(cases.shape[1]):
                    a, b, c = cases[case, m, 0], cases[case, m, 1], cases[case, m, 2]
                    if a < 0:
                        break
                    number = numbers[(k + a) & 1, j + b, i + c, cases[case, m, 3]]
                    faces[corners // 3, corners % 3] = number
                    corners += 1
    return points, faces[: corners // 3].copy()
