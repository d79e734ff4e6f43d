"""Mends the border between ventricle and lesion, which the network may draw by shape alone."""

from dataclasses import replace

import numpy as np

from ...imaging.morphology import dilate
from ..frame import FRAME
from ..prediction import Prediction
from ..regions import FULL, Region

_MOSTLY, _PURE = 0.7, 0.95  # shares
_FEWEST_VOX = 250  # about 2 ml
_REACH_MM = 6.1
_LEAST_GAP = 0.1  # between the brightness of lesion and fluid, against the brighter
_AS_LESION = 0.3  # of the way from the first to the second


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
