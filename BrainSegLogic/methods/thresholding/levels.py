"""The brain's intensities, stretched over a fixed number of grey levels and counted."""

from dataclasses import dataclass, replace

import numpy as np

from ...runtime.kernels import kernel, parallel

_SAMPLES = 200_000
_TAIL_PERCENT = 0.1
_MARGIN = 0.05
_MAX_QUANTUM = 1 / 32  # of the range; wider gaps are real ones
_GOLDEN = 0.6180339887498949


@dataclass(frozen=True)
class Levels:
    """A histogram. Level n holds the intensities from ``low + n * step`` up to the next level."""

    counts: np.ndarray  # float64
    low: float
    step: float
    quantum: float = 0.0  # the gap between the values that the scan can store

    @property
    def centres(self) -> np.ndarray:
        return self.intensity(np.arange(len(self.counts)))

    def intensity(self, level: np.ndarray | list[int]) -> np.ndarray:
        """The intensity in the middle of each given level."""
        return self.low + (np.asarray(level) + 0.5) * self.step

    def density(self, counts: np.ndarray) -> np.ndarray:
        """Counts per level as a share of the brain per unit of intensity."""
        return counts / (self.counts.sum() * self.step)

    def moments(self, thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Share, mean and standard deviation of each class between the thresholds."""
        centres = self.centres
        member = np.searchsorted(thresholds, centres) == np.arange(len(thresholds) + 1)[:, None]
        # A trace in every level gives an empty class the middle of its range as its mean.
        weights = member * (self.counts + 1e-9)
        mass = np.maximum(weights.sum(axis=1), 1e-12)
        means = weights @ centres / mass
        variances = (weights * (centres - means[:, None]) ** 2).sum(axis=1) / mass
        return mass / mass.sum(), means, np.sqrt(variances + self.step**2 / 12)

    def recount(self, image: np.ndarray, mask: np.ndarray) -> "Levels":
        """The histogram of other voxels over the same levels. Voxels beyond them are left out."""
        values = np.ascontiguousarray(image, np.float32).ravel()
        arguments = values, mask.ravel(), self.low, 1 / self.step, self.quantum, len(self.counts)
        parts = parallel(_count, len(values), *arguments, chunks=min(1 + len(values) // 10**5, 8))
        return replace(self, counts=np.sum(parts, axis=0, dtype=float))


def count_levels(image: np.ndarray, mask: np.ndarray, bins: int) -> Levels:
    """A linear contrast stretch, whose ends a few stray voxels cannot move, and its histogram."""
    every = slice(None, None, (np.count_nonzero(mask) // _SAMPLES) | 1)
    sample = image.ravel()[every][mask.ravel()[every]]
    sample = np.sort(sample if len(sample) else image[mask])
    low, high = map(float, np.percentile(sample, [_TAIL_PERCENT, 100 - _TAIL_PERCENT]))
    margin = max(_MARGIN * (high - low), 1e-3)
    span = high - low + 2 * margin
    gaps = np.diff(sample)
    gaps = gaps[gaps > 0]
    quantum = min(float(np.median(gaps)), _MAX_QUANTUM * span) if len(gaps) else 0.0
    return Levels(np.zeros(bins), low - margin, span / bins, quantum).recount(image, mask)


def smooth(counts: np.ndarray, window: np.ndarray) -> np.ndarray:
    """The weighted mean around each level, for a window of odd length. Beyond the ends is 0."""
    return np.convolve(np.pad(counts, len(window) // 2), window, "valid") / window.sum()


@kernel
def _count(
    start: int,
    stop: int,
    values: np.ndarray,
    mask: np.ndarray,
    low: float,
    per_unit: float,
    quantum: float,
    bins: int,
) -> np.ndarray:
    """Each stored value is spread evenly over its quantum: whole numbers would give a comb."""
    counts = np.zeros(bins, np.int64)
    for n in range(np.uint64(start), np.uint64(stop)):
        if mask[n]:
            spread = n * _GOLDEN - np.floor(n * _GOLDEN) - 0.5
            level = (values[n] + quantum * spread - low) * per_unit
            if 0 <= level < bins:
                counts[int(level)] += 1
    return counts
