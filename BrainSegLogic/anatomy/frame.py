"""The network's frame in atlas space, and its inputs. Training and segmenting share them."""

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.transforms import Affine, Space
from .regions import tissues_of

SPACING_MM = 2.0
# Positions count from the atlas's centre. Each length can be halved three times.
FRAME = Lattice((88, 104, 88), (SPACING_MM,) * 3, (-92.0, -99.0, -87.0), Space.FRAME)
# The atlas's cavity is a little larger than the mean head's.
TO_ATLAS = Affine(Space.FRAME, Space.ATLAS, np.diag([1.025, 1.01, 1.025, 1.0]))
INPUT_NAMES = ("scan", "log scan", "mean CSF", "mean GM", "mean WM", "up", "forward", "right")
INPUTS = len(INPUT_NAMES)
PRIOR_STEPS = 255  # the mean map of each region is stored as the square root of a share
PRIOR_FLOOR = 0.002
LOG_PRIOR = np.log(np.linspace(0, 1, PRIOR_STEPS + 1) ** 2 + PRIOR_FLOOR).astype(np.float32)


def brain_level(values: np.ndarray) -> float:
    """The unit of intensity: the mean of a brain's 40th to 90th percentiles."""
    ranked = np.sort(values)
    return max(float(ranked[int(0.4 * len(ranked)) : int(0.9 * len(ranked)) + 1].mean()), 1e-6)


def blank_inputs(prior: np.ndarray) -> np.ndarray:
    """(k, j, i, INPUTS) with all that does not depend on the scan: mean tissues and position."""
    inputs = np.zeros((*FRAME.shape, INPUTS), np.float32)
    tissues = tissues_of(np.eye(prior.shape[-1], dtype=np.float32))
    for plane, roots in zip(inputs, prior, strict=True):  # each fits the cache
        plane[..., 2:5] = np.square(roots / np.float32(PRIOR_STEPS)) @ tissues
    for axis, position in enumerate(np.ix_(*map(FRAME.positions_mm, range(3)))):
        inputs[..., 5 + axis] = position / 60
    return inputs


def set_intensities(inputs: np.ndarray, image: np.ndarray) -> None:
    """`image` is in units of `brain_level`. Its logarithm makes a gain a mere offset."""
    inputs[..., 0] = 2.5 * (np.minimum(image, 1.8) - np.float32(0.7))
    inputs[..., 1] = np.log(np.minimum(image, 6) + np.float32(0.1)) + np.float32(0.3)
