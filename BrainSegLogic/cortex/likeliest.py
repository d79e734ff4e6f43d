"""Reads the parcel network's logits at points. Importing this file imports numba."""

import numpy as np

from ..imaging.interpolation import cell_of, transformed
from ..labels.parcels import PER_SIDE
from ..runtime.kernels import kernel
from .hemisphere import OUTPUTS, WALL
from .lanes import add_cell, first_highest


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
    shape, blended = logits.shape[2:5], np.empty(OUTPUTS, np.float32)
    for n in range(np.uint64(start), np.uint64(stop)):
        side, p, q, r = sides[n], points[n, 0], points[n, 1], points[n, 2]
        for lane in range(OUTPUTS):
            blended[lane] = 0
        for which in range(logits.shape[1]):
            z, y, x = transformed(to_output[side, which], p, q, r)
            add_cell(logits[side, which], shape, cell_of(shape, z, y, x), blended)
        places[n], is_wall[n] = first_highest(blended) + side * PER_SIDE, blended[WALL] > 0
