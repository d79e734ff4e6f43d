"""Labels each voxel by fuzzy rules on its own memberships and its neighbours'."""

import numpy as np

from ...runtime.kernels import inline, kernel, parallel
from ..thresholding.classes import Classes
from ..thresholding.levels import Levels
from .entropy import s_function

_STEPS = 1024


@inline
def _support(voxel: float, voxel_next_to: float, neighbours: float) -> float:
    """The rules. Each concludes "the voxel is of this class", and their strengths add up.

    The arguments are memberships: the voxel's in this class, the voxel's in the next darker or
    brighter class, and the neighbours' mean in this class. AND is the minimum, VERY the square.
    """
    # IF the voxel is VERY much of the class: thin structures need no support.
    plain = voxel * voxel
    # IF the voxel is of the class AND its neighbours are: they settle a doubtful voxel.
    agreed = min(voxel, neighbours)
    # IF the voxel is of the next class AND its neighbours are VERY much of this: it is noise.
    outvoted = min(voxel_next_to, neighbours * neighbours)
    return 0.5 * plain + agreed + outvoted


def memberships(intensities: np.ndarray, thresholds: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Per class from dark to bright; they sum to 1.

    An S-function crosses over at each threshold and reaches to the nearer class mean.
    """
    bandwidths = np.maximum(np.minimum(thresholds - means[:-1], means[1:] - thresholds), 1e-9)
    above = [s_function(intensities, *pair) for pair in zip(thresholds, bandwidths, strict=True)]
    return -np.diff([np.ones_like(intensities), *above, np.zeros_like(intensities)], axis=0)


def infer(
    classes: Classes, levels: Levels, thresholds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The label with the most support, and each label's share of the support."""
    brain = classes.brain
    low, high = levels.centres[[0, -1]]
    # Row 0 of the table, which is of no class, stands for everything outside the brain.
    table = np.zeros((_STEPS + 1, classes.count), np.float32)
    _, means, _ = levels.moments(thresholds)
    table[1:] = memberships(np.linspace(low, high, _STEPS), thresholds, means).T
    rows = np.zeros(np.add(brain.mask.shape, 2), np.uint16)
    scale = (_STEPS - 1) / (high - low)
    parallel(_find_rows, len(brain.mask), brain.image, brain.mask, low, scale, rows)
    spacing = np.array(brain.spacing_mm, np.float32)
    closeness = (spacing.min() / spacing) ** 2
    labels = np.zeros(brain.mask.shape, np.uint8)
    fractions = np.zeros((classes.count, *labels.shape), np.float32)
    parallel(_apply_rules, len(labels), rows, table, closeness, classes.labels, labels, fractions)
    classes.give_rim_to_csf(labels, fractions)
    return labels, fractions


@kernel
def _find_rows(
    start: int,
    stop: int,
    image: np.ndarray,
    mask: np.ndarray,
    low: float,
    scale: float,
    rows: np.ndarray,
) -> None:
    """Each voxel's row in the table of memberships. `rows` has a margin of one voxel."""
    for k in range(start, stop):
        for j in range(image.shape[1]):
            values, inside, out = image[k, j], mask[k, j], rows[k + 1, j + 1, 1:]
            for i in range(len(values)):
                out[i] = inside[i] * int(min(max((values[i] - low) * scale + 1.5, 1.0), _STEPS))


@kernel
def _apply_rules(
    start: int,
    stop: int,
    rows: np.ndarray,
    table: np.ndarray,
    closeness: np.ndarray,
    names: np.ndarray,
    labels: np.ndarray,
    fractions: np.ndarray,
) -> None:
    """Neighbours are the six that share a face and lie in the brain, weighted by `closeness`."""
    count = len(names)
    near, support = np.empty(count, np.float32), np.empty(count, np.float32)
    for k in range(start, stop):
        for j in range(labels.shape[1]):
            line, below, above = rows[k + 1, j + 1], rows[k, j + 1, 1:], rows[k + 2, j + 1, 1:]
            behind, ahead = rows[k + 1, j, 1:], rows[k + 1, j + 2, 1:]
            for i in range(labels.shape[2]):
                row = line[i + 1]
                if not row:
                    continue
                weight = 1e-9
                for c in range(count):
                    near[c] = (
                        closeness[0] * (table[below[i], c] + table[above[i], c])
                        + closeness[1] * (table[behind[i], c] + table[ahead[i], c])
                        + closeness[2] * (table[line[i], c] + table[line[i + 2], c])
                    )
                    weight += near[c]
                best, most, total = 0, 0.0, 0.0
                for c in range(count):
                    darker = table[row, c - 1] if c > 0 else 0.0
                    brighter = table[row, c + 1] if c + 1 < count else 0.0
                    strength = _support(table[row, c], max(darker, brighter), near[c] / weight)
                    support[c] = strength
                    total += strength
                    if strength > most:
                        best, most = c, strength
                labels[k, j, i] = names[best]
                for c in range(count):
                    fractions[names[c] - 1, k, j, i] = support[c] / total
