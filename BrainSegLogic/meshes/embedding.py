"""Lays a mesh on the unit sphere, with little distortion and no fold (after Praun and Hoppe).

The vertices come back level by level. Each moves to lessen the symmetric Dirichlet energy of its
faces, which is infinite for one without area. So no face ever turns over.
"""

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import helper, kernel
from .hierarchy import Level
from .vectors import apart, cross, dot, put, row

_MOVES, _FEWEST_SWEEPS, _MOST_SWEEPS = 60_000, 2, 60  # at each level
# No face of a coarse mesh should be a needle: this share of its mean edge is added to each.
_ROUNDING = 0.1
_TETRAHEDRON = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / np.sqrt(3)


def embedded(levels: list[Level], evenness: float = 0.0) -> np.ndarray:
    """The finest, of levels that end in a tetrahedron. `evenness` weighs areas more than angles."""
    a, b = levels[-1].rings.around[:2]
    is_turned = np.linalg.det(_TETRAHEDRON[[0, a, b]]) < 0
    return refined(-_TETRAHEDRON if is_turned else _TETRAHEDRON, levels, evenness)


def refined(places: np.ndarray, levels: list[Level], evenness: float = 0.0) -> np.ndarray:
    """From the coarsest level's places to the finest's, as float64."""
    for level in levels[-2::-1]:
        finer = np.empty((len(level.points), 3))
        finer[level.is_kept] = places
        _insert(*level.rings, level.parents, finer)
        shapes = face_shapes(*level.rings, level.points)
        dropped, everyone = np.flatnonzero(~level.is_kept), np.arange(len(finer))
        sweeps = min(max(_MOVES // len(finer), _FEWEST_SWEEPS), _MOST_SWEEPS)
        for chosen in (dropped, dropped, *[everyone] * sweeps):
            relax(*level.rings, shapes, chosen, evenness, finer)
        places = finer
    return places


def turned_to(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By the rotation that brings them nearest. Longer `others` count more."""
    left, _, right = np.linalg.svd(np.einsum("ni,nj->ij", places, others))
    left[:, -1] *= np.linalg.det(left @ right)  # never a mirror, which would turn every face
    return np.einsum("ni,ij->nj", places, left @ right, order="C")


@helper
def _towards(a: Point, b: Point, factor: float) -> Point:
    """As `along`, in float64: a face on a thin neck can be very small."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@helper
def _unit(a: Point) -> Point:
    return _towards((0.0, 0.0, 0.0), a, 1 / np.sqrt(dot(a, a)))


@helper
def on_sphere(place: Point, way: Point, factor: float) -> Point:
    return _unit(_towards(place, way, factor))


@kernel
def _insert(
    starts: np.ndarray, around: np.ndarray, parents: np.ndarray, places: np.ndarray
) -> None:
    """Just beside its parent, between the two faces that come back with it."""
    for v in range(len(parents)):
        if parents[v] < 0:
            continue
        begin, size, place = np.int64(starts[v]), np.int64(starts[v + 1] - starts[v]), 0
        while around[begin + place] != parents[v]:
            place += 1
        here = row(places, parents[v])
        after = row(places, around[begin + (place + 1) % size])
        before = row(places, around[begin + (place + size - 1) % size])
        way = on_sphere(_unit(cross(here, after)), _unit(cross(before, here)), 1.0)
        step = 0.5 * np.sqrt(min(apart(here, after), apart(here, before)))
        for n in range(place + 1, place + size - 1):
            normal = cross(
                row(places, around[begin + n % size]), row(places, around[begin + (n + 1) % size])
            )
            if dot(way, normal) < 0:
                step = min(step, -0.5 * dot(here, normal) / dot(way, normal))
        put(places, v, on_sphere(here, way, step))


@kernel
def face_shapes(starts: np.ndarray, around: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Of the face before each neighbour: three cotangents, and twice its area on the sphere."""
    shapes, total = np.empty((len(around), 4), np.float32), 0.0
    for v in range(len(points)):
        here, last = row(points, v), row(points, around[starts[v + 1] - 1])
        for n in range(starts[v], starts[v + 1]):
            other = row(points, around[n])
            a, b = np.sqrt(apart(last, other)), np.sqrt(apart(here, other))
            c = np.sqrt(apart(here, last))
            more = np.float32(_ROUNDING / 3) * (a + b + c) + np.float32(1e-3)
            a, b, c, last = (a + more) ** 2, (b + more) ** 2, (c + more) ** 2, other
            area = np.sqrt(np.float32(4) * b * c - (b + c - a) ** 2)  # four times
            shapes[n, 0], shapes[n, 1] = (b + c - a) / area, (a + c - b) / area
            shapes[n, 2], shapes[n, 3], total = (a + b - c) / area, area, total + area
    for n in range(len(shapes)):
        shapes[n, 3] *= 24 * np.pi / total
    return shapes


@kernel
def relax(
    starts: np.ndarray,
    around: np.ndarray,
    shapes: np.ndarray,
    chosen: np.ndarray,
    evenness: float,
    places: np.ndarray,
) -> None:
    """One step of Newton's for each in turn, within the plane that touches the sphere."""
    slopes = np.empty((len(places), 2))
    for v in chosen:
        here = row(places, v)
        east = _unit(cross(here, (1.0, 0.0, 0.0) if abs(here[0]) < 0.7 else (0.0, 1.0, 0.0)))
        north, last = cross(here, east), row(places, around[starts[v + 1] - 1])
        p = q = pp = pq = qq = 0.0  # the gradient and the Hessian, to the east and north
        count = 0
        a = dot(last, east), dot(last, north), dot(last, here)
        for n in range(starts[v], starts[v + 1]):
            other = row(places, around[n])
            b = dot(other, east), dot(other, north), dot(other, here)
            normal = cross(a, b)
            per_area = 1 / normal[2]
            x, y = normal[0] * per_area, normal[1] * per_area  # of the area's logarithm
            energy = shapes[n, 0] * apart(a, b) + shapes[n, 1] * apart(b, (0.0, 0.0, 1.0))
            energy += shapes[n, 2] * apart(a, (0.0, 0.0, 1.0))
            s = -2 * (shapes[n, 1] * b[0] + shapes[n, 2] * a[0])
            t = -2 * (shapes[n, 1] * b[1] + shapes[n, 2] * a[1])
            w = (shapes[n, 3] * per_area) ** 2
            crowding = evenness * shapes[n, 3] ** 2 * per_area
            push, bend = 2 * energy * w + crowding, 6 * energy * w + 2 * crowding
            p, q = p + s * (1 + w) - push * x, q + t * (1 + w) - push * y
            even = 2 * (shapes[n, 1] + shapes[n, 2]) * (1 + w)
            pp += even + x * (bend * x - 4 * w * s)
            qq += even + y * (bend * y - 4 * w * t)
            pq += bend * x * y - 2 * w * (s * y + t * x)
            slopes[count, 0], slopes[count, 1], count, a = x, y, count + 1, b
        determinant = pp * qq - pq * pq
        if not (determinant > 0 and pp > 0):
            continue
        x, y = (pq * q - qq * p) / determinant, (pq * p - pp * q) / determinant
        loss = 2 * np.sqrt(x * x + y * y)
        for n in range(count):
            loss = max(loss, -x * slopes[n, 0] - y * slopes[n, 1])
        step = min(1.5, 0.5 / max(loss, 1e-9))  # no face loses more than half
        put(places, v, on_sphere(_towards(here, east, step * x), north, step * y))
