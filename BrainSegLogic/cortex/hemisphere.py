"""The parcel network's frame and inputs. Training and segmenting share them."""

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.transforms import Affine, Space
from ..inference.weights import description
from ..labels.parcels import PARCELS, PER_SIDE
from ..runtime.kernels import inline, kernel, parallel
from .cerebrum import FULL, IS_RIGHT, MARKS

# A right hemisphere; a left one is mirrored into it. Each length can be halved three times.
HEMISPHERE = Lattice((72, 96, 40), (2.0,) * 3, (-66.0, -92.0, -4.0), Space.FRAME)
OUTPUT = HEMISPHERE.every(2)
_INPUT_NAMES = ("cortex", "core", "nuclei", "up", "forward", "outward")
INPUTS = len(_INPUT_NAMES)
# A logit for each parcel, and one for the medial wall, where white matter has no cortex.
WALL, OUTPUTS = PER_SIDE, PER_SIDE + 1
_NAMES = [each.key.split("-", 2)[-1] for each in PARCELS[:PER_SIDE]]
DESCRIPTION = description(HEMISPHERE, _INPUT_NAMES, [*_NAMES, "medial wall"])
REACH_MM = 1.6  # of the local mean that a voxel of the frame is
_PRIOR_FLOOR = 0.001
_MIRROR = Affine(Space.FRAME, Space.FRAME, np.diag([1.0, 1.0, -1.0, 1.0]))


def pose_of_side(pose: Affine, is_right: bool) -> Affine:
    return pose if is_right else pose @ _MIRROR


def log_prior(prior: np.ndarray) -> np.ndarray:
    """Each parcel's mean map is stored in bytes, as the square root of its share."""
    return np.log(np.linspace(0, 1, FULL + 1, dtype=np.float32) ** 2 + _PRIOR_FLOOR)[prior]


def places_under(matrix: np.ndarray) -> np.ndarray:
    """float32 (k, j, i, 3): where an index map takes each voxel of the frame."""
    k, j, i = (np.arange(n, dtype=np.float32)[:, None] for n in HEMISPHERE.shape)
    steps = np.asarray(matrix[:3].T, np.float32)
    return (k * steps[0] + steps[3])[:, None, None] + (j * steps[1])[:, None] + i * steps[2]


def shares_at(
    cerebrum: np.ndarray, is_right: bool, places: np.ndarray, reach_vox: np.ndarray
) -> np.ndarray:
    """(k, j, i, 3): one side's cortex, core and nuclei, as local means around those indices."""
    shares = np.zeros(places.shape, np.float32)
    reach = np.maximum(reach_vox, 1).astype(np.float32)
    parallel(_gather, len(places), cerebrum, int(is_right), places, reach, shares)
    return shares


def set_inputs(inputs: np.ndarray, shares: np.ndarray) -> None:
    inputs[..., :3] = 2 * shares - np.array([0.5, 0.5, 0.0], np.float32)
    for axis, position in enumerate(np.ix_(*map(HEMISPHERE.positions_mm, range(3)))):
        inputs[..., 3 + axis] = (position - position.mean()) / 50


@inline
def _tent(place: float, reach: float, length: int, weights: np.ndarray) -> tuple[int, int, int]:
    """Sets the weights, and gives the index of the first one and the range within the volume."""
    first = int(np.floor(place - reach)) + 1
    count = int(np.ceil(place + reach)) - first
    total = np.float32(0)
    for n in range(count):
        weights[n] = reach - abs(np.float32(first + n) - place)
        total += weights[n]
    for n in range(count):
        weights[n] /= total
    return first, max(first, 0), min(first + count, length)


@kernel
def _gather(
    start: int,
    stop: int,
    cerebrum: np.ndarray,
    side: int,
    places: np.ndarray,
    reach: np.ndarray,
    shares: np.ndarray,
) -> None:
    depth, height, width, _ = cerebrum.shape
    flat, size = cerebrum.ravel(), 2 * int(reach.max()) + 4
    deep, high, wide = np.empty((3, size), np.float32)
    for k in range(start, stop):
        for j in range(places.shape[1]):
            for i in range(places.shape[2]):
                a0, a_from, a_to = _tent(places[k, j, i, 0], reach[0], depth, deep)
                b0, b_from, b_to = _tent(places[k, j, i, 1], reach[1], height, high)
                c0, c_from, c_to = _tent(places[k, j, i, 2], reach[2], width, wide)
                cortex = core = nuclei = np.float32(0)
                for a in range(a_from, a_to):
                    for b in range(b_from, b_to):
                        across = deep[np.uint64(a - a0)] * high[np.uint64(b - b0)]
                        for c in range(c_from, c_to):
                            n = np.uint64(4 * ((a * height + b) * width + c))
                            if flat[n + np.uint64(MARKS)] & IS_RIGHT == side:
                                weight = across * wide[np.uint64(c - c0)]
                                cortex += weight * np.float32(flat[n])
                                core += weight * np.float32(flat[n + np.uint64(1)])
                                nuclei += weight * np.float32(flat[n + np.uint64(2)])
                shares[k, j, i, 0] = cortex / FULL
                shares[k, j, i, 1] = core / FULL
                shares[k, j, i, 2] = nuclei / FULL
