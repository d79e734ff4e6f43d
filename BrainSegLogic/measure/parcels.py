"""Divides the cortex into parcels."""

from typing import NamedTuple

import numpy as np

from ..cortex.cerebrum import cerebrum_of
from ..cortex.parcels import Parcellation, feet_of, parcellation_of
from ..labels.parcels import PARCELS, PARCELS_AND_STRUCTURES
from ..labels.structures import CORTEX
from .kinds import Labelled, LabelMap, Measurement
from .run import Run
from .structures import STRUCTURE_MAP, structure_array
from .tissues import require_tissues

_NUMBERS = np.array([each.number for each in PARCELS], np.uint16)


class Ribbon(NamedTuple):
    """The voxels of the cortex."""

    voxels: np.ndarray  # flat indices in a working array
    parcels: np.ndarray  # places in `PARCELS`

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.parcels, minlength=len(PARCELS))


def _cerebrum(run: Run) -> np.ndarray:
    anatomy = run.need_anatomy()
    require_tissues(run)
    return cerebrum_of(anatomy, run.found)


def _parcellation(run: Run) -> Parcellation:
    anatomy = run.need_anatomy()
    return parcellation_of(CEREBRUM.need(run), anatomy.lattice, anatomy.pose)


def _ribbon(run: Run) -> Ribbon:
    numbers = structure_array(run).ravel()
    index = np.flatnonzero((numbers == CORTEX.left) | (numbers == CORTEX.right))
    feet = feet_of(index, CEREBRUM.need(run), run.need_anatomy().lattice)
    # The banks of a sulcus touch, but halfway to their white matter the network can part them.
    halfway = (feet + np.transpose(np.unravel_index(index, run.brain.mask.shape))) / 2
    parcels, _ = PARCELLATION.need(run).at(halfway, numbers[index] == CORTEX.right)
    return Ribbon(index, parcels)


def _labelled(run: Run) -> Labelled:
    structures, ribbon, grid = STRUCTURE_MAP.need(run), RIBBON.need(run), run.brain.grid
    numbers = structure_array(run).astype(np.uint16)
    numbers.ravel()[ribbon.voxels] = _NUMBERS[ribbon.parcels]
    others = (each for each in structures.labels if each.number not in CORTEX)
    found = (each for each, count in zip(PARCELS, ribbon.counts, strict=True) if count)
    return Labelled(grid.image(numbers), (*others, *found))


CEREBRUM = Measurement("cerebrum", "The cerebrum's shape", compute=_cerebrum)
PARCELLATION = Measurement("parcellation", "The parcel network's answer", compute=_parcellation)
RIBBON = Measurement("ribbon", "The voxels of the cortex", compute=_ribbon)
PARCEL_MAP = LabelMap(
    "parcels", "Parcels", scheme=PARCELS_AND_STRUCTURES, topic="cortex", compute=_labelled
)
MEASUREMENTS = (PARCEL_MAP,)
