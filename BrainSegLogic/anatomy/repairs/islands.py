"""Mends one mistake of the network: a lesion that it takes for the bottom of a sulcus."""

from dataclasses import replace

import numpy as np

from ...imaging.components import connected_components
from ...imaging.morphology import dilate
from ..frame import FRAME
from ..prediction import Prediction
from ..regions import FULL, Region

_OUTER = [Region.OUTER_CSF, Region.CORTEX]
_LEAST_SHARE, _LARGEST_ML = 0.5, 3.0


def with_islands_as_lesions(prediction: Prediction) -> Prediction:
    """Cortex and its fluid are all of one piece, so a bit alone in white matter is a lesion."""
    white = prediction.share([Region.WHITE_MATTER, Region.WHITE_LESION])
    outer = prediction.share(_OUTER) > _LEAST_SHARE
    parts, count = connected_components(
        outer | (prediction.shares[..., Region.OUTSIDE] > FULL // 2)
    )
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
