"""Simple linear iterative clustering (Achanta et al.), in millimetres and within a mask."""

import itertools

import numpy as np

from ...imaging.boxes import Spacing
from ...runtime.kernels import kernel, parallel
from ..base import Tick
from .connectivity import connected_regions, single_voxels

MOST_ITERATIONS = 50
_LANES = 4  # voxels of a row taken at once: a loop of fixed length unrolls
_UNCLAIMED = (0x7F800000 << 32) - 1  # just short of an infinite distance, to centre -1


def slic(
    image: np.ndarray,
    mask: np.ndarray,
    spacing_mm: Spacing,
    reduction: float,
    compactness: float,
    *,
    within_slices: bool = False,
    tolerance: float = 0.05,
    tick: Tick = lambda done: None,
) -> np.ndarray:
    """Connected regions of about `reduction` voxels: int32, from 1, and 0 outside the mask.

    `compactness` (m) is in the units of the float32 `image`. The first axis counts the slices.
    Iteration ends when the centres' root-mean-square shift, by the distance of equation 1, is
    below `tolerance`.
    """
    if reduction <= 1:
        return single_voxels(mask)
    steps, interval_mm = grid_steps(image.shape, spacing_mm, reduction, within_slices)
    # Rows of `centres` are (k, j, i, intensity); `scales` turns their differences into equation 1.
    scales = np.append(np.divide(spacing_mm, interval_mm), 1 / compactness)
    reach = np.where(steps > 1, steps, 0.5)
    centres = seeds(image, mask, spacing_mm, steps, within_slices)
    clusters = np.zeros(image.shape, np.int32)
    for iteration in range(MOST_ITERATIONS if len(centres) else 0):
        sums = np.zeros((len(centres), 5))
        for low, part in parallel(
            _assign, len(image), image, mask, centres, scales, reach, clusters, chunks=8
        ):
            sums[low : low + len(part)] += part
        shift = _update(centres, sums, scales)
        tick(1 - 0.75 ** (iteration + 1))
        if shift < tolerance:
            break
    return connected_regions(clusters, image, mask, centres[:, 3].copy(), within_slices)


def grid_steps(
    shape: tuple[int, ...], spacing_mm: Spacing, reduction: float, within_slices: bool
) -> tuple[np.ndarray, float]:
    """The seeds' distance in voxels along each axis, and their interval S in millimetres.

    Where S would be under a voxel or over the whole image, the other axes make up the volume.
    """
    most = np.array([1 if within_slices else shape[0], *shape[1:]], float)
    low, high = min(spacing_mm), float((most * spacing_mm).max())
    for _ in range(50):
        interval_mm = (low + high) / 2
        steps = np.clip(interval_mm / np.array(spacing_mm), 1, most)
        low, high = (interval_mm, high) if steps.prod() < reduction else (low, interval_mm)
    return steps.round(6), interval_mm


def seeds(
    image: np.ndarray, mask: np.ndarray, spacing_mm: Spacing, steps: np.ndarray, within_slices: bool
) -> np.ndarray:
    """A regular grid within the mask, each point moved to the lowest gradient beside it."""
    lines = []
    for length, step in zip(image.shape, steps, strict=True):
        count = max(round(length / step), 1)
        lines.append(((np.arange(count) + 0.5) * length / count).astype(int))
    chosen = np.nonzero(mask[np.ix_(*lines)])
    points = np.column_stack([line[index] for line, index in zip(lines, chosen, strict=True)])
    slopes = np.array([0.0 if within_slices else 1.0, 1.0, 1.0]) / spacing_mm
    gradient = np.empty(image.shape, np.float32)
    parallel(_squared_gradient, len(image), image, mask, slopes.astype(np.float32), gradient)
    moves = np.array(list(itertools.product(*((0, -1, 1) if s > 1 else (0,) for s in steps))))
    _move_seeds(points, moves, gradient)
    return np.column_stack([points, image[tuple(points.T)]]).astype(np.float32)


@kernel
def _squared_gradient(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    slopes: np.ndarray,
    gradient: np.ndarray,
) -> None:
    depth, height, width = image.shape
    for k in range(start, stop):
        for j in range(height):
            for i in range(width):
                if not mask[k, j, i]:
                    gradient[k, j, i] = np.inf
                    continue
                a = (image[min(k + 1, depth - 1), j, i] - image[max(k - 1, 0), j, i]) * slopes[0]
                b = (image[k, min(j + 1, height - 1), i] - image[k, max(j - 1, 0), i]) * slopes[1]
                c = (image[k, j, min(i + 1, width - 1)] - image[k, j, max(i - 1, 0)]) * slopes[2]
                gradient[k, j, i] = a * a + b * b + c * c


@kernel
def _move_seeds(points: np.ndarray, moves: np.ndarray, gradient: np.ndarray) -> None:
    """No two seeds take the same voxel, which on a fine grid would lose regions."""
    depth, height, width = gradient.shape
    for point in points:
        lowest, best = np.inf, 0
        for move in range(len(moves)):
            dk, dj, di = moves[move, 0], moves[move, 1], moves[move, 2]
            k, j, i = point[0] + dk, point[1] + dj, point[2] + di
            if 0 <= k < depth and 0 <= j < height and 0 <= i < width and gradient[k, j, i] < lowest:
                lowest, best = gradient[k, j, i], move
        for axis in range(3):
            point[axis] += moves[best, axis]
        gradient[point[0], point[1], point[2]] = np.inf


@kernel
def _assign(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    centres: np.ndarray,
    scales: np.ndarray,
    reach: np.ndarray,
    clusters: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Give each voxel of these slices the nearest centre whose 2S window holds it, from 1.

    Returns the first centre that reaches the slices, and from there on each centre's sums of
    position, intensity and voxels.
    """
    _, height, width = image.shape
    values = np.append(image[start:stop], np.zeros(_LANES, np.float32))
    # Distance in the high bits and centre in the low ones: one `min` keeps both, without a branch.
    nearest = np.full(len(values), _UNCLAIMED)
    sk, sj = np.float32(scales[0] ** 2), np.float32(scales[1] ** 2)
    si, sv = np.float32(scales[2] ** 2), np.float32(scales[3] ** 2)
    along = np.empty(_LANES, np.float32)
    low, high = len(centres), 0
    for n in range(len(centres)):
        ck, cj, ci, level = centres[n, 0], centres[n, 1], centres[n, 2], centres[n, 3]
        k0, k1 = max(int(ck - reach[0] + 1), start), min(int(ck + reach[0]) + 1, stop)
        if k0 >= k1:
            continue
        low, high = min(low, n), n + 1
        j0, j1 = max(int(cj - reach[1] + 1), 0), min(int(cj + reach[1]) + 1, height)
        i0, i1 = max(int(ci - reach[2] + 1), 0), min(int(ci + reach[2]) + 1, width)
        for block in range(i0, i1, _LANES):
            for lane in range(_LANES):
                di = np.float32(block + lane) - ci
                along[lane] = di * di * si if block + lane < i1 else np.inf
            for k in range(k0, k1):
                for j in range(j0, j1):
                    dk, dj = np.float32(k) - ck, np.float32(j) - cj
                    across = dk * dk * sk + dj * dj * sj
                    row = ((k - start) * height + j) * width + block
                    for lane in range(_LANES):
                        at = np.uint64(row + lane)
                        gap = values[at] - level
                        distance = np.float32(across + along[lane] + gap * gap * sv)
                        nearest[at] = min(nearest[at], np.int64(distance.view(np.int32)) << 32 | n)

    sums = np.zeros((max(high - low, 0), 5))
    for k in range(start, stop):
        for j in range(height):
            row = ((k - start) * height + j) * width
            for i in range(width):
                if mask[k, j, i]:
                    n = int(np.int32(nearest[np.uint64(row + i)]))
                    clusters[k, j, i] = n + 1
                    if n >= 0:
                        own = np.uint64(n - low)
                        sums[own, 0] += k
                        sums[own, 1] += j
                        sums[own, 2] += i
                        sums[own, 3] += image[k, j, i]
                        sums[own, 4] += 1
    return low, sums


@kernel
def _update(centres: np.ndarray, sums: np.ndarray, scales: np.ndarray) -> float:
    """Move each centre to the mean of its voxels. Returns the root-mean-square shift."""
    squares = 0.0
    for n in range(len(centres)):
        if sums[n, 4]:
            for axis in range(4):
                mean = sums[n, axis] / sums[n, 4]
                squares += ((mean - centres[n, axis]) * scales[axis]) ** 2
                centres[n, axis] = mean
    return np.sqrt(squares / len(centres))
