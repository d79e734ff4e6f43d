"""The brain's histogram with a method's curves, ready to draw."""

from dataclasses import dataclass, replace

import numpy as np

from ..methods.base import Classification, Curve
from ..prepare.brain import PreparedBrain

_BINS = 160
_SAMPLES = 500_000


@dataclass(frozen=True)
class Histogram:
    """In the input's intensities. The curves are sampled at the bin centres too."""

    intensities: np.ndarray
    density: np.ndarray  # share of the brain per unit of intensity
    curves: tuple[Curve, ...]


def histogram_of(brain: PreparedBrain, found: Classification) -> Histogram:
    every = slice(None, None, (brain.image.size // _SAMPLES) | 1)
    values = brain.image.ravel()[every][brain.mask.ravel()[every]]
    low, high = np.percentile(values[:: 1 + len(values) // 20_000], [0.05, 99.9])
    margin = 0.05 * (high - low) + 1e-3  # or, on a flat image, bins would be too thin for float32
    counts, edges = np.histogram(values, _BINS, (low - margin, high + margin))
    centres = ((edges[:-1] + edges[1:]) / 2).astype(float)
    intensities, factor = brain.scale.to_input(centres), brain.scale.factor
    curves = []
    for curve in found.curves:
        heights = np.interp(centres, curve.intensities, curve.values, left=0, right=0)
        heights /= factor if curve.is_density else 1
        curves.append(replace(curve, intensities=intensities, values=heights))
    return Histogram(intensities, counts / (len(values) * np.diff(edges) * factor), tuple(curves))
