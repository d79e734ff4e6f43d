"""Reads the parcel network's logits at points. Importing this file imports numba."""

import numpy as np

from ..labels.parcels import PER_SIDE
from ..runtime.kernels import Scalar, inline, kernel
from .hemisphere import OUTPUTS, WALL
from .lanes import add_cell, first_highest


@inline
def _place(row: np.ndarray, z: Scalar, y: Scalar, x: Scalar, length: int) -> tuple[Scalar, Scalar]:
    """The cell along one axis, and how far into it."""
    place = row[3] + row[0] * z + row[1] * y + row[2] * x
    place = min(max(place, np.float32(0)), np.float32(length - 1.001))
    return np.int32(place), place - np.float32(np.int32(place))


@kernel
def likeliest(
    start: int,
    stop: int,
    logits: np.ndarray,
    to_output: np.ndarray,
    points: np.ndarray,
    sides: np.ndarray,
    places: np.ndarray,
    is_wall: np.ndarray,
) -> None:
    _, passes, depth, height, width, _ = logits.shape
    blended, row = np.empty(OUTPUTS, np.float32), width * OUTPUTS
    for n in range(np.uint64(start), np.uint64(stop)):
        side, z, y, x = sides[n], points[n, 0], points[n, 1], points[n, 2]
        for lane in range(OUTPUTS):
            blended[lane] = 0
        for which in range(passes):
            k, past_k = _place(to_output[side, which, 0], z, y, x, depth)
            j, past_j = _place(to_output[side, which, 1], z, y, x, height)
            i, past_i = _place(to_output[side, which, 2], z, y, x, width)
            cell = (((side * passes + which) * depth + k) * height + j) * row + i * OUTPUTS
            add_cell(logits, cell, height * row, row, past_k, past_j, past_i, blended)
        places[n], is_wall[n] = first_highest(blended) + side * PER_SIDE, blended[WALL] > 0
