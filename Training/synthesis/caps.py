"""Tells the dark caps that every healthy ventricle has in T1 from lesions.

FreeSurfer's label maps, and a network that learnt from them, mark both alike.
"""

import numpy as np

from BrainSegLogic.imaging.components import connected_components

_TOUCHING_MM, _REACH_MM = 2.0, 4.0
_MOST_BEYOND_ML = 0.15


def caps_among(marked: np.ndarray, from_ventricle_mm: np.ndarray, voxel_ml: float) -> np.ndarray:
    """The pieces that touch a ventricle, and hardly reach away from it."""
    pieces, count = connected_components(marked, by_corners=True)
    touching, beyond = (
        np.bincount(pieces[marked & where], minlength=count + 1)
        for where in (from_ventricle_mm <= _TOUCHING_MM, from_ventricle_mm > _REACH_MM)
    )
    return ((touching > 0) & (beyond * voxel_ml < _MOST_BEYOND_ML))[pieces]
