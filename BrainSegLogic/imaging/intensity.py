"""Thresholds, correlation and voxel-by-voxel changes of intensity."""

from collections.abc import Sequence

import numpy as np

from ..runtime.kernels import kernel, parallel

SD_PER_MAD = 1.4826  # of a normal distribution
_STEPS = 1024


def head_threshold(values: np.ndarray) -> float:
    """A level above the noise of the air, and below the darkest tissue."""
    values = np.minimum(values, np.percentile(values, 99.5))
    split = float(values.mean())
    for _ in range(8):
        if 0 < (above := values > split).sum() < values.size:
            split = float(values[above].mean() + values[~above].mean()) / 2
    return split / 2


def correlation(a: np.ndarray, b: np.ndarray) -> float:
    """Pearson's, and 0 where either is even."""
    a, b = a - a.mean(dtype=float), b - b.mean(dtype=float)
    return float((a * b).sum(dtype=float) / max(np.sqrt((a * a).sum() * (b * b).sum()), 1e-9))


def remap(
    volume: np.ndarray,
    knots: Sequence[float] | np.ndarray,
    levels: Sequence[float] | np.ndarray,
) -> np.ndarray:
    """``np.interp(volume, knots, levels)`` as float32, through a fine table."""
    low, high = float(knots[0]), float(knots[-1])
    table = np.interp(np.linspace(low, high, _STEPS + 1), knots, levels).astype(np.float32)
    values = np.ascontiguousarray(volume, np.float32).ravel()
    mapped = np.empty_like(values)
    parallel(_look_up, len(values), values, low, _STEPS / max(high - low, 1e-12), table, mapped)
    return mapped.reshape(volume.shape)


@kernel
def _look_up(
    start: int,
    stop: int,
    values: np.ndarray,
    low: float,
    per_unit: float,
    table: np.ndarray,
    mapped: np.ndarray,
) -> None:
    for n in range(np.uint64(start), np.uint64(stop)):
        mapped[n] = table[np.uint32(min(max((values[n] - low) * per_unit + 0.5, 0.0), _STEPS))]
