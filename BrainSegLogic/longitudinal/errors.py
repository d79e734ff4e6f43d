"""The error of each region's change: that of a good rescan, and what this pair adds to it.

The weights were fitted to unchanged pairs that were drawn from three heads of no evaluation set.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.filters import gaussian_mm
from ..runtime.kernels import kernel, parallel
from .artefacts import distortion_mm
from .halfway import coarser_mm
from .labelling import Labels, numbers_at
from .overlay import Met, Overlay
from .regions import SPAN, Region

# A good rescan's error in percent has a part that all sizes share, and one that falls with the cube
# root of the millilitres, as a border's share of the volume does. Fluid varies from day to day.
_TISSUE_ERROR, _FLUID_ERROR = (0.7, 2.8), (4.5, 4.0)
_SPREAD_OF_RESCANS = 1.6  # of their map of change, in percent
_SDS = 3.0  # so that all 45 regions of most unchanged pairs stay within their errors
_COVERED_BY_RULE = 1.5  # of a good rescan's squared error
# Standard deviations in percent, for one unit of each cause.
_SPREAD, _CONTRAST = (0.24, 0.22), (1.6, 4.0)  # for any region, and with its border's share
_PATCHY, _OWN, _MATCHED = 0.78, 11.0, 1.2
_DISTORTION = 3.5
_EVENED_OUT_ML = 150.0  # distortion stretches one part of a larger region as another shrinks
_PATCH_MM = 3.0
_CALM = 0.1  # a squared slope, against the mean one, below which a border hardly moves


@dataclass(frozen=True)
class Errors:
    sums: np.ndarray  # by map and number, as `_border_sums` gives them
    overlay: Overlay
    spread_percent: float  # of the map of change
    distortion_mm: float

    @property
    def unevenness(self) -> float:
        """Of the map of change, against a good rescan's, and at least 1."""
        return max(self.spread_percent / _SPREAD_OF_RESCANS, 1.0)

    def of(self, region: Region, ml: float) -> float:
        own = (_SDS * self._sd(region, ml)) ** 2 - _COVERED_BY_RULE * _of_rescans(region, ml) ** 2
        return math.sqrt(max(self.least(region, ml) ** 2, own))

    def least(self, region: Region, ml: float) -> float:
        """That of a good rescan, for these slices and this map of change."""
        slice_mm = coarser_mm(self.overlay.scans).max()
        return _of_rescans(region, ml) * max(slice_mm**0.5, self.unevenness)

    def _sd(self, region: Region, ml: float) -> float:
        count, *sums = self.sums[region.map, list(region.numbers)].sum(axis=0)
        border, lever, matched, mean, square = np.divide(sums, max(count, 1))
        return math.hypot(
            self.spread_percent * math.hypot(_SPREAD[0], _SPREAD[1] * border),
            _PATCHY * 100 * math.sqrt(max(square - mean**2, 0)) / ml ** (1 / 3),
            self.overlay.difference.contrast * math.hypot(_CONTRAST[0], _CONTRAST[1] * border),
            math.sqrt(lever * matched),
            _DISTORTION * self.distortion_mm / math.hypot(1, ml / _EVENED_OUT_ML),
        )


def _of_rescans(region: Region, ml: float) -> float:
    shared, of_border = _FLUID_ERROR if region.is_fluid else _TISSUE_ERROR
    return math.hypot(shared, of_border / ml ** (1 / 3))


def errors_of(
    overlay: Overlay, met: Met, divergence: np.ndarray, counted: np.ndarray, spread_percent: float
) -> Errors:
    lattice, mean = overlay.lattice, met.pair.before + met.pair.after
    mean *= np.float32(0.5)
    counted = counted & np.isfinite(mean)
    patches = gaussian_mm(divergence * counted, _PATCH_MM, lattice.spacing_mm)
    doubt = (_MATCHED * overlay.correction) ** 2 + (_OWN * overlay.difference.own) ** 2
    maps = (mean, doubt, patches, counted, lattice.per_mm, _calm(mean, met.labels))
    sums = [parallel(_border_sums, len(mean) // 2, *each, *maps, SPAN) for each in met.labels]
    is_stripped = any(each.head.stripped for each in overlay.visits)
    bent_mm = 0.0 if is_stripped else distortion_mm(overlay)
    return Errors(np.sum(sums, axis=(0, 1)), overlay, spread_percent, bent_mm)


def _calm(mean: np.ndarray, labels: Sequence[Labels]) -> float:
    """By the slopes along the rows, which are no coarser than any other direction's."""
    rows = np.s_[::4, ::4]
    inside = (labels[0].tissues[rows] > 0) & (labels[1].tissues[rows] > 0)
    squares = np.gradient(mean[rows], axis=2)[inside] ** 2
    return 3 * _CALM * float(np.nanmean(squares)) + 1e-9


@kernel
def _border_sums(
    start: int,
    stop: int,
    tissues: np.ndarray,
    structures: np.ndarray,
    lobes: np.ndarray,
    is_mixed: np.ndarray,
    mean: np.ndarray,
    doubt: np.ndarray,
    patches: np.ndarray,
    counted: np.ndarray,
    per_mm: np.ndarray,
    calm: float,
    span: int,
) -> np.ndarray:
    """By map and number, over every fourth row: the voxels; their border's area; that over its
    slope, which is the lever by which brightness moves it; that times the `doubt` about the
    brightness; and the patches, and their squares."""
    sums, areas = np.zeros((4, span, 6)), np.zeros(4)
    for k in range(max(2 * start, 2), min(2 * stop, len(mean) - 1), 2):
        for j in range(2, mean.shape[1] - 1, 2):
            for i in range(1, mean.shape[2] - 1):
                if is_mixed[k, j, i] or not (tissues[k, j, i] and counted[k, j, i]):
                    continue
                own = numbers_at(tissues, structures, lobes, (k, j, i))
                areas[:], steepness = 0, calm
                for axis, (z, y, x) in enumerate(((1, 0, 0), (0, 1, 0), (0, 0, 1))):
                    low, high = (k - z, j - y, i - x), (k + z, j + y, i + x)
                    steepness += ((mean[high] - mean[low]) * per_mm[axis] / 2) ** 2
                    for at in (low, high):
                        other = numbers_at(tissues, structures, lobes, at)
                        for which in range(4):
                            is_border = is_mixed[at] or other[which] != own[which]
                            areas[which] += per_mm[axis] * is_border
                ease = steepness**-0.5 if steepness == steepness else 0.0
                unsure, patch = doubt[k, j, i], patches[k, j, i]
                for which in range(4):
                    n, lever = own[which], areas[which] * ease
                    sums[which, n, 0] += 1
                    sums[which, n, 1] += areas[which]
                    sums[which, n, 2] += lever
                    sums[which, n, 3] += lever * unsure if unsure == unsure else 0
                    sums[which, n, 4] += patch
                    sums[which, n, 5] += patch**2
    return sums
