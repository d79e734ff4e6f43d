"""How alike two aligned scans are: whether they show one brain, and what else sets them apart."""

import numpy as np

from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian, gaussian_mm, resample
from ..imaging.intensity import SD_PER_MAD, correlation
from ..imaging.morphology import erode
from .matching import Pair
from .overlay import Overlay

_SPACING_MM = 2.0
_FOLD_VOX = 1.5  # what is wider than this, all brains share
_PATCH_VOX, _PATCH_STEP = 1.0, 0.25  # its least difference, against the tissue's brightness
_REACH_MM = 5.0
OF_RESCANS = 1.6  # the usual spread of their map of change, in percent
_TAKEN_UP, _OVER_WHITE = 0.3, 1.1  # a vessel's gain, and its brightness then
_RIPPLE_MM, _COARSEST_MM, _CLEAR_OF_BORDER_MM = 3.0, 2.05, 1.6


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


def uptake_ml(overlay: Overlay) -> tuple[float, ...]:
    """For each visit: what is brighter than white matter, and far brighter than at the other."""
    sparse = np.s_[::2, ::2, ::2]
    before, after = (each[sparse][overlay.healthy[sparse]] for each in overlay.pair)
    white = np.nanpercentile(np.fmax(before, after), 90)
    voxel_ml = 8 * np.prod(overlay.lattice.spacing_mm) / 1000
    return tuple(
        float(np.sum((one > other + _TAKEN_UP) & (one > _OVER_WHITE * white)) * voxel_ml)
        for one, other in ((before, after), (after, before))
    )


def ripples_of(overlay: Overlay) -> float:
    """The part of the deep white matter's difference that lasts for 3 mm, as noise does not.

    Motion repeats the head's edges as bands. It is measured along the axes that both scans resolve.
    """
    lattice, white = overlay.lattice, overlay.white
    coarser_mm = np.max([each.lattice.spacing_mm for each in overlay.scans], axis=0)
    index = np.flatnonzero(erode(white, _CLEAR_OF_BORDER_MM, lattice.spacing_mm))[::3]
    strides = np.array(white.strides) * np.rint(_RIPPLE_MM * lattice.per_mm).astype(int)
    here, *beside = (
        np.nan_to_num(np.subtract(*(each.take(index + n, mode="clip") for each in overlay.pair)))
        for n in (0, *strides[coarser_mm < _COARSEST_MM])
    )
    most = 3 * SD_PER_MAD * np.median(np.abs(here)) if index.size else 0  # lesions do not count
    shared = (np.sum(here.clip(-most, most) * each.clip(-most, most)) for each in beside)
    return float(np.sqrt(max([0, *shared]) / max(index.size, 1)))
