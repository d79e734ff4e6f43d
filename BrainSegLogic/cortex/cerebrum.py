"""The cerebrum's shape, from a method's fractions. Nothing in it depends on the contrast."""

import numpy as np

from ..labels import structures as s
from ..labels.label import RIGHT, span_of
from ..methods.base import Classification
from ..prepare.brain import Anatomy
from ..runtime.kernels import kernel, parallel

# A voxel's four bytes: three shares, and marks. The core is all that the cortex rests on: white
# matter, its lesions and the lateral ventricles. So their size does not matter.
CORTEX, CORE, NUCLEI, MARKS = range(4)
IS_RIGHT, IS_LESION, IS_BESIDE = (
    1,
    2,
    4,
)  # the last for the nuclei that lie outside the white matter
FULL, HALF = 255, 128

_PARTS = {
    CORTEX: s.CORTEX,
    CORE: (*s.WHITE_MATTER, *s.LATERAL_VENTRICLE, s.WHITE_LESION),
    NUCLEI: s.NUCLEI,
}
_LESION, _BESIDE = s.OTHER_LESION, (*s.HIPPOCAMPUS, *s.AMYGDALA)


def cerebrum_of(anatomy: Anatomy, found: Classification) -> np.ndarray:
    """uint8 (k, j, i, 4), on the anatomy's lattice."""
    span = span_of(s.STRUCTURES)
    parts, sides = np.full(span, MARKS, np.uint8), np.full(span, -1, np.int8)
    for part, numbers in _PARTS.items():
        parts[list(numbers)] = part
    for each in s.STRUCTURES:
        if each.side:
            sides[each.number] = each.side == RIGHT
    fractions = found.fractions
    if fractions is None:
        fractions = np.array([found.fraction_of(tissue) for tissue in found.tissues])
    to_right_mm = (anatomy.pose.inverse.matrix @ anatomy.lattice.to_mm)[2]
    cerebrum = np.zeros(anatomy.structures.shape, np.uint8)
    tissues = np.ascontiguousarray(found.labels), np.ascontiguousarray(fractions, np.float32)
    tables = (parts, sides, to_right_mm)
    parallel(_share_out, len(cerebrum), *tissues, anatomy.structures, *tables, cerebrum)
    return cerebrum


@kernel
def _share_out(
    start: int,
    stop: int,
    labels: np.ndarray,
    fractions: np.ndarray,
    structures: np.ndarray,
    parts: np.ndarray,
    sides: np.ndarray,
    to_right_mm: np.ndarray,
    cerebrum: np.ndarray,
) -> None:
    for k in range(start, stop):
        for j in range(labels.shape[1]):
            for i in range(labels.shape[2]):
                side = sides[structures[k, j, i, 2]]
                if side < 0:
                    row = to_right_mm
                    side = row[0] * k + row[1] * j + row[2] * i + row[3] > 0
                if structures[k, j, i, labels[k, j, i]] == _LESION:
                    cerebrum[k, j, i, MARKS] = side + IS_LESION
                    continue
                if labels[k, j, i]:
                    for tissue in range(3):
                        part = parts[structures[k, j, i, tissue + 1]]
                        share = np.int32(FULL * fractions[tissue, k, j, i] + np.float32(0.5))
                        cerebrum[k, j, i, part] = min(cerebrum[k, j, i, part] + share, FULL)
                cerebrum[k, j, i, MARKS] = side + IS_BESIDE * (structures[k, j, i, 2] in _BESIDE)
