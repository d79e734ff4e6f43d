"""What a pair shows of gadolinium, of motion, and of the scanner's distortion."""

from functools import partial

import numpy as np

from ..imaging.intensity import SD_PER_MAD
from ..imaging.morphology import dilate, erode
from .halfway import coarser_mm
from .overlay import Overlay

_TAKEN_UP, _OVER_WHITE = 0.3, 1.1  # a vessel's gain, and its brightness then
_SKULL_MM, _SKULL_PATCH_MM, _FEWEST_IN_PATCH = (2.1, 8.0), 25.0, 40  # the first outside the cavity
_RIPPLE_MM, _COARSEST_MM, _CLEAR_OF_BORDER_MM = 3.0, 2.05, 1.6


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
    index = np.flatnonzero(erode(white, _CLEAR_OF_BORDER_MM, lattice.spacing_mm))[::3]
    strides = np.array(white.strides) * np.rint(_RIPPLE_MM * lattice.per_mm).astype(int)
    here, *beside = (
        np.nan_to_num(np.subtract(*(each.take(index + n, mode="clip") for each in overlay.pair)))
        for n in (0, *strides[coarser_mm(overlay.scans) < _COARSEST_MM])
    )
    most = 3 * SD_PER_MAD * np.median(np.abs(here)) if index.size else 0  # lesions do not count
    shared = (np.sum(here.clip(-most, most) * each.clip(-most, most)) for each in beside)
    return float(np.sqrt(max([0, *shared]) / max(index.size, 1)))


def distortion_mm(overlay: Overlay) -> float:
    """How far the skull has moved in or out, in the usual patch of it, now that it has one size.

    A skull does not bend, so that is the scanner's. Each patch has its own brightness and shading.
    """
    lattice, sparse = overlay.lattice.every(2), np.s_[::2, ::2, ::2]
    cavity = overlay.healthy[sparse] | overlay.lesions[sparse]
    inner, outer = (dilate(cavity, mm, lattice.spacing_mm) for mm in _SKULL_MM)
    index = np.ravel_multi_index(2 * np.argwhere(outer & ~inner).T, overlay.lattice.shape)
    points = lattice.points_mm(outer & ~inner) - lattice.points_mm(cavity).mean(axis=1)[:, None]
    before, after = (partial(each.take, mode="clip") for each in overlay.pair)
    mean, slope = (before(index) + after(index)) / 2, np.zeros(points.shape[1])
    strides = np.array(overlay.healthy.strides)
    for step, per_mm, along in zip(strides, overlay.lattice.per_mm, points, strict=True):
        rise = sum(each(index + step) - each(index - step) for each in (before, after))
        slope += rise * per_mm / 4 * along / np.linalg.norm(points, axis=0)
    cells, within = np.divmod(points / _SKULL_PATCH_MM, 1)
    terms = np.array([slope, 1 + 0 * mean, mean, *(mean * within), after(index) - before(index)])
    known = np.isfinite(terms.sum(axis=0))
    patch = np.unique(np.dot([1, 100, 10_000], cells[:, known]), return_inverse=True)[1]
    sums = np.array(
        [[np.bincount(patch, a * b) for a in terms[:, known]] for b in terms[:, known]]
    ).T
    sums = sums[sums[:, 1, 1] > _FEWEST_IN_PATCH]
    fits = np.linalg.solve(sums[:, :-1, :-1] + 1e-4 * np.eye(len(terms) - 1), sums[:, :-1, -1:])
    return float(np.median(np.abs(fits[:, 0]))) if len(fits) else 0.0
