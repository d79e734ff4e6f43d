"""Outlines lesions on the scan's own grid, and tells the white matter's from all others."""

import numpy as np
from scipy import ndimage

from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.morphology import dilate
from ..imaging.sampling import index_map
from ..labels.structures import OTHER_LESION, WHITE_LESION
from .frame import FRAME
from .maps import Maps
from .reading import Reading
from .regions import FULL, Region
from .survey import Survey

_SMALLEST_MASS_ML = 2.0
_LARGEST_RIM = 0.25  # of the volume within
_WHITE_SHARE, _MASS_SHARE = 0.4, 0.45
# In FLAIR, brightness multiplies the share by e for each step of its logarithm above an even level.
# That level is so far above both healthy GM and WM; which is brighter changes with age.
_EVEN_OVER_GM, _EVEN_OVER_WM, _BRIGHTNESS_STEP = 1.06, 1.27, 0.04
_LEAST_SHARE = 0.02  # of lesion in any white matter


def outline_lesions(
    survey: Survey, contrast: str, maps: Maps, raw: np.ndarray, mask: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """uint8: 0, or the number of the voxel's kind of lesion."""
    is_flair, is_white = contrast == "flair", maps.tissues[..., 2] > int(0.3 * FULL)
    possible = maps.lesion > int((_LEAST_SHARE if is_flair else _MASS_SHARE) * FULL)
    if is_flair:
        brightness = _against_healthy(survey, maps, raw, mask, lattice)
        possible |= is_white & (brightness > 1)
    index = np.unravel_index(np.flatnonzero(possible & mask), lattice.shape)
    as_white = as_mass = maps.lesion[index] / np.float32(FULL)
    if is_flair:
        steps = np.log(brightness[index].clip(0.5, 2)) / _BRIGHTNESS_STEP
        as_white = (as_white + _LEAST_SHARE) * np.exp(steps)
        as_mass = as_mass * np.exp(np.maximum(steps, 0))  # a tumour's core may be dark

    matrix = index_map(FRAME, survey.reading.pose.inverse, lattice)
    in_frame = np.rint(np.einsum("ab,bn->an", matrix[:3, :3], index) + matrix[:3, 3:]).astype(int)
    near_mass = _masses(survey.reading).ravel()[np.ravel_multi_index(in_frame, FRAME.shape, "clip")]
    lesions = np.zeros(lattice.shape, np.uint8)
    lesions[index] = np.where(
        near_mass,
        OTHER_LESION * (as_mass > _MASS_SHARE),
        WHITE_LESION * ((as_white > _WHITE_SHARE) & is_white[index]),
    )
    return lesions


def _against_healthy(
    survey: Survey, maps: Maps, raw: np.ndarray, mask: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """The scan without shading or much noise, in units of the even level."""
    flat = gaussian_mm(raw, 0.6, lattice.spacing_mm)
    flat *= np.exp(-resample(survey.shading.log_gain, survey.shading.lattice, lattice))
    sparse = np.s_[::2, ::2, ::2]
    healthy = mask[sparse] & (maps.lesion[sparse] < _LEAST_SHARE * FULL)
    pure = [flat[sparse][healthy & (maps.tissues[sparse][..., n] > 0.9 * FULL)] for n in (1, 2)]
    pairs = zip((_EVEN_OVER_GM, _EVEN_OVER_WM), pure, strict=True)
    return flat / max([over * np.median(each) for over, each in pairs if each.size], default=np.inf)


def _masses(reading: Reading) -> np.ndarray:
    """In the frame: around each lesion that is large, and mostly not of the white matter's kind."""
    white, other = reading.share(Region.WHITE_LESION), reading.share(Region.OTHER_LESION)
    lesion = white + other > _MASS_SHARE
    if np.count_nonzero(other > 0.5) * reading.voxel_ml < _SMALLEST_MASS_ML:
        return np.zeros_like(lesion)
    parts, _ = ndimage.label(lesion)
    as_white, as_other, sure = (
        np.bincount(parts[lesion], share[lesion]) for share in (white, other, other > 0.5)
    )
    is_mass = (sure * reading.voxel_ml >= _SMALLEST_MASS_ML) & (as_other > 0.5 * as_white)
    return dilate(is_mass[parts], 6.0, FRAME.spacing_mm)


def beyond_own(lesions: np.ndarray, own: np.ndarray, voxel_ml: float) -> np.ndarray:
    """Without the user's own lesions, and without the mere rim of a mass that they outline."""
    mass = lesions == OTHER_LESION
    parts, count = ndimage.label(mass)
    within, beyond = (
        np.bincount(parts[mass & side], minlength=count + 1) * voxel_ml for side in (own, ~own)
    )
    is_rim = (within > 0) & (beyond < np.maximum(_SMALLEST_MASS_ML, _LARGEST_RIM * within))
    left = lesions * ~(own | is_rim[parts])
    if np.count_nonzero(left == OTHER_LESION) * voxel_ml < _SMALLEST_MASS_ML:
        left[mass] = 0
    return left


def write_lesions(lesions: np.ndarray, maps: Maps) -> None:
    """In place: a white matter lesion is white matter, and any other is what it looks like."""
    found = np.flatnonzero(lesions > 0)
    numbers = lesions.ravel()[found, None]
    white, other = np.array([0, 0, FULL, FULL]), np.array([*[FULL // 3] * 3, 0])
    maps.tissues.reshape(-1, 4)[found] = np.where(numbers == WHITE_LESION, white, other)
    maps.structures.reshape(-1, 4)[found, 1:] = numbers
