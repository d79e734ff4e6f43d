"""The brain stem's landmarks, its three parts, and Oba's areas in its midsagittal plane."""

from functools import cache

import numpy as np

from ..anatomy.answer import Answer
from ..anatomy.frame import FRAME, PRIOR_STEPS
from ..anatomy.regions import Region
from ..imaging.filters import Lattice, gaussian
from ..imaging.transforms import Affine, Space
from ..labels.subregions import MEDULLA, MIDBRAIN, PONS
from ..registration.alignment import AFFINE, Aligner
from .sections import Section, Unclear

# Millimetres up and forward in the mean head, read off the mean of 14 brains in its stem's pose.
ANTERIOR_COMMISSURE, POSTERIOR_COMMISSURE = np.array([(-13.5, 24.0), (-11.7, -5.5)])
_UPPER_NOTCH, _LOWER_NOTCH = np.array([(-28.5, -3.0), (-53.5, -9.0)])  # of the pons
_TECTUM_END, _MAMMILLARY_BODY = np.array([(-21.5, -18.5), (-22.0, 13.0)])
_CISTERN = np.array((-25.5, 8.0))  # between the peduncles
_AQUEDUCT = np.array([(-24.5, -15.5), (-19.0, -12.5), (-15.0, -8.0), (-12.5, -3.0)])
_TIP_MM = 5.0  # where its tegmentum has thinned to the third ventricle's floor
_DOME_MM, _FALL = 3.0, 0.3  # the midbrain's top and the pons's belly fall away to the sides
_BACK_MM, _BELLY_MM = -28.0, 12.0  # no pons reaches beyond these
_FRONT_MM, _HALF_WIDTH_MM = 9.5, 19.0  # of the midbrain; beyond lie hypothalamus and geniculates

_BOX = np.s_[13:37, 32:62, 33:55]  # without the midbrain's top, whose loss must not move the lines
_AROUND = FRAME.cropped(_BOX)
_STEM = [Region.BRAIN_STEM, Region.VENTRAL_DIENCEPHALON]
_LESIONS = [Region.WHITE_LESION, Region.OTHER_LESION]
_MAPS = _STEM, [Region.THIRD_VENTRICLE, Region.FOURTH_VENTRICLE]
_BLUR_VOX = 0.85  # about the mean head's; with less, the steps overshoot
_PLANE = Lattice((136, 140, 1), (0.5,) * 3, (-68.0, -42.0, 0.0), Space.FRAME)
# As thick as a clinical slice. A thinner one depends on where the plane meets the network's voxels.
_SLICE = Lattice((136, 140, 3), (0.5, 0.5, 1.3), (-68.0, -42.0, -1.3), Space.FRAME)


@cache
def _mean_stem() -> Aligner:
    from ..anatomy.network import load_network  # it loads numba, which a mere list does not need

    roots = load_network().prior[_BOX] / np.float32(PRIOR_STEPS)
    return Aligner([np.square(roots[..., each]).sum(axis=-1) for each in _MAPS], _AROUND, AFFINE)


def stem_pose(answer: Answer, pose: Affine) -> Affine:
    """From the mean head to the scan, fitted to the brain stem alone."""
    around, fitted = _AROUND.padded(5), Affine.identity(FRAME.space)
    maps = [gaussian(answer.share_on(each, pose, around), _BLUR_VOX) for each in _MAPS]
    return pose @ _mean_stem().align(maps, np.ones(around.shape), around, fitted)


def _above(start: np.ndarray, way: np.ndarray, up: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """How far points lie above a line."""
    return up - start[0] - (forward - start[1]) * way[0] / way[1]


def _levels(up: np.ndarray, forward: np.ndarray, right: np.ndarray) -> list[np.ndarray]:
    """The heights above the pons's two borders. They are parallel, but go around its belly."""
    way = _TECTUM_END - _UPPER_NOTCH
    upper, lower = (_above(each, way, up, forward) for each in (_UPPER_NOTCH, _LOWER_NOTCH))
    belly = _above(_UPPER_NOTCH, _CISTERN - _UPPER_NOTCH, up + _FALL * np.abs(right), forward)
    return [np.minimum(upper, belly), lower]


def parts_at(points_mm: np.ndarray, is_stem: np.ndarray) -> np.ndarray:
    """The numbers for (3, n) points of the stem or else the ventral diencephalon; 0 for neither."""
    up, forward, right = points_mm
    upper, lower = _levels(up, forward, right)
    top = _above(_MAMMILLARY_BODY, POSTERIOR_COMMISSURE - _MAMMILLARY_BODY, up, forward)
    is_midbrain = (
        (top < _DOME_MM - _FALL * np.abs(right))
        & (forward < _FRONT_MM)
        & (np.abs(right) < _HALF_WIDTH_MM)
    )
    parts = np.select([upper > 0, lower > 0], [MIDBRAIN, PONS], MEDULLA)
    return np.where(is_stem, parts, MIDBRAIN * is_midbrain)


def midbrain_over_pons(answer: Answer, pose: Affine) -> Section:
    """Their areas' ratio, after Oba et al. (2005): the tectum is left out."""
    stem = answer.share_on([*_STEM, *_LESIONS], pose, _SLICE).mean(axis=2, keepdims=True)
    up, forward, right = np.meshgrid(*map(_PLANE.positions_mm, range(3)), indexing="ij")
    upper, lower = _levels(up, forward, right)
    before_aqueduct = forward - np.interp(up, *_AQUEDUCT.T)
    step = _PLANE.spacing_mm[0]

    def part(*insides_mm: np.ndarray) -> np.ndarray:
        return stem * np.clip(np.min(insides_mm, axis=0) / step + 0.5, 0, 1)

    parts = (
        part(upper, before_aqueduct, _TIP_MM - forward),
        part(-upper, lower, _BELLY_MM - forward, forward - _BACK_MM),
    )
    pixel_mm2 = step**2 * np.linalg.norm(np.cross(*pose.linear.T[:2]))
    midbrain, pons = (float(each.sum() * pixel_mm2) for each in parts)
    if min(midbrain, pons) < 10:
        raise Unclear("the brain stem cannot be made out")
    return Section(midbrain / pons, _PLANE, pose, f"{midbrain:.0f} / {pons:.0f} mm²", areas=parts)
