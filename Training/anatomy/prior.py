"""The mean head, to which the network learns a correction."""

import numpy as np

from BrainSegLogic.anatomy.frame import FRAME, PRIOR_STEPS, SPACING_MM
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.imaging.filters import gaussian

from ..synthesis import geometry
from ..synthesis.heads import Head
from ..synthesis.looks import draw_look
from ..synthesis.random_generator import RandomGenerator
from ..synthesis.rendering import render

_MEAN_OF = 6  # drawings per head


def mean_regions(heads: list[Head], drawings: int = _MEAN_OF) -> np.ndarray:
    """Each region's mean share over heads and small errors of pose, as uint8."""
    total = np.zeros((len(Region), *FRAME.shape), np.float32)
    for number, head in enumerate(heads * drawings):
        rng = RandomGenerator(number, FRAME.shape, SPACING_MM)
        places = geometry.places_of(rng, FRAME, geometry.small_error(rng), [], False)
        total += render(head, draw_look(rng), places, places, SPACING_MM).shares
    mean = np.array([gaussian(each + each[..., ::-1], 0.8) for each in total])
    mean /= mean.sum(axis=0)
    mean[Region.WHITE_LESION] = 0.5 * mean[Region.WHITE_LESION] + 0.02 * mean[Region.WHITE_MATTER]
    mean[Region.OTHER_LESION] = 0.02 * mean[Region.OUTER_CSF :].sum(axis=0)
    return np.rint(PRIOR_STEPS * np.sqrt(np.moveaxis(mean, 0, -1))).astype(np.uint8, order="C")


def left_half(prior: np.ndarray) -> np.ndarray:
    """As it is stored. The prior is symmetric."""
    return np.moveaxis(prior[:, :, : prior.shape[2] // 2], -1, 0).copy()
