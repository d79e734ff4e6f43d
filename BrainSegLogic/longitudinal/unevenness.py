"""The map of the tissue's change, and what its unevenness says of a pair's noise."""

import numpy as np

from ..imaging.filters import Lattice, gaussian_mm

_REACH_MM = 5.0
_OF_RESCANS = 1.4  # percent, from the map's median to its 10th or 90th percentile


def tissue_change_percent(
    divergence: np.ndarray, solid: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """Of the tissue around each place, and 0 beside it."""
    total, weight = (
        gaussian_mm(each, _REACH_MM, lattice.spacing_mm) for each in (divergence * solid, solid)
    )
    return np.float32(100) * solid * total / np.maximum(weight, np.float32(0.1))


def unevenness_of(percent: np.ndarray, solid: np.ndarray) -> float:
    """Against that of a good rescan, and at least 1.

    Disease skews the map one way, but motion and distortion widen it on both, so the narrower side
    counts.
    """
    values = percent[::2, ::2, ::2][solid[::2, ::2, ::2]]
    sides = np.diff(np.percentile(values, [10, 50, 90])) if values.size else np.zeros(1)
    return max(float(sides.min()) / _OF_RESCANS, 1.0)
