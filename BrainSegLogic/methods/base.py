"""What a method is, and what it hands back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..labels.label import Label
from ..labels.structures import WHITE_LESION
from ..labels.tissues import TISSUES, WM
from ..prepare.brain import PreparedBrain
from ..quantity import Quantity

# Called with the share of the method's work that is done. It may raise to cancel.
Tick = Callable[[float], None]
# From a result's maps and a reference on the same grid, to figures for the metrics table.
ReferenceMetrics = Callable[[Mapping[str, sitk.Image], sitk.Image], Mapping[str, float]]


@dataclass(frozen=True)
class Curve:
    name: str
    intensities: np.ndarray
    values: np.ndarray
    is_density: bool = True  # share of the brain per unit of intensity; else it has its own axis
    colour: tuple[int, int, int] = (40, 40, 40)


def curves_of(
    tissues: Sequence[Label], intensities: np.ndarray, densities: np.ndarray
) -> tuple[Curve, ...]:
    pairs = zip(tissues, densities, strict=True)
    return tuple(Curve(each.key, intensities, y, colour=each.colour) for each, y in pairs)


@dataclass(frozen=True)
class Classification:
    """A method's answer. Arrays are shaped like the prepared brain, in its intensities."""

    labels: np.ndarray  # uint8; 0 outside the mask
    tissues: tuple[Label, ...] = TISSUES
    fractions: np.ndarray | None = None  # float32 (classes, k, j, i); None where labels are all
    thresholds: tuple[float, ...] = ()
    curves: tuple[Curve, ...] = ()
    maps: Mapping[str, np.ndarray] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)  # join the quality figures
    warnings: tuple[Caution, ...] = ()

    def fraction_of(self, tissue: Label) -> np.ndarray:
        if self.fractions is None:
            return (self.labels == tissue.number).astype(np.float32)
        return self.fractions[tissue.number - 1]


@dataclass(frozen=True)
class Method:
    name: str
    summary: str  # one line
    parameters: type  # a frozen dataclass of `parameter` fields
    classify: Callable[[PreparedBrain, Any, Tick], Classification]
    reference_metrics: ReferenceMetrics | None = None
    quantities: tuple[Quantity, ...] = ()  # the titles and units of its metrics
    revision: int = 0  # rises when this method alone gives other figures than before


def with_lesions_as_white(
    found: Classification, brain: PreparedBrain, always: bool
) -> Classification:
    """They are white matter, though they look grey. `always` also labels them so."""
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
