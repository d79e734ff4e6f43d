"""Predicts a head's mirror image too, so that neither side is favoured.

The network has learnt from mirrored heads, but its strides fall otherwise on each side. What is
left of that is as large as the asymmetries that users look for.
"""

from dataclasses import replace

import numpy as np

from ..runtime.kernels import kernel, parallel
from .network import run_network
from .prediction import Prediction
from .regions import CHANNELS, FULL, RIGHTNESS


def both_ways(prediction: Prediction) -> Prediction:
    """The mean of a prediction and that of its mirror image."""
    mirrored, votes = run_network(prediction.image[..., ::-1])
    shares = np.empty_like(mirrored)
    parallel(_mean, len(shares), prediction.shares, mirrored, shares)
    return replace(prediction, shares=shares, votes=(prediction.votes + votes) / 2)


@kernel
def _mean(start: int, stop: int, plain: np.ndarray, mirrored: np.ndarray, mean: np.ndarray) -> None:
    width = plain.shape[2]
    for k in range(start, stop):
        for j in range(plain.shape[1]):
            for i in range(width):
                one, other, out = plain[k, j, i], mirrored[k, j, width - 1 - i], mean[k, j, i]
                for channel in range(CHANNELS):
                    total = np.int32(one[channel]) + np.int32(other[channel])
                    out[channel] = (total + (total >> 1 & 1)) >> 1  # halves go to the even
                out[RIGHTNESS] = (np.int32(one[RIGHTNESS]) + FULL - np.int32(other[RIGHTNESS])) >> 1
