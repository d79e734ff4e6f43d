"""A closed mesh's neighbours, and what follows from them: normals, areas and smoothing."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..imaging.interpolation import Point
from ..runtime.kernels import helper, kernel, parallel
from .vectors import ZERO, along, apart, cross, dot, minus, plus, put, row, times, unit

_FEWEST_FOR_THREADS = 20_000


class Mesh(NamedTuple):
    vertices: np.ndarray  # float32 (n, 3)
    faces: np.ndarray  # int32 (m, 3), anticlockwise seen from outside

    def placed(self, matrix: np.ndarray) -> "Mesh":
        """A matrix that mirrors turns the faces round too."""
        is_mirrored = np.linalg.det(matrix[:3, :3]) < 0
        faces = np.ascontiguousarray(self.faces[:, ::-1]) if is_mirrored else self.faces
        return Mesh(placed(self.vertices, matrix), faces)


class Rings(NamedTuple):
    """Vertex v has the neighbours ``around[starts[v] : starts[v + 1]]``, anticlockwise."""

    starts: np.ndarray  # uint32, which spares numba its check for negative indices
    around: np.ndarray

    @property
    def size(self) -> int:
        return len(self.starts) - 1


def placed(points: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (np.einsum("ij,nj->ni", matrix[:3, :3], points) + matrix[:3, 3]).astype(np.float32, "C")


def rings_of(faces: np.ndarray) -> Rings:
    starts = np.append(0, np.bincount(faces.ravel()).cumsum()).astype(np.uint32)
    return Rings(starts, _ordered(np.ascontiguousarray(faces, np.int32), starts))


def for_each_vertex(work: Callable[..., None], rings: Rings, *arguments: Any) -> None:
    """A small mesh is done before a second thread has woken."""
    chunks = 1 + min(rings.size // _FEWEST_FOR_THREADS, 3)
    parallel(work, rings.size, *rings, *arguments, chunks=chunks)


def normals_of(points: np.ndarray, rings: Rings) -> np.ndarray:
    normals = np.empty_like(points)
    for_each_vertex(_normals, rings, points, normals)
    return normals


def areas_of(points: np.ndarray, rings: Rings) -> np.ndarray:
    """A third of each vertex's faces."""
    areas = np.empty(len(points), np.float32)
    for_each_vertex(_areas, rings, points, areas)
    return areas


def curvature_of(points: np.ndarray, rings: Rings) -> np.ndarray:
    """The mean curvature, positive in a hollow."""
    curvature = np.empty(len(points), np.float32)
    for_each_vertex(_curvature, rings, points, normals_of(points, rings), curvature)
    return curvature


def smoothed(values: np.ndarray, rings: Rings, rounds: int) -> np.ndarray:
    """Of (n) or (n, k). In each round a vertex takes the mean of itself and its neighbours."""
    now = np.array(values, np.float32, order="C").reshape(len(values), -1)
    other = np.empty_like(now)
    for _ in range(rounds):
        for_each_vertex(_means, rings, now, other)
        now, other = other, now
    return now.reshape(values.shape)


def distances_between(points: np.ndarray, others: np.ndarray, rings: Rings) -> np.ndarray:
    """From each vertex to the nearest of another form of the mesh, around its own place there."""
    distances = np.empty(len(points), np.float32)
    for_each_vertex(_descend, rings, points, others, distances)
    return distances


def by_majority(labels: np.ndarray, rings: Rings) -> np.ndarray:
    """Each vertex takes the commonest label among itself and its neighbours."""
    found = np.empty(len(labels), np.int64)
    for_each_vertex(_commonest, rings, labels.astype(np.int64), found)
    return found


def pieces_of(labels: np.ndarray, rings: Rings) -> np.ndarray:
    """A number for each connected patch of one label."""
    return _pieces(*rings, labels.astype(np.int64))


@helper
def to_middle(starts: np.ndarray, around: np.ndarray, points: np.ndarray, v: int) -> Point:
    """From a vertex to the mean of its neighbours."""
    total = ZERO
    for n in range(starts[v], starts[v + 1]):
        total = plus(total, row(points, around[n]))
    return minus(
        times(total, np.float32(1) / np.float32(starts[v + 1] - starts[v])), row(points, v)
    )


@kernel
def _ordered(faces: np.ndarray, starts: np.ndarray) -> np.ndarray:
    around, after = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.uint32)
    ends = starts.copy()
    for f in range(len(faces)):
        for corner in range(3):
            v = faces[f, corner]
            around[ends[v]], after[ends[v]] = faces[f, (corner + 1) % 3], faces[f, (corner + 2) % 3]
            ends[v] += 1
    for v in range(len(starts) - 1):
        for n in range(starts[v] + 1, starts[v + 1]):
            for m in range(n, starts[v + 1]):
                if around[m] == after[n - 1]:
                    around[n], around[m] = around[m], around[n]
                    after[n], after[m] = after[m], after[n]
                    break
    return around


@kernel
def _normals(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
) -> None:
    for v in range(start, stop):
        here, total = row(points, v), ZERO
        last = minus(row(points, around[starts[v + 1] - 1]), here)
        for n in range(starts[v], starts[v + 1]):
            edge = minus(row(points, around[n]), here)
            total, last = plus(total, cross(last, edge)), edge
        put(normals, v, unit(total))


@kernel
def _areas(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    areas: np.ndarray,
) -> None:
    for v in range(start, stop):
        here, total = row(points, v), np.float32(0)
        last = minus(row(points, around[starts[v + 1] - 1]), here)
        for n in range(starts[v], starts[v + 1]):
            edge = minus(row(points, around[n]), here)
            normal = cross(last, edge)
            total, last = total + np.sqrt(dot(normal, normal)), edge
        areas[v] = total / 6


@kernel
def _curvature(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    curvature: np.ndarray,
) -> None:
    for v in range(start, stop):
        total, squares = ZERO, np.float32(1e-12)
        for n in range(starts[v], starts[v + 1]):
            edge = minus(row(points, around[n]), row(points, v))
            total, squares = along(total, edge, 2), squares + dot(edge, edge)
        curvature[v] = dot(total, row(normals, v)) / squares


@kernel
def _means(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    values: np.ndarray,
    means: np.ndarray,
) -> None:
    for v in range(start, stop):
        share = np.float32(1) / np.float32(starts[v + 1] - starts[v] + 1)
        for k in range(values.shape[1]):
            total = values[v, k]
            for n in range(starts[v], starts[v + 1]):
                total += values[around[n], k]
            means[v, k] = total * share


@kernel
def _descend(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    points: np.ndarray,
    others: np.ndarray,
    distances: np.ndarray,
) -> None:
    for v in range(start, stop):
        point, best, before = row(points, v), np.int64(v), np.int64(-1)
        least = apart(point, row(others, v))
        while best != before:
            before = best
            for n in range(starts[before], starts[before + 1]):
                square = apart(point, row(others, around[n]))
                if square < least:
                    least, best = square, np.int64(around[n])
        distances[v] = np.sqrt(least)


@kernel
def _commonest(
    start: int,
    stop: int,
    starts: np.ndarray,
    around: np.ndarray,
    labels: np.ndarray,
    found: np.ndarray,
) -> None:
    for v in range(start, stop):
        found[v], most = labels[v], 1
        for n in range(starts[v], starts[v + 1]):
            label = labels[around[n]]
            votes = 3 * (label == labels[v])  # its own wins a draw
            for m in range(starts[v], starts[v + 1]):
                votes += 2 * (labels[around[m]] == label)
            if votes > max(most, 3):
                found[v], most = label, votes


@kernel
def _pieces(starts: np.ndarray, around: np.ndarray, labels: np.ndarray) -> np.ndarray:
    pieces, waiting, count = np.full(len(labels), -1), np.empty(len(labels), np.int64), 0
    for seed in range(len(labels)):
        if pieces[seed] >= 0:
            continue
        pieces[seed], waiting[0], left = count, seed, 1
        while left:
            left -= 1
            v = waiting[left]
            for n in range(starts[v], starts[v + 1]):
                if pieces[around[n]] < 0 and labels[around[n]] == labels[v]:
                    pieces[around[n]], waiting[left] = count, around[n]
                    left += 1
        count += 1
    return pieces
