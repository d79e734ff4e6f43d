"""Borders for classes that no valley parts: shoulders, steep flanks and the foot of a peak."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

VALLEY = "valley"
SHOULDER = "a shoulder of the histogram"
FLANK = "a steep flank of the histogram"
FOOT = "5 % of the histogram's height"
SPLIT = "the level of least variance"

_FOOT_HEIGHT = 0.05
# Of the variance that the best cut would explain. The flank of a lone Gaussian explains 0.69.
_GOOD_GAIN = 0.72
_SHOULDER_DEPTH = 0.02  # of the class's peak
_SLOPE_SIGMA_LEVELS = 3.0  # slopes are noisier than heights


def complete_borders(
    counts: np.ndarray, valleys: list[int], wanted: int, min_share: float
) -> dict[int, str]:
    """`wanted` rising levels, each with the kind of place that it is.

    While the valleys are too few, one more border is added: a shoulder if one parts two classes
    well, else a steep flank, else the foot of a peak, else the level that parts them best.
    """
    borders = dict.fromkeys(valleys, VALLEY)
    while len(borders) < wanted:
        level, kind = _next_border(counts, sorted(borders), min_share)
        borders[level] = kind
    return dict(sorted(borders.items()))


def _next_border(counts: np.ndarray, borders: list[int], min_share: float) -> tuple[int, str]:
    from scipy.ndimage import gaussian_filter1d  # slow to import, and most runs do without

    curve = gaussian_filter1d(counts, _SLOPE_SIGMA_LEVELS, mode="constant")
    gains, smaller_shares = np.empty((2, len(counts)))
    found: dict[str, list[int]] = {SHOULDER: [], FLANK: [], FOOT: []}
    for start, stop in pairwise([0, *(level + 1 for level in borders), len(counts)]):
        gains[start:stop], smaller_shares[start:stop] = _splits(counts[start:stop] / counts.sum())
        for level, kind in _landmarks(curve[start:stop], _FOOT_HEIGHT * curve.max()):
            found[kind].append(start + level)
    usable = (smaller_shares >= min_share) & (gains > _GOOD_GAIN * gains.max())
    for kind, places in found.items():
        if places := [level for level in places if usable[level]]:
            return max(places, key=gains.__getitem__), kind
    return int(gains.argmax()), SPLIT


def _splits(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a cut of one class after each level: the variance it explains, and the smaller part."""
    darker, moment = np.cumsum(shares), np.cumsum(shares * np.arange(len(shares)))
    brighter = darker[-1] - darker
    gains = (moment[-1] * darker - moment * darker[-1]) ** 2 / np.maximum(
        darker * brighter * darker[-1], 1e-15
    )
    gains[-1] = -1  # a border already
    return gains, np.minimum(darker, brighter)


def _landmarks(curve: np.ndarray, foot_height: float) -> Iterator[tuple[int, str]]:
    """Places within one class's part of the curve."""
    if len(curve) < 3:
        return
    for level in np.flatnonzero(np.diff(curve > foot_height)):
        yield int(level), FOOT
    slope = np.gradient(curve)
    for level in (slope.argmax(), slope.argmin()):
        yield int(level), FLANK
    # A shoulder is where the curve sags furthest under a string drawn tight over it.
    hull = _upper_hull(curve)
    sag = np.interp(np.arange(len(curve)), hull, curve[hull]) - curve
    for start, stop in pairwise(hull):
        if sag[start:stop].max() > _SHOULDER_DEPTH * curve.max():
            yield start + int(sag[start:stop].argmax()), SHOULDER


def _upper_hull(curve: np.ndarray) -> list[int]:
    hull = [0]
    while (last := hull[-1]) < len(curve) - 1:
        slopes = (curve[last + 1 :] - curve[last]) / np.arange(1, len(curve) - last)
        hull.append(last + 1 + int(slopes.argmax()))
    return hull
