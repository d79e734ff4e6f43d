"""Where a mass, a user's lesion or the scan's edge has taken a part of the brain."""

import numpy as np

from ..imaging.boxes import bounding_box
from ..imaging.morphology import dilate
from ..labels.structures import BRAIN_STEM, NUCLEI, OTHER_LESION, VENTRICLES
from .run import Run
from .structures import DIVISION, structure_array

_SMALL_ML, _FAR_MM = 15.0, 10.0
_SMALL_SHARE = 0.03  # of the brain, cut from its outside
_DEEP = {*NUCLEI, *VENTRICLES}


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


def spared_by_defects(run: Run) -> list[int]:
    """The deep structures that lie far from every defect; none if the defects are large."""
    if DIVISION.of(run) is None:
        return []
    head, sites = run.need_head(), run.need_anatomy().lesions
    mass_ml = np.count_nonzero(sites.numbers == OTHER_LESION) * run.brain.grid.voxel_ml
    if mass_ml > _SMALL_ML or sum(head.missing.values()) > _SMALL_SHARE or head.lacks("base"):
        return []
    near = structure_array(run)[near_masses(run, _FAR_MM)] if mass_ml else np.zeros(0)
    spared = _DEEP if head.lacks("cerebellum") else {*_DEEP, BRAIN_STEM}
    return sorted(spared - set(np.unique(near).tolist()))
