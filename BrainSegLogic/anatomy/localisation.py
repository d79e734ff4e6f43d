"""Tries poses until the network recognises a brain, then fits pose and bias field to it."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..imaging.bias import BiasBasis, rough_log_gain
from ..imaging.filters import Lattice, gaussian, resample
from ..imaging.transforms import Affine
from ..inference.weights import limit
from ..registration.affine import likely_poses, unstretched
from ..registration.alignment import AFFINE, Aligner, reach_mm
from ..runtime.kernels import together
from .frame import FRAME, TO_ATLAS
from .network import load_network
from .prediction import CoarseBias, Prediction, predict_anatomy
from .regions import Region

_THINNEST_MM, _SMALLEST_MM = 16.0, 80.0
# Errors of pose and bias field that the network was trained to overlook.
_HARMLESS_MM, _HARMLESS_LOG_GAIN = 3.5, 0.06
# A far-off pose creeps in by some 15 mm a pass, and looks like a brain well before it arrives.
_PASSES, _PASSES_FOR_A_BRAIN = 3, 10
_SPARSE = FRAME.every(2)
# What places a head, whatever its ventricles and sulci are like.
_LANDMARKS = (
    slice(Region.SINUS, None),
    [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM],
    slice(Region.HIPPOCAMPUS, Region.WHITE_MATTER),
)
_BIAS_DEGREE, _FEWEST_SAMPLES = 5, 500
_MISFIT_LIMITS = (0.3,) * 4  # of the log intensity, in each round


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
        return self.merit > limit("anatomy", "least_merit")

    @property
    def ends_the_search(self) -> bool:
        return self.merit > limit("anatomy", "clear_merit")


def localise(voxels: np.ndarray, lattice: Lattice, obliquity: np.ndarray) -> Localisation | None:
    """The best that was found, which may be no brain. None if the scan is too thin to tell."""
    thinnest, *_, longest = sorted(lattice.extent_mm)
    if min(lattice.shape) < 3 or thinnest < _THINNEST_MM or longest < _SMALLEST_MM:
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
        found = _settled(voxels, lattice, pose, bias)
        if best is None or found.merit > best.merit:
            best = found
        if best.ends_the_search:
            break
    if best and not best.is_brain:
        last = _settled(voxels, lattice, unstretched(tried[0]), bias)
        return last if last.ends_the_search else best
    return best


def _settled(voxels: np.ndarray, lattice: Lattice, pose: Affine, bias: CoarseBias) -> Localisation:
    for done in range(1, _PASSES_FOR_A_BRAIN + 1):
        prediction = predict_anatomy(voxels, lattice, pose, bias)
        if prediction.misplaced > 0.9:
            return Localisation(prediction, pose, bias)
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


@cache
def _mean_head() -> Aligner:
    network = load_network()
    maps = [network.mean_share(regions, every=2) for regions in _LANDMARKS]
    # The prior gives lesions a share on top of the others.
    return Aligner([gaussian(np.minimum(each, 1), 0.5) for each in maps], _SPARSE, AFFINE)


def refitted_pose(prediction: Prediction) -> Affine:
    """The pose that lays the mean head on the network's answer."""
    maps = [gaussian(prediction.share(regions, every=2), 1.0) for regions in _LANDMARKS]
    seen = gaussian(prediction.in_view[::2, ::2, ::2], 1.0)
    return prediction.pose @ _mean_head().align(maps, seen, _SPARSE, Affine.identity(FRAME.space))


def refitted_bias(prediction: Prediction) -> tuple[CoarseBias, float]:
    """The bias field that makes the network's tissues even, and by how much it differs."""
    image, tissues = prediction.image[::3, ::3, ::3], prediction.tissues[1:, ::3, ::3, ::3]
    tissue, *index = np.nonzero((tissues > 0.75) & (image > 0.02))
    first = prediction.bias
    if len(tissue) < _FEWEST_SAMPLES:
        return first, 0.0
    to_scan = prediction.pose.matrix @ FRAME.every(3).to_mm
    positions = np.einsum("ab,bn->na", to_scan[:3, :3], index) + to_scan[:3, 3]
    before = first.at(positions)
    logs, basis = np.log(image[tuple(index)]) + before, BiasBasis(positions, _BIAS_DEGREE)
    coefficients = basis.robust_fit(logs, tissue, before, _MISFIT_LIMITS)
    drift = basis.log_gain(coefficients) - before
    flat = basis.field(coefficients).remove(np.ones_like(first.log_gain), first.lattice)
    return CoarseBias(-np.log(flat), first.lattice), float(drift.std())
