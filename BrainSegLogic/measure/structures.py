"""Divides a method's labels into structures, and measures them."""

import numpy as np

from ..labels.label import span_of
from ..labels.structures import HIPPOCAMPUS, OUTER_CSF, STRUCTURES, WHITE_MATTER
from ..methods.base import Classification
from ..prepare.brain import Anatomy
from ..runtime.kernels import kernel, parallel


def structures_of(
    anatomy: Anatomy, found: Classification, voxel_ml: float
) -> tuple[np.ndarray, dict[str, float]]:
    """FreeSurfer's number of each voxel, and each structure's volume."""
    labels = np.ascontiguousarray(found.labels)
    numbers = np.empty(labels.shape, anatomy.structures.dtype)
    arguments = (labels.ravel(), anatomy.structures.ravel(), numbers.ravel(), span_of(STRUCTURES))
    counts = np.sum(parallel(_choose, labels.size, *arguments), axis=0, dtype=float)
    # The outline is too coarse to follow a thin cleft of atrophy, but the fractions show it.
    for hippocampus, white in zip(HIPPOCAMPUS, WHITE_MATTER, strict=True):
        inside = np.unravel_index(np.flatnonzero(numbers == hippocampus), numbers.shape)
        counts[hippocampus] = 0
        counts[[OUTER_CSF, hippocampus, white]] += (
            np.bincount(labels[inside], minlength=4)[1:]
            if found.fractions is None
            else [fraction[inside].sum(dtype=float) for fraction in found.fractions]
        )
    return numbers, {each.key: float(counts[each.number] * voxel_ml) for each in STRUCTURES}


@kernel
def _choose(
    start: int, stop: int, labels: np.ndarray, choices: np.ndarray, numbers: np.ndarray, span: int
) -> np.ndarray:
    counts = np.zeros(span, np.int64)
    for n in range(np.uint64(start), np.uint64(stop)):
        numbers[n] = choices[np.uint64(4) * n + labels[n]]
        if numbers[n]:
            counts[numbers[n]] += 1
    return counts
