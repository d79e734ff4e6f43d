"""One visit: its segmented scan, and what that scan shows at all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..anatomy.findings import HeadFindings
from ..imaging.morphology import dilate, erode
from ..labels.parcels import HEMISPHERES, PARCELS
from ..labels.structures import CORTEX
from ..labels.tissues import CSF
from ..measure.parcels import PARCELLATION
from ..measure.run import Run
from ..measure.structures import structure_array
from ..prepare.brain import Anatomy
from ..scans.scan import Scan, load_scan
from .regions import LOBE_KEYS

# A voxel's fluid widens while its tissue shrinks, so one with more than this speaks for neither.
_MOST_FLUID = 1 / 6
_BLANK_MM = 3.0  # the radius of the least patch of zeros that is no dark bone or fluid
_LOBE_OF = np.array(
    [1 + LOBE_KEYS.index(f"{HEMISPHERES[p.side]}-{p.lobe}") for p in PARCELS], np.uint8
)
_CELL_MM = 2.0


@dataclass(frozen=True)
class Visit:
    run: Run  # of a human head, without a mask

    @cached_property
    def scan(self) -> Scan:
        """With its skull, which a result does not keep as an array."""
        return load_scan(self.run.brain.scan)

    @property
    def anatomy(self) -> Anatomy:
        return self.run.need_anatomy()

    @property
    def head(self) -> HeadFindings:
        return self.run.need_head()

    @cached_property
    def labels(self) -> np.ndarray:
        """The maps of `Labels`, on the anatomy's lattice."""
        found = self.run.found
        assert found.fractions is not None
        is_mixed = (found.labels > CSF) & (found.fractions[CSF - 1] > _MOST_FLUID)
        structures = structure_array(self.run)
        return np.array(
            [found.labels, structures, lobes_of(self.run, structures), is_mixed], np.uint8
        )


def with_blanks_unknown(scan: Scan, is_stripped: bool) -> np.ndarray:
    """NaN where it was stripped, defaced or padded: such an edge is no border of a tissue."""
    blank, spacing_mm = scan.voxels == 0, scan.lattice.spacing_mm
    if not is_stripped:
        reach_mm = max(_BLANK_MM, 1.05 * sorted(spacing_mm)[1])
        blank &= dilate(erode(blank, reach_mm, spacing_mm), reach_mm + 1, spacing_mm)
    return np.where(blank, np.float32(np.nan), scan.voxels)


def lobes_of(run: Run, structures: np.ndarray) -> np.ndarray:
    """Places in `LOBE_KEYS`, from 1; 0 beside the cortex."""
    anatomy, lobes = run.need_anatomy(), np.zeros_like(structures)
    parcellation = PARCELLATION.need(run)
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
