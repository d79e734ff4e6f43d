"""Mends mistakes that the network is known to make. Each belongs to the shipped weights."""

from dataclasses import replace

import numpy as np

from ..imaging.components import connected_components
from ..imaging.morphology import dilate
from .frame import FRAME
from .prediction import Prediction
from .regions import FULL, Region

_MOSTLY, _PURE = 0.7, 0.95  # shares
_FEWEST_VOX = 250  # about 2 ml
_REACH_MM = 6.1
_LEAST_GAP = 0.1  # between the brightness of lesion and fluid, against the brighter
_AS_LESION = 0.3  # of the way from the first to the second
_AS_FLUID = 0.4  # of the way from fluid to cortex
_ALL_FLUID, _LARGEST_CISTERN_ML = 0.85, 15.0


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
    return _handed_over(prediction, halo, Region.LATERAL_VENTRICLE, Region.WHITE_LESION)


def with_cisterns_as_fluid(prediction: Prediction) -> Prediction:
    """A wide sulcus or cisterna magna passes for an old infarct, but its core is all fluid."""
    other, image = prediction.share(Region.OTHER_LESION), prediction.image
    if not (core := other > _MOSTLY).any():
        return prediction
    fluid, grey = (
        np.average(image, weights=prediction.share(region) ** 8 + 1e-9)
        for region in (Region.LATERAL_VENTRICLE, Region.CORTEX)
    )
    is_fluid = core & (np.abs(image - fluid) < _AS_FLUID * abs(grey - fluid))
    parts, count = connected_components(other > 0.45)
    whole, sure, as_fluid = (
        np.bincount(parts[each], minlength=count + 1) for each in (parts > 0, core, is_fluid)
    )
    is_cistern = (as_fluid > _ALL_FLUID * sure) & (
        whole * prediction.voxel_ml < _LARGEST_CISTERN_ML
    )
    # What lies amid white matter is a lacune.
    white = dilate(
        prediction.share(slice(Region.WHITE_MATTER, Region.OTHER_LESION)) > _MOSTLY, 1, (1, 1, 1)
    )
    is_cistern &= np.bincount(parts[white], minlength=count + 1) < 0.2 * whole
    cisterns = dilate(is_cistern[parts], 2 * FRAME.spacing_mm[0], FRAME.spacing_mm)
    return _handed_over(prediction, cisterns, Region.OTHER_LESION, Region.OUTER_CSF)


def _handed_over(prediction: Prediction, where: np.ndarray, old: Region, new: Region) -> Prediction:
    shares = prediction.shares.copy()
    shares[where, new] = np.minimum(shares[where][:, [old, new]].sum(axis=1), FULL)
    shares[where, old] = 0
    return replace(prediction, shares=shares)


def repaired(prediction: Prediction) -> Prediction:
    return with_halo_as_lesion(with_cisterns_as_fluid(prediction))
