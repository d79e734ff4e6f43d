"""Mends the border between ventricle and lesion, which the network may draw by shape alone."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...imaging.morphology import dilate
from ..frame import FRAME
from ..reading import Reading
from ..regions import FULL, Region

_SOME, _MOSTLY, _PURE = 0.3, 0.7, 0.95  # shares
_FEWEST_VOX = 250  # about 2 ml
_REACH_MM = 6.1
_LEAST_GAP = 0.1  # between the brightness of lesion and fluid, against the brighter
_AS_LESION = 0.3  # of the way from the first to the second
_DARK_FLUID, _AS_FLUID = 0.6, 0.1  # against white matter; of the way from fluid to white matter


def with_fluid_as_ventricle(reading: Reading) -> Reading:
    """Where fluid is dark, what is as dark and opens into a ventricle is no lesion.

    The network expects a corpus callosum, and takes a missing one for a lesion.
    """
    lesion, ventricle = map(reading.share, (Region.WHITE_LESION, Region.LATERAL_VENTRICLE))
    sure = ventricle > _PURE, reading.share(Region.WHITE_MATTER, every=2) > _PURE
    if min(map(np.count_nonzero, (*sure, lesion > _SOME))) < _FEWEST_VOX:
        return reading
    of_fluid = np.median(reading.image[sure[0]])
    of_white = np.median(reading.image[::2, ::2, ::2][sure[1]])
    if of_fluid > _DARK_FLUID * of_white:
        return reading
    dark = reading.image < of_fluid + _AS_FLUID * (of_white - of_fluid)
    parts, _ = ndimage.label(dark & (lesion + ventricle > _SOME))
    is_open = np.bincount(parts[sure[0]], minlength=parts.max() + 1) > 0
    return _merged(reading, is_open[parts] & (parts > 0), Region.LATERAL_VENTRICLE)


def with_halo_as_lesion(reading: Reading) -> Reading:
    """Beside a lesion, what looks like it and not like fluid is no ventricle."""
    lesion, ventricle = map(reading.share, (Region.WHITE_LESION, Region.LATERAL_VENTRICLE))
    sure = lesion > _MOSTLY, ventricle > _PURE
    if min(map(np.count_nonzero, sure)) < _FEWEST_VOX:
        return reading
    of_lesion, of_fluid = (float(np.median(reading.image[each])) for each in sure)
    if abs(of_fluid - of_lesion) <= _LEAST_GAP * max(of_fluid, of_lesion):
        return reading
    # A ventricle's wall, half white matter and half fluid, looks like lesion too.
    halo = dilate(sure[0], _REACH_MM, FRAME.spacing_mm) & (lesion + ventricle > _MOSTLY)
    halo &= (reading.image - of_lesion) / (of_fluid - of_lesion) < _AS_LESION
    return _merged(reading, halo, Region.WHITE_LESION)


def _merged(reading: Reading, where: np.ndarray, winner: Region) -> Reading:
    shares, voxels = reading.shares.copy(), np.nonzero(where)
    lesion, ventricle = shares[..., Region.WHITE_LESION], shares[..., Region.LATERAL_VENTRICLE]
    total = lesion[voxels].astype(int) + ventricle[voxels]
    lesion[voxels] = ventricle[voxels] = 0
    shares[..., winner][voxels] = np.minimum(total, FULL)
    return replace(reading, shares=shares)
