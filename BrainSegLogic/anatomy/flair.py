"""Runs the network that finds white matter lesions in FLAIR, at 1 mm."""

from functools import cache

import numpy as np

from ..imaging.boxes import Box, bounding_box
from ..imaging.filters import Lattice
from ..imaging.morphology import dilate
from ..imaging.sampling import warp_affine
from ..inference.layers import bordered, inner
from ..inference.unet import UNet
from ..inference.weights import shipped_weights
from ..runtime.kernels import kernel, parallel
from .flair_inputs import DESCRIPTION, FLAIR_INPUTS, finer, set_flair_inputs
from .frame import FRAME
from .localisation import Localisation
from .regions import Region

_MARGIN_VOX = 3  # around the white matter; nothing is computed beyond it
_MULTIPLE = 4  # each length is halved twice
_BLUR_MM = 0.35  # for voxels below 1 mm
_MOST_LOGIT = 6.0


@cache
def load_flair_network() -> UNet:
    return UNet.of(shipped_weights("lesions").fitting(DESCRIPTION))


def white_lesion_logits(
    localisation: Localisation, flat: np.ndarray, lattice: Lattice
) -> np.ndarray:
    """`flat` is the FLAIR, in units of its healthy white matter."""
    prediction, unet = localisation.prediction, load_flair_network()
    white = prediction.share(slice(Region.WHITE_MATTER, None)) > 0.3
    if not white.any():
        return np.full(lattice.shape, -_MOST_LOGIT, np.float32)
    box = _halvable(bounding_box(white, _MARGIN_VOX))
    part = FRAME.cropped(box)
    image = warp_affine(flat, lattice, prediction.pose, finer(part), blur_mm=_BLUR_MM)
    inputs = bordered(part.shape, FLAIR_INPUTS)
    set_flair_inputs(inner(inputs), image, part, lambda regions: prediction.share(regions)[box])
    near = dilate(white[box], _MARGIN_VOX, (1, 1, 1))
    spans = unet.spans_for(near)
    features = unet.features(inputs, spans, sees_beyond=False)[0]
    found = unet.heads["lesions"].padded(features, spans[0])
    logits = np.full(finer(part).shape, -_MOST_LOGIT, np.float32)
    parallel(_unfold, len(near), found, near, logits)
    return warp_affine(logits, finer(part), prediction.pose.inverse, lattice, outside=-_MOST_LOGIT)


@kernel
def _unfold(start: int, stop: int, found: np.ndarray, near: np.ndarray, logits: np.ndarray) -> None:
    """From each voxel's eight channels to its eight voxels of 1 mm."""
    for k in range(start, stop):
        for j in range(near.shape[1]):
            for i in range(near.shape[2]):
                for n in range(8 if near[k, j, i] else 0):
                    logit = min(max(found[k, j, i, n], -_MOST_LOGIT), _MOST_LOGIT)
                    logits[2 * k + n // 4, 2 * j + n // 2 % 2, 2 * i + n % 2] = logit


def _halvable(box: Box) -> Box:
    return tuple(
        slice(part.start // _MULTIPLE * _MULTIPLE, -(-part.stop // _MULTIPLE) * _MULTIPLE)
        for part in box
    )
