"""The brain's histogram with a method's curves, ready to draw."""

from dataclasses import replace

import numpy as np

from ..methods.base import Classification
from ..methods.curves import Histogram
from ..prepare.brain import PreparedBrain

_BINS = 160
_SAMPLES = 500_000


def histogram_of(brain: PreparedBrain, found: Classification) -> Histogram:
    every = slice(None, None, (brain.image.size // _SAMPLES) | 1)
    values = brain.image.ravel()[every][brain.mask.ravel()[every]]
    low, high = np.percentile(values[:: 1 + len(values) // 20_000], [0.05, 99.9])
    margin = 0.05 * (high - low) + 1e-3  # or, on a flat image, bins would be too thin for float32
    counts, edges = np.histogram(values, _BINS, (low - margin, high + margin))
    centres = ((edges[:-1] + edges[1:]) / 2).astype(float)
    intensities, factor = brain.scale.to_input(centres), brain.scale.factor
    curves = tuple(
        replace(
            curve,
            intensities=intensities,
            values=np.interp(centres, curve.intensities, curve.values, left=0, right=0)
            / (factor if curve.is_density else 1),
        )
        for curve in found.curves
    )
    return Histogram(intensities, counts / (len(values) * np.diff(edges) * factor), curves)
