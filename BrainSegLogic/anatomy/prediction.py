"""The network's answer for a scan in one pose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import values_at, warp_affine
from ..imaging.transforms import Affine
from ..runtime.kernels import kernel, parallel
from .channels import weigh_voxel
from .frame import FRAME, brain_level
from .network import load_network, run_network
from .regions import CHANNELS, FLUID, FULL, GREY, MISPLACED, WHITE, Region

_BLUR_MM = 0.57  # that of the drawn scans


@dataclass(frozen=True)
class CoarseBias:
    """A guess of the scan's log gain, on a coarse lattice in the scan."""

    log_gain: np.ndarray
    lattice: Lattice

    def at(self, positions_mm: np.ndarray) -> np.ndarray:
        index = (positions_mm - self.lattice.origin_mm) / self.lattice.spacing_mm
        return values_at(self.log_gain, index)


@dataclass(frozen=True)
class Prediction:
    """Arrays are in the network's frame."""

    pose: Affine  # from the frame to the scan
    bias: CoarseBias
    image: np.ndarray  # what the network saw: free of `bias`, in units of `level`
    level: float
    in_view: np.ndarray  # bool
    shares: np.ndarray  # uint8 (k, j, i, CHANNELS)
    votes: np.ndarray

    def share(self, regions: int | slice | Sequence[int], every: int = 1) -> np.ndarray:
        """The summed share of some regions, from 0 to 1, in every n-th voxel."""
        weights = np.zeros(CHANNELS, np.float32)
        weights[: len(Region)][regions] = 1 / FULL  # type: ignore[index]
        total = np.empty(FRAME.every(every).shape, np.float32)
        parallel(_weigh_channels, len(total), self.shares, weights, every, total, chunks=4)
        return total

    @cached_property
    def tissues(self) -> np.ndarray:
        """The shares of CSF, GM and WM."""
        return np.array([self.share(part) for part in (FLUID, GREY, WHITE)])

    @property
    def voxel_ml(self) -> float:
        return float(np.linalg.det(self.pose.linear) * np.prod(FRAME.spacing_mm)) / 1000

    @property
    def misplaced(self) -> float:
        """The probability that the frame holds no brain, or holds it wrongly."""
        return float(0.5 + 0.5 * np.tanh(self.votes[MISPLACED] / 2))

    @cached_property
    def expected_dice(self) -> float:
        """The Dice that the network expects of itself, over the grey structures in view."""
        seen = self.in_view[::2, ::2, ::2].ravel().astype(np.float32)
        shares = _sparse_grey(self.shares) * (seen / FULL)
        dice = np.einsum("rn,rn->r", shares, shares) / (shares.sum(axis=1) + 5)
        in_view = np.einsum("rn,n->r", _expected_grey(), seen)
        return float((dice * in_view).sum() / max(in_view.sum(), 1e-6))


def _sparse_grey(regions: np.ndarray) -> np.ndarray:
    """(grey regions, every second voxel)"""
    grey = np.moveaxis(regions[::2, ::2, ::2, GREY], -1, 0)
    return np.ascontiguousarray(grey).reshape(len(grey), -1)


@cache
def _expected_grey() -> np.ndarray:
    """Where each grey region is expected; a row sums to 1."""
    shares = np.square(_sparse_grey(load_network().prior), dtype=np.float32)
    return shares / shares.sum(axis=1, keepdims=True)


def predict_anatomy(
    voxels: np.ndarray, lattice: Lattice, pose: Affine, bias: CoarseBias
) -> Prediction:
    image = warp_affine(voxels, lattice, pose, FRAME, outside=-1.0, blur_mm=_BLUR_MM)
    in_view = image >= 0
    np.maximum(image, 0, out=image)
    image *= np.exp(-warp_affine(bias.log_gain, bias.lattice, pose, FRAME))
    sparse = image[::3, ::3, ::3]
    brain = sparse[(load_network().prior[::3, ::3, ::3, Region.OUTSIDE] < 30) & (sparse > 0)]
    level = brain_level(brain) if brain.size else 1.0
    image /= np.float32(level)
    return Prediction(pose, bias, image, level, in_view, *run_network(image))


@kernel
def _weigh_channels(
    start: int, stop: int, shares: np.ndarray, weights: np.ndarray, every: int, total: np.ndarray
) -> None:
    for k in range(start, stop):
        for j in range(total.shape[1]):
            for i in range(total.shape[2]):
                voxel = ((k * shares.shape[1] + j) * shares.shape[2] + i) * every * CHANNELS
                total[k, j, i] = weigh_voxel(shares, voxel, weights, 0)
