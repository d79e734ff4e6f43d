"""Which weighting a scan has: the network's vote, checked against the brightness of landmarks."""

import numpy as np

from ..prediction import Prediction
from ..regions import CONTRASTS, FULL, GADOLINIUM, Region
from .texture import fine_detail

_FEWEST_VOXELS = 20
_LOGITS_PER_LOG_RATIO = 20.0
# The amygdala is too thick for partial volume, and iron darkens the pallidum in all but T1.
_AMYGDALA_TO_PALLIDUM = 1.1
_FLUID_TO_AMYGDALA = {"flair": 0.6, "t2": 1.35}  # PD lies between
_ENHANCED_SINUS = 0.9  # against white matter
_UPTAKE_OVER_WHITE, _LEAST_DETAIL = 1.45, 0.36


def contrast_of(prediction: Prediction) -> str:
    logits = dict(zip(CONTRASTS, prediction.votes.tolist(), strict=False))
    regions = (Region.AMYGDALA, Region.PALLIDUM, Region.LATERAL_VENTRICLE)
    grey, pallidum, fluid = (_brightness(prediction, region, 0.7) for region in regions)
    best_other = max(logits[name] for name in CONTRASTS[1:])
    if logits["t1"] > best_other + _evidence(grey, pallidum * _AMYGDALA_TO_PALLIDUM):
        return "t1"
    logits["flair"] += _evidence(grey * _FLUID_TO_AMYGDALA["flair"], fluid)
    logits["t2"] += _evidence(fluid, grey * _FLUID_TO_AMYGDALA["t2"])
    return max(CONTRASTS[1:], key=logits.__getitem__)


def is_enhanced(prediction: Prediction) -> bool:
    """For a T1 scan: whether gadolinium has brightened its veins."""
    sinus = _brightness(prediction, Region.SINUS, 0.5)
    white = _brightness(prediction, Region.WHITE_MATTER, 0.9)
    return bool(prediction.votes[GADOLINIUM] > 0 or sinus > _ENHANCED_SINUS * white)


def shows_uptake(prediction: Prediction) -> bool:
    """As PET does. A T2 has bright fluid, and a double inversion recovery is sharp."""
    regions = (Region.CORTEX, Region.WHITE_MATTER, Region.LATERAL_VENTRICLE)
    grey, white, fluid = (_brightness(prediction, region, 0.8) for region in regions)
    if not grey > _UPTAKE_OVER_WHITE * white or fluid > _FLUID_TO_AMYGDALA["t2"] * grey:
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


def _evidence(brighter: float, darker: float) -> float:
    return _LOGITS_PER_LOG_RATIO * float(np.nan_to_num(np.log(brighter / darker)))
