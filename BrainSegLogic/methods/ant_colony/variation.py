"""How much the intensity varies around each voxel: central moments and Tian's cliques."""

import itertools

import numpy as np

from ...imaging.boxes import Spacing
from ...runtime.kernels import kernel, parallel
from .parameters import MOMENTS, ColonyParameters

# Equation 7: each of these voxels is compared with the one opposite.
_CLIQUE = ((2, 1), (2, -1), (1, 2), (1, 1), (1, 0), (1, -1), (1, -2), (0, 1))
_MARGIN = 2
_THICK = 2.0  # times the finest spacing; beyond it the next slice is no longer local


def local_variation(image: np.ndarray, spacing_mm: Spacing, rules: ColonyParameters) -> np.ndarray:
    """The chosen measure as float32, for an image of about 0 to 1 with its slices first."""
    flat = rules.neighbours in (4, 8) or len(image) == 1 or spacing_mm[0] > _THICK * min(spacing_mm)
    axes = (1, 2) if flat else (0, 1, 2)
    if rules.heuristic in MOMENTS:
        return central_moment(image, MOMENTS[rules.heuristic], axes)
    return clique_function(clique_sum(image, axes), rules.heuristic, rules.clique_lambda)


def central_moment(image: np.ndarray, order: int, axes: tuple[int, ...]) -> np.ndarray:
    """Equation 12 over a window 3 voxels wide, as ``|m| ** (1 / order)``: an intensity again."""
    padded, strides = _padded(image)
    window = np.array(list(itertools.product((-1, 0, 1), repeat=len(axes)))) @ strides[list(axes)]
    moment = np.empty(image.shape, np.float32)
    parallel(_moments, len(image), padded, strides, window, order, moment)
    if order == 3:
        return np.cbrt(moment, out=moment)
    for _ in range(order // 2):
        np.sqrt(moment, out=moment)
    return moment


def clique_sum(image: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    """The sum in equation 7; in 3D, its mean over the three planes."""
    padded, strides = _padded(image)
    planes = list(itertools.combinations(axes, 2))
    pairs = np.concatenate([np.array(_CLIQUE) @ strides[list(plane)] for plane in planes])
    total = np.zeros(image.shape, np.float32)
    parallel(_differences, len(image), padded, strides, pairs, total)
    total /= len(planes)
    return total


def clique_function(x: np.ndarray, name: str, scale: float) -> np.ndarray:
    """Equations 8 to 11, with λ as `scale`."""
    if name == "clique-linear":
        return scale * x
    if name == "clique-square":
        return scale * x * x
    angle = np.pi / scale * x
    shaped = np.sin(angle / 2) if name == "clique-sine" else angle * np.sin(angle)
    return np.maximum(shaped, 0) * (x <= scale)


def _padded(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    padded = np.pad(image.astype(np.float32, copy=False), _MARGIN, mode="edge")
    return padded.ravel(), np.array(padded.strides) // padded.itemsize


@kernel
def _moments(
    start: int,
    stop: int,
    padded: np.ndarray,
    strides: np.ndarray,
    window: np.ndarray,
    order: int,
    moment: np.ndarray,
) -> None:
    _, height, width = moment.shape
    mean, total = np.empty(width, np.float32), np.empty(width, np.float32)
    share = np.float32(1 / len(window))
    for k in range(start, stop):
        for j in range(height):
            row = (k + _MARGIN) * strides[0] + (j + _MARGIN) * strides[1] + _MARGIN
            here = np.uint64(row)
            mean[:] = 0
            total[:] = 0
            # Relative to the middle voxel, so that a flat window gives exactly zero.
            for offset in window:
                there = np.uint64(row + offset)
                for i in range(np.uint64(width)):
                    mean[i] += (padded[there + i] - padded[here + i]) * share
            for i in range(np.uint64(width)):
                mean[i] += padded[here + i]
            for offset in window:
                there = np.uint64(row + offset)
                for i in range(np.uint64(width)):
                    gap = padded[there + i] - mean[i]
                    rest = np.float32(1) if order == 2 else gap if order == 3 else gap * gap
                    total[i] += gap * gap * rest
            for i in range(np.uint64(width)):
                moment[k, j, i] = abs(total[i]) * share


@kernel
def _differences(
    start: int,
    stop: int,
    padded: np.ndarray,
    strides: np.ndarray,
    pairs: np.ndarray,
    total: np.ndarray,
) -> None:
    _, height, width = total.shape
    for k in range(start, stop):
        for j in range(height):
            row = (k + _MARGIN) * strides[0] + (j + _MARGIN) * strides[1] + _MARGIN
            line = total[k, j]
            for offset in pairs:
                ahead, behind = np.uint64(row + offset), np.uint64(row - offset)
                for i in range(np.uint64(width)):
                    line[i] += abs(padded[ahead + i] - padded[behind + i])
