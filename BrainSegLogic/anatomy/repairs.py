"""Mends mistakes that the network is known to make. Each belongs to the shipped weights."""

from dataclasses import replace

import numpy as np

from ..imaging.components import connected_components
from ..imaging.morphology import dilate
from .frame import FRAME
from .prediction import Prediction
from .regions import FULL, Region

_OUTER = [Region.OUTER_CSF, Region.CORTEX]
_LEAST_SHARE, _LARGEST_ML = 0.5, 3.0
_MOSTLY, _PURE = 0.7, 0.95  # shares
_FEWEST_VOX = 250  # about 2 ml
_REACH_MM = 6.1
_LEAST_GAP = 0.1  # between the brightness of lesion and fluid, against the brighter
_AS_LESION = 0.3  # of the way from the first to the second


def with_islands_as_lesions(prediction: Prediction) -> Prediction:
    """Cortex and its fluid are all of one piece, so a bit alone in white matter is a lesion."""
    white = prediction.share([Region.WHITE_MATTER, Region.WHITE_LESION])
    outer = prediction.share(_OUTER) > _LEAST_SHARE
    outside = prediction.shares[..., Region.OUTSIDE] > FULL // 2
    parts, count = connected_components(outer | outside)
    sizes = np.bincount(parts[outer], minlength=count + 1)
    is_small = (sizes > 0) & (sizes * prediction.voxel_ml < _LARGEST_ML)
    is_small[parts[0, 0, 0]] = False
    small = is_small[parts]
    if not small.any():
        return prediction
    around = dilate(small, 1.5 * FRAME.spacing_mm[0], FRAME.spacing_mm) & (small | (parts == 0))
    # Each voxel of a rim belongs to the island beside it.
    index = np.nonzero(around)
    steps = np.array(list(np.ndindex(3, 3, 3))) - 1
    beside = np.ravel_multi_index(
        np.array(index)[:, None] + steps.T[..., None], parts.shape, "clip"
    )
    owner = (parts.ravel()[beside] * small.ravel()[beside]).max(axis=0)
    rim = ~small[index]
    whiteness = np.bincount(owner[rim], white[index][rim], count + 1)
    in_white = whiteness > 0.7 * np.bincount(owner[rim], minlength=count + 1)
    voxels = tuple(axis[in_white[owner]] for axis in index)
    shares = prediction.shares.copy()
    for region in _OUTER:
        lesion = shares[..., Region.WHITE_LESION][voxels] + shares[..., region][voxels].astype(int)
        shares[..., Region.WHITE_LESION][voxels] = np.minimum(lesion, FULL)
        shares[..., region][voxels] = 0
    return replace(prediction, shares=shares)


def with_halo_as_lesion(prediction: Prediction) -> Prediction:
    """Beside a lesion, what looks like it and not like fluid is no ventricle."""
    lesion, ventricle = map(prediction.share, (Region.WHITE_LESION, Region.LATERAL_VENTRICLE))
    sure = lesion > _MOSTLY, ventricle > _PURE
    if min(map(np.count_nonzero, sure)) < _FEWEST_VOX:
        return prediction
    of_lesion, of_fluid = (float(np.median(prediction.image[each])) for each in sure)
    if abs(of_fluid - of_lesion) <= _LEAST_GAP * max(of_fluid, of_lesion):
        return prediction
    # A ventricle's wall, half white matter and half fluid, looks like lesion too.
    halo = dilate(sure[0], _REACH_MM, FRAME.spacing_mm) & (lesion + ventricle > _MOSTLY)
    halo &= (prediction.image - of_lesion) / (of_fluid - of_lesion) < _AS_LESION
    shares = prediction.shares.copy()
    total = shares[halo][:, [Region.WHITE_LESION, Region.LATERAL_VENTRICLE]].sum(axis=1)
    shares[halo, Region.WHITE_LESION] = np.minimum(total, FULL)
    shares[halo, Region.LATERAL_VENTRICLE] = 0
    return replace(prediction, shares=shares)


def repaired(prediction: Prediction) -> Prediction:
    return with_halo_as_lesion(with_islands_as_lesions(prediction))
