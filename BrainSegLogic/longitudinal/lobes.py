"""The lobe of each voxel of the cortex. A lobe needs a third of the work that a parcel does."""

import numpy as np

from ..cortex.parcels import parcellation_of
from ..labels.parcels import HEMISPHERES, LOBES, PARCELS
from ..labels.structures import CORTEX
from ..measure.parcels import CEREBRUM
from ..measure.run import Run

LOBE_KEYS = [f"{prefix}-{lobe}" for prefix in HEMISPHERES.values() for lobe in LOBES]
_LOBE_OF = np.array(
    [1 + LOBE_KEYS.index(f"{HEMISPHERES[p.side]}-{p.lobe}") for p in PARCELS], np.uint8
)
_CELL_MM = 2.0


def lobes_of(run: Run, structures: np.ndarray) -> np.ndarray:
    """Places in `LOBE_KEYS`, from 1; 0 beside the cortex."""
    anatomy, lobes = run.need_anatomy(), np.zeros_like(structures)
    parcellation = parcellation_of(CEREBRUM.need(run), anatomy.lattice, anatomy.pose, passes=1)
    steps = np.maximum(np.round(_CELL_MM / np.array(anatomy.lattice.spacing_mm)), 1).astype(int)
    for is_right, number in enumerate(CORTEX):
        index = np.nonzero(structures == number)
        cells = tuple(along // step for along, step in zip(index, steps, strict=True))
        coarse = np.zeros(np.array(lobes.shape) // steps + 1, np.uint8)
        coarse[cells] = 1
        middles = np.argwhere(coarse) * steps + (steps - 1) / 2
        parcels, _ = parcellation.at(middles, np.full(len(middles), is_right))
        coarse[coarse > 0] = _LOBE_OF[parcels]
        lobes[index] = coarse[cells]
    return lobes
