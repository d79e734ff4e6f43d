"""Mends a mistake of the shipped weights: in T2 they take a bright halo of lesion for ventricle."""

from dataclasses import replace

import numpy as np

from ..imaging.morphology import dilate
from .frame import FRAME
from .prediction import Prediction
from .regions import FULL, Region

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
    shares, both = prediction.shares.copy(), [Region.LATERAL_VENTRICLE, Region.WHITE_LESION]
    shares[halo, Region.WHITE_LESION] = np.minimum(shares[halo][:, both].sum(axis=1), FULL)
    shares[halo, Region.LATERAL_VENTRICLE] = 0
    return replace(prediction, shares=shares)
