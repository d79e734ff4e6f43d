"""Whether two aligned scans show the same brain."""

import numpy as np

from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.intensity import correlation
from .matching import Pair

_SPACING_MM = 2.0
_FOLD_VOX = 1.5  # what is wider than this, all brains share
_PATCH_VOX, _PATCH_STEP = 1.0, 0.25  # its least difference, against the tissue's brightness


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
