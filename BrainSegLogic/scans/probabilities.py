"""Tells a map of probabilities, on whatever scale, from a mask in which all above 0 is meant."""

import numpy as np

from ..imaging.boxes import bounding_box

_SCALES = (100, 255, 1000, 10_000, 32_767, 65_535)
_OVERSHOOT = 1.02
_FEW_VALUES, _FEW_LESION_LABELS = 8, 4
_FADED_RIM = 0.2  # against the mean of all that is not 0
_PATCHY = 0.5  # the share of neighbours that are equal


def certainty_of(values: np.ndarray, of_lesions: bool) -> float | None:
    """The value that stands for a probability of 1; None if all above 0 is meant."""
    if values.max() == 1 and values.dtype.kind != "f":
        return None
    is_inside = (values > 0) & np.isfinite(values)
    inside = values[is_inside]
    if not inside.size or inside.min() == (top := float(inside.max())):
        return None
    if top < 1.5:  # interpolation overshoots
        return 1.0
    scale = next((float(each) for each in _SCALES if top <= _OVERSHOOT * each), None)
    kinds = len(np.unique(inside[:: 1 + inside.size // 100_000]))
    if (
        scale is None
        or top <= _FEW_VALUES
        or kinds <= (_FEW_LESION_LABELS if of_lesions else _FEW_VALUES)
    ):
        return None
    if not of_lesions:
        # Most of a brain is certain. In a label map or a stripped scan the highest value is rare.
        return scale if is_mostly_certain(inside, scale) else None
    if top == round(top) != scale and (inside != np.rint(inside)).any():
        return None  # labels that were interpolated
    # A small lesion is nowhere certain, so its shape has to tell.
    box = bounding_box(is_inside, 1)
    shown = np.where(is_inside[box], values[box], 0)
    pairs = np.concatenate([_neighbours(shown, axis) for axis in range(shown.ndim)], axis=1)
    return scale if _fades(pairs, inside) or (scale <= 255 and not _is_patchy(pairs)) else None


def is_mostly_certain(values: np.ndarray, certain: float) -> bool:
    sure, faint = (np.count_nonzero(values > share * certain) for share in (0.9, 0.1))
    return bool(sure > 0.25 * faint)


def _neighbours(values: np.ndarray, axis: int) -> np.ndarray:
    """The lower and the higher value of all pairs that are not both 0."""
    lines = np.moveaxis(values, axis, 0)
    lower, higher = np.minimum(lines[1:], lines[:-1]), np.maximum(lines[1:], lines[:-1])
    return np.array([lower[higher > 0], higher[higher > 0]])


def _fades(pairs: np.ndarray, inside: np.ndarray) -> bool:
    """Labels end in a step."""
    rim = pairs[1, pairs[0] == 0]
    return not rim.size or bool(rim.mean() < _FADED_RIM * inside.mean())


def _is_patchy(pairs: np.ndarray) -> bool:
    """Below the highest value, at which a map of probabilities is flat too."""
    lower, higher = pairs[:, (pairs[0] > 0) & (pairs[0] < pairs.max())]
    return not lower.size or bool(np.mean(lower == higher) > _PATCHY)
