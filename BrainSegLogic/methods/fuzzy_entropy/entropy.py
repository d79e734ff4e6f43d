"""The fuzzy entropy of a histogram, and its minima."""

import numpy as np

from ..thresholding.levels import smooth
from ..thresholding.valleys import (
    keep_deepest,
    merge_small_classes,
    peaks_and_valleys,
    variance_within,
)

BINS = 256
MIN_BANDWIDTH, MAX_BANDWIDTH = 5, 100
_FAR_WORSE = 1.2


def s_function(x: np.ndarray, crossover: float, bandwidth: float) -> np.ndarray:
    """Zadeh's membership: 0 up to ``crossover - bandwidth``, 1 from ``crossover + bandwidth``."""
    along = np.clip((x - crossover + bandwidth) / (2 * bandwidth), 0, 1)
    return np.where(along <= 0.5, 2 * along**2, 1 - 2 * (1 - along) ** 2)


def shannon(membership: np.ndarray) -> np.ndarray:
    """Equation 4, in bits: 0 for a crisp membership and 1 at the crossover."""
    both = np.stack([membership, 1 - membership])
    return -(both * np.log2(np.where(both > 0, both, 1))).sum(axis=0)


def fuzziness(bandwidth: int) -> np.ndarray:
    """Of each level in a window that is centred on the crossover."""
    return shannon(s_function(np.arange(-bandwidth, bandwidth + 1), 0, bandwidth))


def fuzzy_entropy(counts: np.ndarray, bandwidth: int) -> np.ndarray:
    """De Luca and Termini's entropy, in bits per voxel, with the crossover at each level."""
    window = fuzziness(bandwidth)
    return smooth(counts, window) * window.sum() / counts.sum()


def entropy_minima(entropy: np.ndarray) -> list[int]:
    return peaks_and_valleys(entropy)[1].tolist()


def widen_bandwidth(counts: np.ndarray, wanted: int, min_share: float) -> int:
    """The narrowest bandwidth at which `wanted` minima leave each class its minimum share.

    Widening stops early rather than smooth a clear valley away.
    """
    clear, variance = 0, np.inf
    for bandwidth in range(MIN_BANDWIDTH, MAX_BANDWIDTH):
        valleys = entropy_valleys(counts, bandwidth, wanted, min_share)
        # A ripple elsewhere may take a lost valley's place, but it parts the classes far worse.
        if len(valleys) < clear or variance_within(counts, valleys) > _FAR_WORSE * variance:
            return bandwidth - 1
        clear, variance = len(valleys), variance_within(counts, valleys)
        if len(_parting_minima(counts, bandwidth, min_share)) <= wanted:
            return bandwidth
    return MAX_BANDWIDTH


def entropy_valleys(counts: np.ndarray, bandwidth: int, wanted: int, min_share: float) -> list[int]:
    """Those of the minima that part classes: `wanted` of them, or fewer."""
    window, minima = fuzziness(bandwidth), _parting_minima(counts, bandwidth, min_share)
    return keep_deepest(smooth(counts, window), window, minima, wanted)


def _parting_minima(counts: np.ndarray, bandwidth: int, min_share: float) -> list[int]:
    entropy = fuzzy_entropy(counts, bandwidth)
    return merge_small_classes(counts, entropy, entropy_minima(entropy), min_share)
