"""Finds faces that cross, and takes back the movement that made them."""

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import helper, kernel, parallel
from .mesh import Mesh
from .vectors import cross, dot, minus, row

_CELL_MM = 1.5
_TOUCH_MM = 2e-4  # less is rounding
_KEPT, _LEAST_BACK = 0.6, 0.02  # of a vertex's way, in each round

Shape = tuple[int, ...]


def crossing(mesh: Mesh, has_moved: np.ndarray) -> np.ndarray:
    """The faces that cross, of pairs with no common vertex and at least one that has moved."""
    ends = np.array([(each.min(), each.max()) for each in mesh.vertices.T])
    origin, shape = tuple(ends[:, 0]), tuple(int(n) + 2 for n in np.diff(ends)[:, 0] / _CELL_MM)
    near, boxes, suspects = _near_suspects(*mesh, has_moved, origin, shape)
    starts, members = _by_cell(boxes, shape)
    found, listed = np.zeros(len(near), bool), (mesh.faces[near], boxes, suspects)
    parallel(_test_cells, len(starts) - 2, shape, starts, members, mesh.vertices, *listed, found)
    return near[found]


def untangled(course: np.ndarray, faces: np.ndarray, keep_off_start: bool = False) -> np.ndarray:
    """Where the vertices end, after those of crossing faces have gone back along their `course`.

    It is (times, n, 3), and no faces cross at its start, which may itself be an obstacle.
    """
    last, count = len(course) - 1, course.shape[1]
    points, times = course[-1].copy(), np.full(count, last, float)
    if keep_off_start:
        points, faces = np.vstack([points, course[0]]), np.vstack([faces, faces + np.int32(count)])
    moved = np.arange(count)
    while len(moved):
        has_moved = np.zeros(len(points), bool)
        has_moved[moved] = True
        moved = np.unique(faces[crossing(Mesh(points, faces), has_moved)])
        moved = moved[moved < count]
        moved = moved[times[moved] > 0]
        times[moved] = np.maximum(_KEPT * times[moved] - _LEAST_BACK * last, 0)
        before, past = times[moved].astype(int), times[moved, None] % 1
        points[moved] = (1 - past) * course[before, moved] + past * course[before + 1, moved]
    return points[:count]


@kernel
def _near_suspects(
    points: np.ndarray, faces: np.ndarray, has_moved: np.ndarray, origin: Point, shape: Shape
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The faces in a cell with one that has moved; their boxes, in cells; which have moved."""
    is_wanted, count = np.zeros(shape, np.bool_), 0
    near, suspects = np.empty(len(faces), np.int32), np.empty(len(faces), np.bool_)
    boxes, scale = np.empty((len(faces), 6), np.float32), np.float32(1 / _CELL_MM)
    for suspects_only in (True, False):
        for f in range(len(faces)):
            u, v, w = row(faces, f)
            is_suspect = has_moved[np.uint32(u)] | has_moved[np.uint32(v)] | has_moved[np.uint32(w)]
            if is_suspect != suspects_only:
                continue
            a, b, c, is_near = row(points, u), row(points, v), row(points, w), False
            for n in range(3):
                boxes[count, n] = (min(a[n], b[n], c[n]) - origin[n]) * scale
                boxes[count, 3 + n] = (max(a[n], b[n], c[n]) - origin[n]) * scale
            for k in range(int(boxes[count, 0]), int(boxes[count, 3]) + 1):
                for j in range(int(boxes[count, 1]), int(boxes[count, 4]) + 1):
                    for i in range(int(boxes[count, 2]), int(boxes[count, 5]) + 1):
                        is_wanted[k, j, i] |= is_suspect
                        is_near |= is_wanted[k, j, i]
            near[count], suspects[count] = f, is_suspect
            count += is_near
    return near[:count], boxes[:count], suspects[:count]


@kernel
def _by_cell(boxes: np.ndarray, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's range in a list of the boxes that reach it, and that list."""
    starts, members = np.zeros(shape[0] * shape[1] * shape[2] + 2, np.int32), np.zeros(0, np.int32)
    for is_counting in (True, False):
        for f in range(len(boxes)):
            for k in range(int(boxes[f, 0]), int(boxes[f, 3]) + 1):
                for j in range(int(boxes[f, 1]), int(boxes[f, 4]) + 1):
                    for i in range(int(boxes[f, 2]), int(boxes[f, 5]) + 1):
                        cell = (k * shape[1] + j) * shape[2] + i
                        if not is_counting:
                            members[starts[cell + 1]] = f
                        starts[cell + 1 + is_counting] += 1
        if is_counting:
            for cell in range(len(starts) - 1):
                starts[cell + 1] += starts[cell]
            members = np.empty(starts[-1], np.int32)
    return starts, members


@helper
def _pierces(p: Point, q: Point, r: Point, a: Point, b: Point, c: Point) -> bool:
    """Whether an edge of the first triangle goes through the second."""
    normal = cross(minus(b, a), minus(c, a))
    least = np.float32(_TOUCH_MM**2) * dot(normal, normal)
    for _ in range(3):
        near, far = dot(minus(p, a), normal), dot(minus(q, a), normal)
        if near * far < 0 and min(near * near, far * far) > least:
            way, u, v, w = minus(q, p), minus(a, p), minus(b, p), minus(c, p)
            x, y, z = dot(way, cross(u, v)), dot(way, cross(v, w)), dot(way, cross(w, u))
            if min(x, y, z) > 0 or max(x, y, z) < 0:
                return True
        p, q, r = q, r, p
    return False


@kernel
def _test_cells(
    start: int,
    stop: int,
    shape: Shape,
    starts: np.ndarray,
    members: np.ndarray,
    points: np.ndarray,
    faces: np.ndarray,
    boxes: np.ndarray,
    suspects: np.ndarray,
    found: np.ndarray,
) -> None:
    for cell in range(start, stop):
        for n in range(starts[cell], starts[cell + 1]):
            f = np.uint32(members[n])
            if not suspects[f]:  # they come first
                break
            a, b, c = row(faces, f)
            place = cell // (shape[1] * shape[2]), cell // shape[2] % shape[1], cell % shape[2]
            for m in range(n + 1, starts[cell + 1]):
                g, is_pair = np.uint32(members[m]), True
                for axis in range(3):  # a pair belongs to the cell where its overlap begins
                    begins = max(boxes[f, axis], boxes[g, axis])
                    ends = min(boxes[f, 3 + axis], boxes[g, 3 + axis])
                    is_pair &= (begins <= ends) & (begins >= np.float32(place[axis]))
                p, q, r = row(faces, g)
                for each in (p, q, r):
                    is_pair &= (each != a) & (each != b) & (each != c)
                if is_pair:
                    one = row(points, a), row(points, b), row(points, c)
                    other = row(points, p), row(points, q), row(points, r)
                    if _pierces(*one, *other) or _pierces(*other, *one):
                        found[f] = found[g] = True
