"""Sums over regions, and the borders between them. Region ``n`` has row ``n - 1``."""

import numpy as np

from ...imaging.boxes import Spacing
from ...runtime.kernels import kernel, parallel


def region_means(
    regions: np.ndarray, count: int, *images: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The size of each of `count` regions, and their means in each float32 image."""
    numbers = regions.ravel()

    def add_up(start: int, _: int) -> np.ndarray:
        return _sums(numbers, count, images[start - 1].ravel() if start else None)

    sizes, *sums = parallel(add_up, len(images) + 1)
    return sizes, [total / np.maximum(sizes, 1) for total in sums]


def borders(
    regions: np.ndarray, count: int, spacing_mm: Spacing, within_slices: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of touching regions, and the area of each border per voxel volume (1/mm).

    Slabs are searched side by side, so a border that crosses from one to the next comes in parts.
    """
    faces = (1 / np.array(spacing_mm)).astype(np.float32)
    slabs = parallel(_borders, len(regions), regions, count, faces, within_slices, chunks=8)
    ends, areas = zip(*slabs, strict=True)
    return np.concatenate(ends), np.concatenate(areas)


@kernel
def _sums(regions: np.ndarray, count: int, values: np.ndarray | None) -> np.ndarray:
    sums = np.zeros(count)
    for at in range(len(regions)):
        if regions[at]:
            sums[np.uint32(regions[at] - 1)] += 1 if values is None else values[at]
    return sums


@kernel
def _borders(
    start: int, stop: int, regions: np.ndarray, count: int, faces: np.ndarray, within_slices: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each region keeps a linked list of its edges to regions of lower number."""
    _, height, width = regions.shape
    most_edges = 3 * np.count_nonzero(regions[start:stop])
    numbers = regions.ravel()
    newest, older = np.full(count, -1, np.int32), np.empty(most_edges, np.int32)
    ends, areas = np.empty((most_edges, 2), np.int32), np.empty(most_edges, np.float32)
    edges = 0
    for k in range(start, stop):
        below = height * width if k and not within_slices else 0
        for j in range(height):
            for i in range(width):
                at = (k * height + j) * width + i
                if not numbers[at]:
                    continue
                for axis, back in enumerate((below, min(j, 1) * width, min(i, 1))):
                    here, there = numbers[at], numbers[at - back]
                    if not there or there == here:
                        continue
                    low, high = min(here, there) - 1, max(here, there) - 1
                    edge = newest[high]
                    while edge >= 0 and ends[edge, 0] != low:
                        edge = older[edge]
                    if edge < 0:
                        edge, edges = edges, edges + 1
                        ends[edge, 0], ends[edge, 1], areas[edge] = low, high, 0
                        older[edge], newest[high] = newest[high], edge
                    areas[edge] += faces[axis]
    return ends[:edges], areas[:edges]
