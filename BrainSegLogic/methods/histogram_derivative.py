"""Thresholds at the valleys of the smoothed histogram.

Pérez, Sánchez, Moreno, Nunes and Andaluz, "A Multi-Level Thresholding Method based on Histogram
Derivatives for Accurate Brain MRI Segmentation".
"""

from dataclasses import dataclass

import numpy as np

from ..caution import Caution
from ..parameters import parameter
from ..prepare.brain import PreparedBrain
from .base import Classification, Curve, Method, Tick
from .thresholding.classes import Classes, classes_parameter, min_share_parameter
from .thresholding.flanks import complete_borders
from .thresholding.levels import Levels, count_levels, smooth
from .thresholding.slices import blur_slices, slice_axis
from .thresholding.valleys import (
    keep_deepest,
    least_error_valleys,
    merge_small_classes,
    peaks_and_valleys,
)

BINS = 256


@dataclass(frozen=True)
class HistogramDerivativeParameters:
    classes: int = classes_parameter()
    pyramid_size: int = parameter(
        5, "N: the histogram is smoothed by the weights 1, 2, ..., N, ..., 2, 1.", limits=(1, 64)
    )
    min_share_percent: float = min_share_parameter()
    sigma_vox: float = parameter(
        0.5, "The Gaussian that smooths each slice; 0 for none.", limits=(0.0, 2.0), unit="voxels"
    )
    per_slice: bool = parameter(False, "Read each slice's thresholds from its own histogram.")


def classify(
    brain: PreparedBrain, parameters: HistogramDerivativeParameters, tick: Tick
) -> Classification:
    classes = Classes(brain, parameters.classes)
    image = blur_slices(brain, parameters.sigma_vox)
    levels = count_levels(image, brain.mask, BINS)
    curve, valleys = find_valleys(levels.counts, parameters)
    borders = complete_borders(
        levels.counts, valleys, classes.count - 1, parameters.min_share_percent / 100
    )
    thresholds = cuts = levels.intensity(list(borders))
    warnings = classes.missing_valleys(borders.values())
    tick(0.5)
    if parameters.per_slice and 1 not in image.shape:
        cuts, notes = _thresholds_per_slice(brain, image, levels, thresholds, parameters)
        warnings += notes
    curves = (Curve("smoothed histogram", levels.centres, levels.density(curve)),)
    return classes.answer(classes.cut(image, cuts), thresholds, *warnings, curves=curves)


def pyramid(size: int) -> np.ndarray:
    return size - np.abs(np.arange(1.0 - size, size))


def find_valleys(
    counts: np.ndarray, parameters: HistogramDerivativeParameters
) -> tuple[np.ndarray, list[int]]:
    """The smoothed histogram, and the valleys that part its classes. They may be too few."""
    window = pyramid(parameters.pyramid_size)
    curve = smooth(counts, window)
    _, found = peaks_and_valleys(curve)
    valleys = merge_small_classes(counts, curve, found.tolist(), parameters.min_share_percent / 100)
    valleys = keep_deepest(curve, window, valleys, parameters.classes - 1)
    return curve, least_error_valleys(counts, curve, window, valleys, found)


def _thresholds_per_slice(
    brain: PreparedBrain,
    image: np.ndarray,
    levels: Levels,
    of_volume: np.ndarray,
    parameters: HistogramDerivativeParameters,
) -> tuple[np.ndarray, tuple[Caution, ...]]:
    """Thresholds that broadcast over the image, and a warning if some are not the slices' own.

    A slice need not hold every tissue, so the volume says which classes each valley parts.
    """
    axis = slice_axis(brain)
    planes, masks = np.moveaxis(image, axis, 0), np.moveaxis(brain.mask, axis, 0)
    _, means, _ = levels.moments(of_volume)
    thresholds = np.tile(of_volume, (len(planes), 1))
    filled, borrowing = np.flatnonzero(masks.any(axis=(1, 2))), 0
    for index in filled:
        _, valleys = find_valleys(levels.recount(planes[index], masks[index]).counts, parameters)
        own = levels.intensity(valleys)
        borrows = False
        for n, threshold in enumerate(of_volume):
            between = own[(means[n] < own) & (own < means[n + 1])]
            if len(between):
                thresholds[index, n] = between[np.abs(between - threshold).argmin()]
            else:
                borrows = True
        borrowing += borrows
    warning = Caution(
        "borrowed_thresholds",
        f"{borrowing} of {len(filled)} slices lack a clear valley between two classes, and took "
        "that threshold from the whole volume.",
    )
    return np.moveaxis(thresholds[:, None, None], 0, axis), (warning,) if borrowing else ()


METHOD = Method(
    "histogram-derivative",
    "Thresholds at the valleys of the smoothed histogram (Pérez et al.).",
    HistogramDerivativeParameters,
    classify,
)
