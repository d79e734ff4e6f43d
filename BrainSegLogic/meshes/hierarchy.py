"""Ever coarser forms of a mesh with a sphere's topology, by collapsing edges (Hoppe)."""

from typing import NamedTuple

import numpy as np

from ..runtime.kernels import kernel
from .mesh import Rings, areas_of, smoothed
from .vectors import apart, row

_USUAL_VALENCE = 9
_SPARED = 0.25  # of the vertices, those with the largest faces. So the mesh grows even


class Level(NamedTuple):
    """A mesh, and its step to a coarser one. No two vertices that it drops are neighbours."""

    rings: Rings
    points: np.ndarray
    parents: np.ndarray  # the neighbour that a vertex is merged with, or -1 if it is kept

    @property
    def is_kept(self) -> np.ndarray:
        return self.parents < 0


def coarsened(points: np.ndarray, rings: Rings, most: int) -> list[Level]:
    """The finest first. The last has at `most` so many vertices, and drops none."""
    levels = []
    while len(points) > most:
        order = np.argsort(areas_of(points, rings), kind="stable")
        tried = order[: len(order) - int(_SPARED * len(order))]
        parents, *coarser = _collapse(*rings, points, np.sort(tried), len(points) - most)
        if (parents < 0).all():
            parents, *coarser = _collapse(*rings, points, order, len(points) - most)
        assert (parents >= 0).any(), "every sphere but the tetrahedron has an edge to collapse"
        levels.append(Level(rings, points, parents))
        points, rings = points[parents < 0], Rings(*coarser)
    return [*levels, Level(rings, points, np.full(len(points), -1, np.int32))]


def to_coarsest(values: np.ndarray, levels: list[Level]) -> np.ndarray:
    for level in levels:
        values = values[level.is_kept]
    return values


def to_finest(values: np.ndarray, levels: list[Level]) -> np.ndarray:
    """Smoothly, from the coarsest."""
    for level in levels[-2::-1]:
        index = level.is_kept.cumsum() - 1
        values = values.take(np.where(level.is_kept, index, index[level.parents]), axis=0)
        values = smoothed(values, level.rings, 2)
    return values


@kernel
def _collapse(
    starts: np.ndarray, around: np.ndarray, points: np.ndarray, tried: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each vertex's parent, and the rings of those that are kept."""
    count, used = len(points), len(around)
    # A parent's ring grows, so it is written anew behind the others.
    pool = np.empty(4 * used + 64, np.uint32)
    pool[:used] = around
    first, sizes = starts[:-1].astype(np.int64), np.diff(starts).astype(np.int64)
    parents, is_locked = np.full(count, -1, np.int32), np.zeros(count, np.bool_)
    seen_from = np.full(count, -1, np.int32)
    for v in tried:
        if is_locked[v] or most == 0:
            continue
        begin, size, parent, place, least = first[v], sizes[v], -1, 0, np.inf
        for n in range(size):
            seen_from[pool[begin + n]] = v
        for n in range(size):
            u, common = np.int64(pool[begin + n]), 0
            crowding = 1 + max(int(sizes[u] + size) - 4 - _USUAL_VALENCE, 0)
            cost = apart(row(points, v), row(points, u)) * crowding**2
            if cost < least:
                for m in range(first[u], first[u] + sizes[u]):
                    common += seen_from[pool[m]] == v
                if common == 2:  # a third would be a neck, which must not close
                    parent, place, least = int(u), n, cost
        if parent < 0 or used + sizes[parent] + size > len(pool):
            continue
        parents[v], most = parent, most - 1
        for n in range(size):
            u = pool[begin + (place + n) % size]
            is_locked[u], end = True, first[u] if n else used
            now = end
            for m in range(first[u], first[u] + sizes[u]):
                if pool[m] != v:
                    pool[end], end = pool[m], end + 1
                elif n == 0:
                    for step in range(2, size - 1):
                        pool[end], end = pool[begin + (place + step) % size], end + 1
                elif 1 < n < size - 1:
                    pool[end], end = parent, end + 1
            first[u], sizes[u], used = now, end - now, max(used, end)
    index, kept, used = np.empty(count, np.uint32), 0, 0
    for v in range(count):
        index[v], kept = kept, kept + (parents[v] < 0)
    new_starts, new_around = np.zeros(kept + 1, np.uint32), np.empty(len(around), np.uint32)
    for v in range(count):
        if parents[v] < 0:
            for m in range(first[v], first[v] + sizes[v]):
                new_around[used], used = index[pool[m]], used + 1
            new_starts[index[v] + 1] = used
    return parents, new_starts, new_around[:used]
