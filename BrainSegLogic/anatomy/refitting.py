"""Pose and bias field, fitted to the prediction, which has no contrast to mislead them."""

from functools import cache

import numpy as np

from ..imaging.bias import BiasBasis
from ..imaging.filters import gaussian
from ..imaging.transforms import Affine
from ..registration.alignment import AFFINE, Aligner
from .frame import FRAME
from .network import load_network
from .prediction import CoarseBias, Prediction
from .regions import Region

_SPARSE = FRAME.every(2)
# What places a head, whatever its ventricles and sulci are like.
_LANDMARKS = (
    slice(Region.SINUS, None),
    [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM],
    slice(Region.HIPPOCAMPUS, Region.WHITE_MATTER),
)
_BIAS_DEGREE, _FEWEST_SAMPLES = 5, 500
_MISFIT_LIMITS = (0.3,) * 4  # of the log intensity, in each round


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
