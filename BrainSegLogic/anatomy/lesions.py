"""Outlines lesions on the scan's own grid, tells their two kinds apart, and says where they lie."""

import numpy as np
from scipy.special import logit

from ..imaging.boxes import bounding_box
from ..imaging.components import connected_components
from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.morphology import dilate
from ..imaging.sampling import index_map, warp_affine
from ..imaging.transforms import Affine
from ..inference.weights import limit
from ..labels.structures import OTHER_LESION, WHITE_LESION
from .findings import Sites
from .flair import white_lesion_logits
from .frame import FRAME, PRIOR_STEPS
from .localisation import Localisation
from .maps import Maps
from .network import load_network
from .prediction import Prediction
from .regions import CHANNELS, FULL, RIGHTNESS, Region

_SMALLEST_MASS_ML = 2.0
_LARGEST_RIM = 0.25  # of the volume within
_MASS_SHARE = 0.45
_LIMITS = "lesion_edge", "lesion_core"  # probabilities
SMALLEST_ML = 0.014  # a ball of 3 mm, the least that counts in multiple sclerosis
_MASS_REACH_MM, _OEDEMA_REACH_MM = 6.0, 14.0
# In FLAIR, oedema is brighter than an even level. That level is so far above both healthy GM and
# WM; which is brighter changes with age.
_EVEN_OVER_GM, _EVEN_OVER_WM = 1.06, 1.27
_TISSUE = slice(Region.CORTEX, Region.WHITE_LESION)
_BELOW = [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM]
_MEAN_HEADS_SAY = 0.3  # it decides where the lesion hides what was there


def outline_lesions(
    localisation: Localisation,
    contrast: str,
    maps: Maps,
    raw: np.ndarray,
    mask: np.ndarray,
    lattice: Lattice,
) -> np.ndarray:
    """uint8: 0, or the number of the voxel's kind of lesion."""
    flat, even = (
        _flattened(localisation, maps, raw, mask, lattice) if contrast == "flair" else (None, 0)
    )
    if flat is None:
        in_white = maps.lesion * (maps.tissues[..., 2] > int(0.3 * FULL))
        white = _around_cores(in_white, *(FULL * limit("anatomy", each) for each in _LIMITS))
    else:
        logits = white_lesion_logits(localisation, flat, lattice)
        white = _around_cores(logits, *(logit(limit("lesions", each)) for each in _LIMITS))
    lesions = np.uint8(WHITE_LESION) * (white & mask)
    if (masses := _masses(localisation.prediction)).any():

        def within(reach_mm: float) -> np.ndarray:
            around = dilate(masses, reach_mm, FRAME.spacing_mm)
            to_frame = localisation.prediction.pose.inverse
            return mask & (warp_affine(around, FRAME, to_frame, lattice) >= 0.5)

        near = within(_MASS_REACH_MM)
        mass = near & (maps.lesion > _MASS_SHARE * FULL)
        if flat is not None:
            is_bright = gaussian_mm(flat, 0.6, lattice.spacing_mm) > even
            is_bright &= maps.tissues[..., 0] < FULL // 2
            mass = _joined_to(mass, mass | (within(_OEDEMA_REACH_MM) & (is_bright | white)))
        lesions[near] = 0
        lesions[mass] = OTHER_LESION
    return lesions


def _joined_to(cores: np.ndarray, found: np.ndarray) -> np.ndarray:
    """In place: the pieces of `found` that hold a core."""
    if found.any():
        box = bounding_box(found)
        pieces, count = connected_components(found[box], by_corners=True)
        found[box] &= (np.bincount(pieces[cores[box]], minlength=count + 1) > 0)[pieces]
    return found


def _around_cores(score: np.ndarray, edge: float, core: float) -> np.ndarray:
    """That a lesion is there needs more certainty than how far it reaches."""
    return _joined_to(score > core, score > edge)


def without_specks(lesions: np.ndarray, voxel_ml: float) -> np.ndarray:
    """Without the pieces that are too small to count."""
    left = lesions.copy()
    if lesions.any():
        inner = left[bounding_box(lesions > 0)]
        for number in (WHITE_LESION, OTHER_LESION):
            if (found := inner == number).any():
                piece = connected_components(found, by_corners=True)[0][found]
                inner[found] = number * (np.bincount(piece) * voxel_ml >= SMALLEST_ML)[piece]
    return left


def _flattened(
    localisation: Localisation, maps: Maps, raw: np.ndarray, mask: np.ndarray, lattice: Lattice
) -> tuple[np.ndarray | None, float]:
    """The scan without bias, and the even level, in units of healthy white matter, if any."""
    flat = raw * np.exp(-resample(localisation.bias.log_gain, localisation.bias.lattice, lattice))
    sparse = np.s_[::2, ::2, ::2]
    healthy = mask[sparse] & (maps.lesion[sparse] < 0.1 * FULL) & (raw[sparse] > 0)
    grey, white = (
        flat[sparse][healthy & (maps.tissues[sparse][..., n] > 0.8 * FULL)] for n in (1, 2)
    )
    if not (grey.size and white.size):
        return None, 0
    unit = np.median(white)
    return flat / unit, max(_EVEN_OVER_GM * float(np.median(grey) / unit), _EVEN_OVER_WM)


def _masses(prediction: Prediction) -> np.ndarray:
    """In the frame: each large lesion with a sure core, unless of the white kind."""
    white, other = prediction.share(Region.WHITE_LESION), prediction.share(Region.OTHER_LESION)
    lesion = white + other > _MASS_SHARE
    if np.count_nonzero(other > 0.5) * prediction.voxel_ml < _SMALLEST_MASS_ML:
        return np.zeros_like(lesion)
    parts, _ = connected_components(lesion)
    measures = white, other, other > 0.5, other > limit("anatomy", "mass_core")
    as_white, as_other, likely, sure = (
        np.bincount(parts[lesion], each[lesion]) * prediction.voxel_ml for each in measures
    )
    is_mass = (likely >= _SMALLEST_MASS_ML) & (sure >= _SMALLEST_MASS_ML / 2)
    is_mass &= as_other > limit("anatomy", "mass_odds") * as_white
    return is_mass[parts]


def beyond_own(lesions: np.ndarray, own: np.ndarray, voxel_ml: float) -> np.ndarray:
    """Without the user's own lesions, and without the mere rim of a mass that they outline."""
    mass = lesions == OTHER_LESION
    parts, count = connected_components(mass)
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


def sites_of(
    lesions: np.ndarray, pose: Affine, lattice: Lattice, answer: np.ndarray | None
) -> Sites:
    """Without the network's `answer`, by the mean head alone."""
    index = np.flatnonzero(lesions > 0)
    matrix = index_map(FRAME, pose.inverse, lattice)
    places = np.einsum("ab,bn->an", matrix[:3, :3], np.unravel_index(index, lesions.shape))
    places = np.rint(places + matrix[:3, 3:]).astype(int)
    cells, cell = np.unique(np.ravel_multi_index(places, FRAME.shape, "clip"), return_inverse=True)
    at = np.unravel_index(cells, FRAME.shape)
    if answer is None:
        shares = np.zeros((len(cells), CHANNELS), np.float32)
        shares[:, RIGHTNESS] = FRAME.positions_mm(2)[at[2]] > 0
    else:
        shares = answer[at] / np.float32(FULL)
    mean = np.square(load_network().prior[at] / np.float32(PRIOR_STEPS))
    blended = shares[:, : len(Region)] + _MEAN_HEADS_SAY * mean
    tissue = blended[:, _TISSUE].sum(axis=1) + 1e-6
    below, stem = blended[:, _BELOW].sum(axis=1) / tissue, blended[:, Region.BRAIN_STEM] / tissue
    return Sites(index, lesions.ravel()[index], shares[cell, RIGHTNESS], below[cell], stem[cell])
