"""Tries poses until the network recognises a brain, then fits pose and bias field to it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..imaging.bias import rough_log_gain
from ..imaging.filters import Lattice, resample
from ..imaging.transforms import Affine
from ..registration.alignment import reach_mm
from ..registration.search import likely_poses, unstretched
from ..runtime.kernels import together
from .frame import TO_ATLAS
from .mirror import both_ways
from .prediction import CoarseBias, Prediction, predict_anatomy
from .refitting import refitted_bias, refitted_pose
from .regions import Region

_THINNEST_MM, _SMALLEST_MM = 16.0, 80.0
# Errors of pose and bias field that the network was trained to overlook.
_HARMLESS_MM, _HARMLESS_LOG_GAIN = 3.5, 0.06
# A far-off pose creeps in by some 15 mm a pass, and looks like a brain well before it arrives.
_PASSES, _PASSES_FOR_A_BRAIN = 3, 10
# Of `Localisation.merit`: to be taken for a brain at all, and to end the search.
_LEAST_MERIT, _CLEAR_MERIT = 0.32, 0.45
_SIGN_OF_A_MASS_ML = 0.5  # a quarter of the smallest that is marked


@dataclass(frozen=True)
class Localisation:
    """The network's last prediction, and the pose and bias field that were fitted to it."""

    prediction: Prediction
    pose: Affine
    bias: CoarseBias

    @property
    def merit(self) -> float:
        return self.prediction.expected_dice * (1 - self.prediction.misplaced)

    @property
    def is_brain(self) -> bool:
        return self.merit > _LEAST_MERIT


def localise(
    voxels: np.ndarray, lattice: Lattice, obliquity: np.ndarray, for_lesions_alone: bool = False
) -> Localisation | None:
    """The best that was found, which may be no brain. None if the scan is too thin to tell."""
    if (
        min(lattice.shape) < 3
        or min(lattice.extent_mm) < _THINNEST_MM
        or max(lattice.extent_mm) < _SMALLEST_MM
    ):
        return None
    coarse = lattice.with_spacing(2.0)
    volume = resample(voxels, lattice, coarse)
    bias = CoarseBias(rough_log_gain(volume[::3, ::3, ::3], coarse.every(3)), coarse.every(3))
    volume *= np.exp(-resample(bias.log_gain, bias.lattice, coarse))
    best: Localisation | None = None
    tried: list[Affine] = []
    for atlas_pose in likely_poses(volume, coarse, obliquity):
        pose = atlas_pose @ TO_ATLAS
        if any(reach_mm(pose.matrix - other.matrix) < 2 * _HARMLESS_MM for other in tried):
            continue
        tried.append(pose)
        found = _settled(voxels, lattice, pose, bias, for_lesions_alone)
        if best is None or found.merit > best.merit:
            best = found
        if best.merit > _CLEAR_MERIT:
            break
    if best and not best.is_brain:
        last = _settled(voxels, lattice, unstretched(tried[0]), bias, for_lesions_alone)
        return last if last.merit > _CLEAR_MERIT else best
    return best


def _settled(
    voxels: np.ndarray, lattice: Lattice, pose: Affine, bias: CoarseBias, for_lesions_alone: bool
) -> Localisation:
    for done in range(1, _PASSES_FOR_A_BRAIN + 1):
        prediction = predict_anatomy(voxels, lattice, pose, bias)
        if prediction.misplaced > 0.9:
            return Localisation(prediction, pose, bias)
        sides_matter = not for_lesions_alone or _may_hold_a_mass(prediction)
        if sides_matter and Localisation(prediction, pose, bias).is_brain:
            prediction = both_ways(prediction)  # in each pass, or the pose would favour a side
        pose, (bias, drift) = together(
            partial(refitted_pose, prediction), partial(refitted_bias, prediction)
        )
        found = Localisation(prediction, pose, bias)
        moving = reach_mm(pose.matrix - prediction.pose.matrix) >= _HARMLESS_MM
        if not moving and drift < _HARMLESS_LOG_GAIN:
            break
        if done >= _PASSES and not (moving and found.is_brain):
            break
    return found


def _may_hold_a_mass(prediction: Prediction) -> bool:
    """A mirror changes a mass by up to two thirds, but white matter lesions hardly at all."""
    sure = prediction.share(Region.OTHER_LESION) > 0.5
    return bool(np.count_nonzero(sure) * prediction.voxel_ml >= _SIGN_OF_A_MASS_ML)
