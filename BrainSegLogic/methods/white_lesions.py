"""A white matter lesion is white matter, though it looks grey."""

from dataclasses import replace

from ..labels.structures import WHITE_LESION
from ..labels.tissues import TISSUES, WM
from ..prepare.brain import PreparedBrain
from .base import Classification


def with_lesions_as_white(
    found: Classification, brain: PreparedBrain, always: bool
) -> Classification:
    """Where they are labelled white, so is all of their voxel. `always` labels them so first."""
    if brain.anatomy is None or found.tissues != TISSUES:
        return found
    sites = brain.anatomy.lesions
    index = sites.index[sites.numbers == WHITE_LESION]
    labels, fractions = found.labels, found.fractions
    if always:
        labels = labels.copy()
        labels.flat[index] = WM
    index = index[labels.flat[index] == WM]
    for number, fraction in enumerate(() if fractions is None else fractions, 1):
        fraction.flat[index] = number == WM
    return replace(found, labels=labels)
