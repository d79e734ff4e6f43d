"""From stored numbers to working intensities: finite, 0 without signal, about 1 when bright."""

import numpy as np

from ..errors import InputError
from ..imaging.components import fill_holes

_SAMPLES = 200_000
_EXTREME_SPANS = 5.0  # fat and vessels reach about two spans above the bulk of a head
_EVEN_AIR = 0.1  # from its 10th to its 90th percentile, against the span of the scan
_FAINT = 1e-4  # of the bright level: signal that is too dark to measure, yet not background


def sample_of(voxels: np.ndarray) -> np.ndarray:
    """Evenly spread voxels of a contiguous array. The step shares no factor with its rows."""
    step = max(1, voxels.size // _SAMPLES)
    while np.gcd(step, voxels.shape[1] * voxels.shape[2]) > 1:
        step += 1
    return voxels.ravel()[::step]


def filler_of(voxels: np.ndarray) -> float | None:
    """The value, NaN included, that padding or stripping has left in at least half the corners."""
    corners = voxels[np.ix_(*([0, -1] if n > 1 else [0] for n in voxels.shape))]
    values, counts = np.unique(corners, return_counts=True)
    return values[counts.argmax()] if 2 * counts.max() >= corners.size else None


def differs(voxels: np.ndarray, filler: float) -> np.ndarray:
    return ~np.isnan(voxels) if np.isnan(filler) else voxels != filler


def normalise(voxels: np.ndarray) -> float:
    """In place, mend stray voxels and move the air to 0. Returns the level that the air had."""
    filler = filler_of(voxels)
    sample = sample_of(voxels)
    if filler is not None and differs(sample, filler).mean() > 0.98:
        filler = None  # the corners agree by chance
    signal = sample[np.isfinite(sample) & (True if filler is None else sample != filler)]
    if not signal.size:
        raise InputError(
            "The scan is empty: nearly every voxel has the same value, or is not a number. "
            "Check the file."
        )
    low, high, top = map(float, np.percentile(signal, [0.2, 99, 99.8]))
    if filler is not None and not np.isfinite(filler):
        blank = ~differs(voxels, filler)
        voxels[blank] = filler = 0.0 if low >= 0 else low - 3 * (top - low)
    if top > low:
        reach = _EXTREME_SPANS * (top - low)
        _mend(voxels, low - reach, top + reach, filler)
    else:
        np.nan_to_num(voxels, copy=False, posinf=0, neginf=0)

    air = _evident_air(signal, low, high, filler)
    if air is None and filler is not None:
        return _level_without_air(voxels, low, high, filler)
    if air is None:
        # Noise in a magnitude image reaches down to the true zero, and no further.
        air = _lowest_from(voxels, low - 0.02 * (high - low))
        if air > 0 and _is_crop(voxels, air, high):
            air = 0.0  # its darkest voxel is tissue
    if air:
        voxels -= np.float32(air)
    np.maximum(voxels, 0, out=voxels)
    return air


def _is_crop(voxels: np.ndarray, lowest: float, high: float) -> bool:
    """Whether the edges lie in the head. An inversion recovery's air is bright too, but even."""
    lower, middle, upper = np.percentile(voxels[:, [0, -1]][..., [0, -1]], [10, 50, 90])
    span = high - lowest
    return bool(middle > lowest + 0.2 * span and upper - lower > _EVEN_AIR * span)


def bright_level(voxels: np.ndarray) -> float:
    sample = sample_of(voxels)
    return float(np.percentile(sample[sample > 0] if sample.any() else voxels[voxels > 0], 99))


def _evident_air(signal: np.ndarray, low: float, high: float, filler: float | None) -> float | None:
    """The filler, or zero, if that is where the signal starts."""
    level = 0.0 if filler is None else float(filler)
    if level <= low:
        near = level == 0 or low - level < 2 * (high - low)
        return level if filler is not None and near else None
    if np.mean(signal < level - 0.5 * (high - level)) > 0.01:
        return None  # signal with a sign, as CSF's in a real-valued inversion recovery
    # Ringing after interpolation, and noise with a sign, scatter closely on both sides of the air.
    below = signal[signal < level]
    depth = level - float(np.median(below)) if below.size else 0.0
    above = np.count_nonzero((signal > level) & (signal <= level + depth))
    scattered = 4 * above >= below.size or below.size < 0.05 * signal.size
    return level if scattered and depth < 0.1 * (high - level) else None


def _level_without_air(voxels: np.ndarray, low: float, high: float, filler: float) -> float:
    """For a background that says nothing about the air, as when a brain is z-scored in its mask."""
    inside = voxels != filler
    sample = sample_of(voxels)
    if filler >= low and (sample == np.rint(sample)).all():
        inside = fill_holes(inside)  # among whole numbers, tissue meets the filler by chance
    voxels[~inside] = high
    air = _lowest_from(voxels, low - 0.5 * (high - low))
    voxels -= np.float32(air)
    np.maximum(voxels, _FAINT * (high - air), out=voxels)
    voxels *= inside
    return air


def _lowest_from(voxels: np.ndarray, limit: float) -> float:
    lowest = float(voxels.min())
    return lowest if lowest >= limit else float(voxels.min(where=voxels >= limit, initial=np.inf))


def _mend(voxels: np.ndarray, lowest: float, highest: float, filler: float | None) -> None:
    """Give each voxel that is out of range, or NaN, the median of its sound neighbours."""
    if lowest <= voxels.min() and voxels.max() <= highest:
        return
    bad = ~((voxels >= lowest) & (voxels <= highest))
    if filler is not None:
        bad &= voxels != filler
    places = np.argwhere(bad) if np.count_nonzero(bad) < 0.01 * bad.size else np.empty((0, 3), int)
    steps = np.concatenate([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    around = tuple(np.clip(places[:, None] + steps, 0, np.subtract(bad.shape, 1)).T)
    sound = ~bad[around]
    ranked = np.sort(np.where(sound, voxels[around], np.inf), axis=0)
    medians = ranked[sound.sum(axis=0) // 2, np.arange(len(places))]
    voxels[bad] = blank = lowest if filler is None else filler
    voxels[tuple(places.T)] = np.where(np.isfinite(medians), medians, blank)
