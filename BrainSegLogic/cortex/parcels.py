"""Runs the network that tells which parcel a place in the cortex belongs to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from ..inference.weights import shipped_weights
from ..runtime.kernels import kernel, parallel
from . import hemisphere as h
from .cerebrum import CORE, HALF

_FOOT_MM = 4.0  # how far a voxel looks for the white matter that it stands on


@cache
def load_parcel_network() -> Callable[[np.ndarray], np.ndarray]:
    """From a hemisphere's shares to its logits."""
    # These load numba, which Slicer's panel has to list the measurements without.
    from ..inference.layers import bordered, inner
    from ..inference.unet import UNet

    weights = shipped_weights("parcels").fitting(h.DESCRIPTION)
    unet, prior = UNet.of(weights), h.log_prior(weights.arrays["prior"])

    def logits_of(shares: np.ndarray) -> np.ndarray:
        inputs = bordered(h.HEMISPHERE.shape, h.INPUTS)
        h.set_inputs(inner(inputs), shares)
        logits = unet.heads["parcels"](unet.features(inputs)[0])
        logits[..., : h.WALL] += prior
        return logits

    return logits_of


@dataclass(frozen=True)
class Parcellation:
    """The network's answer, left and then right."""

    logits: np.ndarray  # (2, k, j, i, `OUTPUTS`)
    to_output: np.ndarray  # (2, 4, 4), from the scan's indices

    def at(self, points_vox: np.ndarray, is_right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's place in `PARCELS`, and whether it lies on the medial wall instead."""
        from .lanes import likeliest  # see `load_parcel_network`

        places, is_wall = np.empty(len(points_vox), np.uint8), np.empty(len(points_vox), bool)
        points, sides = points_vox.astype(np.float32, order="C"), is_right.astype(np.uint8)
        parallel(likeliest, len(sides), self.logits, self.to_output, points, sides, places, is_wall)
        return places, is_wall


def parcellation_of(cerebrum: np.ndarray, lattice: Lattice, pose: Affine) -> Parcellation:
    logits = np.empty((2, *h.OUTPUT.shape, h.OUTPUTS), np.float32)
    to_output = np.empty((2, 4, 4), np.float32)
    for side in range(2):
        to_scan = h.pose_of_side(pose, bool(side))
        places = h.places_under(index_map(lattice, to_scan, h.HEMISPHERE))
        shares = h.shares_at(
            cerebrum, bool(side), places, h.REACH_MM / np.array(lattice.spacing_mm)
        )
        logits[side] = load_parcel_network()(shares)
        to_output[side] = index_map(h.OUTPUT, to_scan.inverse, lattice)
    return Parcellation(logits, to_output)


def feet_of(voxels: np.ndarray, cerebrum: np.ndarray, lattice: Lattice) -> np.ndarray:
    """From flat indices to the (k, j, i) of the nearest white matter, or their own without any."""
    spacing = np.array(lattice.spacing_mm)
    strides = np.maximum(np.round(1 / spacing), 1).astype(int)  # no finer than a millimetre
    counts = (_FOOT_MM / (spacing * strides)).astype(int)
    steps = (np.argwhere(np.ones(2 * counts + 1)) - counts) * strides
    lengths = np.linalg.norm(steps * spacing, axis=1)
    steps = steps[np.argsort(lengths, kind="stable")][: np.count_nonzero(lengths <= _FOOT_MM)]
    feet = np.empty((len(voxels), 3), np.int16)
    offsets = steps @ [lattice.shape[1] * lattice.shape[2], lattice.shape[2], 1]
    parallel(_find_feet, len(voxels), cerebrum, voxels, steps, offsets, feet)
    return feet


@kernel
def _find_feet(
    start: int,
    stop: int,
    cerebrum: np.ndarray,
    voxels: np.ndarray,
    steps: np.ndarray,
    offsets: np.ndarray,
    feet: np.ndarray,
) -> None:
    depth, height, width, _ = cerebrum.shape
    cores, last = cerebrum.ravel()[CORE::4], np.uint64(depth * height * width - 1)
    for n in range(start, stop):
        k, j, i = voxels[n] // (height * width), voxels[n] // width % height, voxels[n] % width
        feet[n, 0], feet[n, 1], feet[n, 2] = k, j, i
        for step in range(len(steps)):
            if cores[min(np.uint64(voxels[n] + offsets[step]), last)] < HALF:
                continue
            a, b, c = k + steps[step, 0], j + steps[step, 1], i + steps[step, 2]
            if 0 <= a < depth and 0 <= b < height and 0 <= c < width:
                feet[n, 0], feet[n, 1], feet[n, 2] = a, b, c
                break
