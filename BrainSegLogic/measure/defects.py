"""Where a mass, a user's lesion or the scan's edge has taken a part of the brain."""

import numpy as np

from ..imaging.boxes import bounding_box
from ..imaging.morphology import dilate
from ..labels.structures import OTHER_LESION
from .run import Run


def near_masses(run: Run, reach_mm: float) -> np.ndarray:
    """A working array: the lesions that are not the white matter's, and what lies around them."""
    anatomy = run.need_anatomy()
    sites, spacing_mm = anatomy.lesions, anatomy.lattice.spacing_mm
    near = np.zeros(anatomy.lattice.shape, bool)
    if (index := sites.index[sites.numbers == OTHER_LESION]).size:
        near.flat[index] = True
        box = bounding_box(near, 1 + int(reach_mm / min(spacing_mm)))
        near[box] = dilate(near[box], reach_mm, spacing_mm)
    return near
