"""Reads the side and the place of each voxel of a lesion from the network's answer."""

import numpy as np

from ..imaging.filters import Lattice
from ..imaging.sampling import index_map
from ..imaging.transforms import Affine
from .findings import Sites
from .frame import FRAME, PRIOR_STEPS
from .network import load_network
from .prediction import Prediction
from .regions import CHANNELS, FULL, RIGHTNESS, Region

_TISSUE = slice(Region.CORTEX, Region.WHITE_LESION)
_BELOW = [Region.CEREBELLAR_CORTEX, Region.CEREBELLAR_WHITE_MATTER, Region.BRAIN_STEM]
_MEAN_HEADS_SAY = 0.3  # it decides where the lesion hides what was there


def sites_of(lesions: np.ndarray, prediction: Prediction, lattice: Lattice) -> Sites:
    return _sites(lesions, prediction.pose, lattice, prediction.shares)


def usual_sites_of(lesions: np.ndarray, pose: Affine, lattice: Lattice) -> Sites:
    """By the mean head alone, where the network's answer is no longer at hand."""
    return _sites(lesions, pose, lattice, None)


def _sites(lesions: np.ndarray, pose: Affine, lattice: Lattice, answer: np.ndarray | None) -> Sites:
    index = np.flatnonzero(lesions > 0)
    matrix = index_map(FRAME, pose.inverse, lattice)
    places = np.einsum("ab,bn->an", matrix[:3, :3], np.unravel_index(index, lesions.shape))
    places = np.rint(places + matrix[:3, 3:]).astype(int)
    cells, cell = np.unique(np.ravel_multi_index(places, FRAME.shape, "clip"), return_inverse=True)
    at = np.unravel_index(cells, FRAME.shape)
    if answer is None:
        shares = np.zeros((len(cells), CHANNELS), np.float32)
        shares[:, RIGHTNESS] = FRAME.positions_mm(2)[at[2]] > 0
    else:
        shares = answer[at] / np.float32(FULL)
    mean = np.square(load_network().prior[at] / np.float32(PRIOR_STEPS))
    blended = shares[:, : len(Region)] + _MEAN_HEADS_SAY * mean
    tissue = blended[:, _TISSUE].sum(axis=1) + 1e-6
    below, stem = blended[:, _BELOW].sum(axis=1) / tissue, blended[:, Region.BRAIN_STEM] / tissue
    return Sites(index, lesions.ravel()[index], shares[cell, RIGHTNESS], below[cell], stem[cell])
