"""Peaks and valleys of a smoothed histogram, and which valleys part classes."""

import numpy as np

# A dip is a ripple unless it passes both: the noise of counting, and a share of its lower peak.
_CLEAR_SDS = 3.0
_CLEAR_SHARE = 0.05


def peaks_and_valleys(curve: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Levels where the curve turns, from its first and second differences.

    Equations 3 to 6 of Pérez et al., except that a flat stretch keeps the direction it was entered
    with, and turns in its middle: an empty gap between two peaks is one valley.
    """
    steps = np.diff(curve)
    moving = np.flatnonzero(np.abs(steps) > 1e-12 * curve.max())
    falling = (steps[moving] < 0).astype(int)
    turn = falling[:-1] - falling[1:]
    levels = (moving[:-1] + 1 + moving[1:]) // 2
    return levels[turn == -1], levels[turn == 1]


def class_shares(counts: np.ndarray, borders: list[int]) -> np.ndarray:
    """Of the classes between rising borders. A border's own level counts for the darker class."""
    return np.add.reduceat(counts, [0, *(border + 1 for border in borders)]) / counts.sum()


def variance_within(counts: np.ndarray, borders: list[int]) -> float:
    """What the classes between rising borders leave unexplained, in squared levels."""
    starts, levels = [0, *(border + 1 for border in borders)], np.arange(len(counts))
    sums, sizes = np.add.reduceat(counts * levels, starts), np.add.reduceat(counts, starts)
    return float(((counts * levels**2).sum() - (sums**2 / (sizes + 1e-12)).sum()) / counts.sum())


def merge_small_classes(
    counts: np.ndarray, curve: np.ndarray, valleys: list[int], min_share: float
) -> list[int]:
    """The smallest class joins the neighbour behind its higher valley, until all are big enough."""
    valleys = list(valleys)
    while valleys and (shares := class_shares(counts, valleys)).min() < min_share:
        smallest = int(shares.argmin())
        valleys.remove(max(valleys[max(smallest - 1, 0) : smallest + 1], key=curve.__getitem__))
    return valleys


def keep_deepest(
    curve: np.ndarray, window: np.ndarray, valleys: list[int], wanted: int
) -> list[int]:
    """Drop the shallowest valley until at most `wanted` remain and none is a mere ripple.

    `curve` is the histogram smoothed by `window`.
    """
    valleys = list(valleys)
    while valleys:
        peaks = np.maximum.reduceat(curve, [0, *valleys])
        rims, floors = np.minimum(peaks[:-1], peaks[1:]), curve[valleys]
        depths = rims - floors
        ripples = depths < np.maximum(_counting_noise(rims, floors, window), _CLEAR_SHARE * rims)
        if not ripples.any() and len(valleys) <= wanted:
            break
        del valleys[np.where(ripples | ~ripples.any(), depths, np.inf).argmin()]
    return valleys


def least_error_valleys(
    counts: np.ndarray, curve: np.ndarray, window: np.ndarray, kept: list[int], found: np.ndarray
) -> list[int]:
    """Move each kept valley to the best of those found on the same floor.

    The flat floor between two tissues has many valleys, and noise decides which is deepest. The
    best lies nearest to the middle between the two classes' means, where partial-volume voxels
    are half of each.
    """
    starts, levels = [0, *(valley + 1 for valley in kept)], np.arange(len(counts))
    means = np.add.reduceat(counts * levels, starts) / np.add.reduceat(counts + 1e-9, starts)
    best = []
    for n, valley in enumerate(kept):
        rise = curve[found] - curve[valley]
        level_with_it = rise <= _counting_noise(curve[found], curve[valley], window)
        rivals = found[level_with_it & (means[n] < found) & (found < means[n + 1])]
        middle = means[n : n + 2].mean()
        best.append(min([valley, *rivals.tolist()], key=lambda level: abs(level - middle)))
    return best


def _counting_noise(first: np.ndarray, second: np.ndarray, window: np.ndarray) -> np.ndarray:
    """How far chance alone can set two heights of the smoothed histogram apart."""
    return _CLEAR_SDS * np.sqrt((first + second) * (window**2).sum()) / window.sum()
