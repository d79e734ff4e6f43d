"""How alike two aligned scans are: whether they show one brain, and how evenly it changed."""

import numpy as np

from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian, gaussian_mm, resample
from ..imaging.intensity import correlation
from .matching import Pair

_SPACING_MM = 2.0
_FOLD_VOX = 1.5  # what is wider than this, all brains share
_PATCH_VOX, _PATCH_STEP = 1.0, 0.25  # its least difference, against the tissue's brightness
_REACH_MM = 5.0


def fold_correlation(pair: Pair, region: np.ndarray, lattice: Lattice) -> tuple[float, float]:
    """The correlation of their folds, and the millilitres of the largest patch that differs."""
    known = region & np.isfinite(pair.before + pair.after)
    coarse = lattice.with_spacing(_SPACING_MM)
    share, *sums = (
        resample(each, lattice, coarse)
        for each in (known, *(np.where(known, scan, 0) for scan in pair))
    )
    within, around = share > 0.9, np.maximum(gaussian(share, _FOLD_VOX), 1e-3)
    before, after = (
        each[within] / share[within] - (gaussian(each, _FOLD_VOX) / around)[within] for each in sums
    )
    patches, _ = connected_components(np.abs(gaussian(sums[1] - sums[0], _PATCH_VOX)) > _PATCH_STEP)
    largest = np.bincount(patches.ravel())[1:].max(initial=0)
    return correlation(before, after), largest * _SPACING_MM**3 / 1000


def tissue_change_percent(
    divergence: np.ndarray, solid: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """Of the tissue around each place, and 0 beside it."""
    total, weight = (
        gaussian_mm(each, _REACH_MM, lattice.spacing_mm) for each in (divergence * solid, solid)
    )
    return np.float32(100) * solid * total / np.maximum(weight, np.float32(0.1))


def spread_of(percent: np.ndarray, solid: np.ndarray) -> float:
    """From the map's median to its 10th or 90th percentile.

    Disease skews the map one way, but motion and distortion widen it on both, so the narrower side
    counts.
    """
    values = percent[::2, ::2, ::2][solid[::2, ::2, ::2]]
    return float(np.diff(np.percentile(values, [10, 50, 90])).min()) if values.size else 0.0
