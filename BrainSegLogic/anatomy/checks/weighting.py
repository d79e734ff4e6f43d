"""Which weighting a scan has, and the brightness of its tissues."""

import numpy as np

from ..prediction import Prediction
from ..regions import CONTRASTS, FULL, GADOLINIUM, Region
from .texture import fine_detail

_FEWEST_VOXELS = 20
_BRIGHT_FLUID = 1.35  # against grey matter
_UPTAKE_OVER_WHITE, _LEAST_DETAIL = 1.45, 0.36


def contrast_of(prediction: Prediction) -> str:
    return CONTRASTS[prediction.votes[:GADOLINIUM].argmax()]


def is_enhanced(prediction: Prediction) -> bool:
    """For a T1 scan: whether gadolinium has brightened its veins."""
    return bool(prediction.votes[GADOLINIUM] > 0)


def shows_uptake(prediction: Prediction) -> bool:
    """As PET does. A T2 has bright fluid, and a double inversion recovery is sharp."""
    regions = (Region.CORTEX, Region.WHITE_MATTER, Region.LATERAL_VENTRICLE)
    grey, white, fluid = (_brightness(prediction, region, 0.8) for region in regions)
    if not grey > _UPTAKE_OVER_WHITE * white or fluid > _BRIGHT_FLUID * grey:
        return False
    return fine_detail(prediction.image, prediction.share(Region.CORTEX) > 0.5) < _LEAST_DETAIL


def place_of_grey(prediction: Prediction) -> float:
    """Grey matter's brightness on a scale from white matter at 0 to CSF at 1."""
    grey = _brightness(prediction, Region.AMYGDALA, 0.7)
    white = _brightness(prediction, Region.WHITE_MATTER, 0.9)
    fluid = _brightness(prediction, Region.LATERAL_VENTRICLE, 0.7)
    return (grey - white) / (fluid - white or np.nan)


def _brightness(prediction: Prediction, region: Region, least_share: float) -> float:
    """NaN where the scan shows too little of the region."""
    values = prediction.image[prediction.shares[..., region] > int(least_share * FULL)]
    return float(np.median(values)) + 0.01 if len(values) >= _FEWEST_VOXELS else np.nan
