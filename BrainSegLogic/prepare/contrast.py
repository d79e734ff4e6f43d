"""Which weighting a scan has, and where its three tissues lie on the intensity axis."""

import numpy as np

from ..imaging.boxes import Spacing, bounding_box
from ..imaging.morphology import erode
from .tissue_model import USUAL_SHARES

# Typical brightness of CSF, GM and WM. Only a start for the fit, and the order to keep.
_TYPICAL = {
    "t1": (0.25, 0.70, 1.0),
    "t2": (1.0, 0.50, 0.38),
    "flair": (0.25, 1.0, 0.82),
    "pd": (1.0, 0.92, 0.78),
}


def anatomical_means(values: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """The median intensity where the network is surest of CSF, of GM and of WM."""
    surest = zip(priors, (0.97, 0.9, 0.85), strict=True)
    return np.array([np.median(values[p >= np.quantile(p, level)]) for p, level in surest], float)


def guess_contrast(volume: np.ndarray, mask: np.ndarray, spacing_mm: Spacing) -> str:
    """Without an atlas: CSF is the histogram's long tail, and WM lies under the cortex."""
    low, middle, high = np.percentile(volume[mask], [2, 50, 98])
    if high - middle > 1.5 * (middle - low):
        return "t2"
    # The brain may be an animal's, so the cortex's depth goes by the brain's width.
    box = bounding_box(mask)
    width = max((part.stop - part.start) * size for part, size in zip(box, spacing_mm, strict=True))
    inside = erode(mask, width / 28, spacing_mm)
    tissue = volume > (low + middle) / 2
    deep, cortex = volume[inside & tissue], volume[mask & ~inside & tissue]
    if len(deep) and len(cortex) and np.percentile(cortex, 75) > np.percentile(deep, 75):
        return "flair"
    return "t1"


def ranked_means(values: np.ndarray, contrast: str) -> np.ndarray:
    """Means from the tissues' order of brightness and their usual shares of a brain."""
    order = np.argsort(_TYPICAL[contrast])
    shares = USUAL_SHARES[order]
    means = np.empty(3)
    means[order] = np.quantile(values, np.cumsum(shares) - shares / 2)
    return means


def fluid_is_bright(contrast: str) -> bool:
    return _TYPICAL[contrast][0] > _TYPICAL[contrast][1]


def in_order(means: np.ndarray, contrast: str) -> bool:
    """Whether GM and WM, and CSF where it stands out, have the order that the contrast asks for."""
    tissues = slice(1, 3) if contrast == "pd" else slice(0, 3)
    return bool((np.argsort(means[tissues]) == np.argsort(_TYPICAL[contrast][tissues])).all())
