"""From clusters, which may lie in pieces, to connected regions."""

import numpy as np

from ...imaging.components import connected_components
from ...runtime.kernels import kernel


def single_voxels(mask: np.ndarray) -> np.ndarray:
    """Each voxel of the mask as a region of its own."""
    regions = np.zeros(mask.shape, np.int32)
    regions[mask] = np.arange(1, np.count_nonzero(mask) + 1, dtype=np.int32)
    return regions


def connected_regions(
    clusters: np.ndarray,
    image: np.ndarray,
    mask: np.ndarray,
    levels: np.ndarray,
    within_slices: bool,
) -> np.ndarray:
    """Face-connected regions, numbered from 1 without gaps.

    A cluster keeps its largest piece. Each other voxel of the mask joins a touching region whose
    intensity, in `levels`, is close to its own; islands that touch none become regions.
    """
    pieces, _ = connected_components(clusters, within_slices=within_slices)
    regions = _largest_pieces(pieces, clusters, len(levels))
    strays = np.flatnonzero(mask & (regions == 0))
    if len(strays) and len(levels):
        # Close matches go first, so that a stray does not join whichever region is at hand.
        span = float(np.ptp(levels))
        tolerances = np.array([span / 32, span / 16, span / 8, span / 4, np.inf])
        strays = _join_neighbours(strays, regions, image, levels, tolerances, within_slices)
    if len(strays):
        islands, _ = connected_components(mask & (regions == 0), within_slices=within_slices)
        regions.ravel()[strays] = islands.ravel()[strays] + len(levels)
    _close_gaps(regions.ravel(), int(regions.max()))
    return regions


@kernel
def _largest_pieces(found: np.ndarray, clusters: np.ndarray, cluster_count: int) -> np.ndarray:
    """Overwrites `found` with the cluster where it is that cluster's largest piece, else 0."""
    numbers, names = found.ravel(), clusters.ravel()
    sizes = np.zeros(len(numbers) + 1, np.int32)
    largest = np.zeros(cluster_count + 1, np.int32)
    for at in range(len(numbers)):
        if numbers[at]:
            sizes[numbers[at]] += 1
            if sizes[numbers[at]] > sizes[largest[names[at]]]:
                largest[names[at]] = numbers[at]
    for at in range(len(numbers)):
        numbers[at] = names[at] if numbers[at] == largest[names[at]] else 0
    return found


@kernel
def _join_neighbours(
    strays: np.ndarray,
    regions: np.ndarray,
    image: np.ndarray,
    levels: np.ndarray,
    tolerances: np.ndarray,
    within_slices: bool,
) -> np.ndarray:
    """Returns the strays that no region reaches."""
    depth, height, width = regions.shape
    numbers, values, plane = regions.ravel(), image.ravel(), height * width
    count = len(strays)
    for tolerance in tolerances:
        before = count + 1
        # Only the last tolerance has to run until nothing changes.
        while count < before * (1.0 if np.isinf(tolerance) else 0.9):
            before, count = count, 0
            for at in strays[:before]:
                k, j, i = at // plane, at % plane // width, at % width
                best, closest = 0, tolerance
                for step in (
                    -min(i, 1),
                    min(width - 1 - i, 1),
                    -min(j, 1) * width,
                    min(height - 1 - j, 1) * width,
                    0 if within_slices else -min(k, 1) * plane,
                    0 if within_slices else min(depth - 1 - k, 1) * plane,
                ):
                    other = numbers[at + step]
                    if other and abs(levels[other - 1] - values[at]) <= closest:
                        best, closest = other, abs(levels[other - 1] - values[at])
                numbers[at] = best
                if not best:
                    strays[count] = at
                    count += 1
    return strays[:count]


@kernel
def _close_gaps(numbers: np.ndarray, highest: int) -> None:
    renamed = np.zeros(highest + 1, np.int32)
    count = 0
    for at in range(len(numbers)):
        if numbers[at]:
            if not renamed[numbers[at]]:
                count += 1
                renamed[numbers[at]] = count
            numbers[at] = renamed[numbers[at]]
