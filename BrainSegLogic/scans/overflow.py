"""Repairs values that did not fit the number type in which they were stored."""

import numpy as np
import SimpleITK as sitk

from ..caution import Caution
from ..imaging.geometry import image_like
from ..imaging.views import view_of
from .levels import filler_of

Repair = tuple[np.ndarray, tuple[Caution, ...]]  # voxels and warnings

_MARKER_WIDTH = 1 / 4096  # of its value: programs differ in the last digit
_TYPE_SPANS = (2.0**16, 2.0**32)
_BRIGHT_WRAPPED = Caution(
    "overflow",
    "The brightest values had overflowed to negative ones, as when unsigned numbers are stored as "
    "signed. The overflow was repaired. Check the conversion that made the file.",
)
_NEGATIVE_WRAPPED = Caution(
    "overflow",
    "Negative values had overflowed to the highest ones, as when signed numbers are stored as "
    "unsigned. The overflow was repaired. Check the conversion that made the file.",
)


def without_overflow(stored: np.ndarray) -> Repair:
    """The voxels, copied only if they need repair, and a warning if values had wrapped around.

    The type itself tells little, as the file may have been converted since.
    """
    # numpy is several times slower along an axis that is flipped.
    unflipped = np.flip(stored, tuple(np.flatnonzero(np.less(stored.strides, 0))))
    low, high = float(unflipped.min()), float(unflipped.max())
    # A type's minimum is as far from zero as any of its values, also after a header's scaling.
    if -np.inf < low < min(2 * high, -0.9 * high) and _is_marker(stored, low):
        return _without_marker(stored, low, high)
    return _unwrapped(stored, low, high)


def repaired_image(image: sitk.Image) -> sitk.Image:
    """The image as it is segmented, for pictures of it."""
    stored = view_of(image)
    voxels, _ = without_overflow(stored)
    if voxels is stored:
        return image
    return image_like(image, voxels)


def _at(stored: np.ndarray, low: float) -> np.ndarray:
    return stored <= low * (1 - _MARKER_WIDTH)


def _is_marker(stored: np.ndarray, low: float) -> bool:
    """Whether the lowest value stands alone, rather than at the end of a slope."""
    at_low = np.count_nonzero(_at(stored, low))
    return bool(at_low > 4 * (np.count_nonzero(stored <= low - low / 128) - at_low))


def _without_marker(stored: np.ndarray, low: float, high: float) -> Repair:
    """A type's minimum is what NaN becomes in a cast, and also its maximum plus one."""
    marked = _at(stored, low)
    with np.errstate(over="ignore"):
        voxels = stored.astype(np.float32)
    if high > -0.9 * low and filler_of(stored) != low:
        _, neighbours = _borders(marked, stored)
        if np.count_nonzero(neighbours > high / 2) > 0.3 * neighbours.size:
            return _shifted(voxels, stored < 0, -2 * low), (_BRIGHT_WRAPPED,)
    voxels[marked] = np.nan
    voxels, warnings = _unwrapped(voxels, float(np.nanmin(voxels)), high)
    # A scan that was stretched over the whole type has its true zero there. Noise with a sign
    # stays near 0.
    is_stretched = np.count_nonzero(voxels < low / 8) > 0.01 * np.count_nonzero(~marked)
    return (stored, ()) if is_stretched else (voxels, warnings)


def _unwrapped(stored: np.ndarray, low: float, high: float) -> Repair:
    if -np.inf < low < 0 and 0.8 < -high / low < 1.25 and _leaps(stored, low, high):
        return _shifted(stored, stored < 0, _span_of_type(high - low)), (_BRIGHT_WRAPPED,)
    for span in _TYPE_SPANS:
        if low >= 0 and 0.99 * span < high < span:
            upper = stored >= span / 2
            if stored[upper].min() > 0.9 * span:
                return _shifted(stored, upper, -span), (_NEGATIVE_WRAPPED,)
    return stored, ()


def _leaps(stored: np.ndarray, low: float, high: float) -> bool:
    """True negative values are reached through zero; wrapped ones by a leap from the top."""
    inside, outside = _borders(stored < 0, stored)
    is_deep, is_high = inside < low / 2, outside > high / 2
    gentle = ~is_deep & (outside <= high / 2)
    return bool(np.count_nonzero(is_deep & is_high) > 3 * np.count_nonzero(gentle))


def _borders(region: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values just inside and just outside a region, along the longest axis."""
    region, values = (np.moveaxis(a, int(np.argmax(a.shape)), 0) for a in (region, values))
    crossing = region[1:] != region[:-1]
    before, after, leaves = values[:-1][crossing], values[1:][crossing], region[:-1][crossing]
    return np.where(leaves, before, after), np.where(leaves, after, before)


def _span_of_type(observed: float) -> float:
    """A power of two, unless the values have been scaled since."""
    whole = 2.0 ** np.ceil(np.log2(observed))
    return float(whole if observed > 0.97 * whole else observed)


def _shifted(stored: np.ndarray, wrapped: np.ndarray, span: float) -> np.ndarray:
    repaired = stored.astype(np.float32)
    repaired[wrapped] = stored[wrapped].astype(float) + span
    return repaired
