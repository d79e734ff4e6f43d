"""Mends one mistake of the network: a lesion that it takes for the bottom of a sulcus."""

from dataclasses import replace

import numpy as np

from ...imaging.morphology import dilate
from ...imaging.pieces import pieces_of
from ..frame import FRAME
from ..reading import Reading
from ..regions import FULL, Region

_OUTER = [Region.OUTER_CSF, Region.CORTEX]
_LEAST_SHARE, _LARGEST_ML = 0.5, 3.0


def with_islands_as_lesions(reading: Reading) -> Reading:
    """Cortex and its fluid are all of one piece, so a bit alone in white matter is a lesion."""
    white = reading.share([Region.WHITE_MATTER, Region.WHITE_LESION])
    outer = reading.share(_OUTER) > _LEAST_SHARE
    parts, count = pieces_of(outer | (reading.shares[..., Region.OUTSIDE] > FULL // 2))
    sizes = np.bincount(parts[outer], minlength=count + 1)
    is_small = (sizes > 0) & (sizes * reading.voxel_ml < _LARGEST_ML)
    is_small[parts[0, 0, 0]] = False
    small = is_small[parts]
    if not small.any():
        return reading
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
    shares = reading.shares.copy()
    for region in _OUTER:
        lesion = shares[..., Region.WHITE_LESION][voxels] + shares[..., region][voxels].astype(int)
        shares[..., Region.WHITE_LESION][voxels] = np.minimum(lesion, FULL)
        shares[..., region][voxels] = 0
    return replace(reading, shares=shares)
