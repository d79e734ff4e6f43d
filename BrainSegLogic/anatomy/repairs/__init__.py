"""Mends mistakes that the network is known to make. Each belongs to the shipped weights."""

from ..prediction import Prediction
from .islands import with_islands_as_lesions
from .ventricles import with_halo_as_lesion

# In this order: each sees what the earlier ones have mended.
REPAIRS = (
    with_islands_as_lesions,
    with_halo_as_lesion,
)


def repaired(prediction: Prediction) -> Prediction:
    for repair in REPAIRS:
        prediction = repair(prediction)
    return prediction
