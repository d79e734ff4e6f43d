"""Brings the cerebrum to one grid and one sharpness, since its thickness depends on both."""

from itertools import pairwise

import numpy as np

from ..imaging.filters import Lattice, gaussian, resample_sharply
from .cerebrum import CORE, CORTEX, FULL, MARKS, NUCLEI

_STANDARD_MM = 1.0
_SCALES_MM = (0.6, 1.2, 2.4)
_STANDARD_SHARPNESS = 0.83  # the finer band between those against the coarser, in a good T1
# Of the unsharp mask: for each unit of the sharpness's logarithm, and its limits.
_GAIN, _LEAST, _MOST = 7.5, -0.6, 1.4


def in_standard_form(cerebrum: np.ndarray, lattice: Lattice) -> tuple[np.ndarray, Lattice]:
    cerebrum, standard = _on_standard_grid(cerebrum, lattice)
    return _at_standard_sharpness(cerebrum), standard


def _on_standard_grid(cerebrum: np.ndarray, lattice: Lattice) -> tuple[np.ndarray, Lattice]:
    """A surface through larger voxels cuts every corner, and its cortex reads too thick."""
    if np.allclose(lattice.spacing_mm, _STANDARD_MM, rtol=0.01):
        return cerebrum, lattice
    standard = lattice.with_spacing(_STANDARD_MM)
    found, running = np.empty((*standard.shape, 4), np.uint8), np.zeros(lattice.shape, np.float32)
    below = np.zeros(standard.shape, np.float32)
    # Their running sums have one edge each, where the cortex alone would have two.
    for part in (CORE, NUCLEI, CORTEX):
        running += cerebrum[..., part]
        total = resample_sharply(running, lattice, standard)
        total = np.clip(np.rint(total, out=total), below, FULL, out=total)
        found[..., part], below = total - below, total
    nearest = (
        np.rint((standard.positions_mm(axis) - lattice.origin_mm[axis]) / size).clip(0, length - 1)
        for axis, (size, length) in enumerate(zip(lattice.spacing_mm, lattice.shape, strict=True))
    )
    found[..., MARKS] = cerebrum[..., MARKS][np.ix_(*(each.astype(int) for each in nearest))]
    return found, standard


def _at_standard_sharpness(cerebrum: np.ndarray) -> np.ndarray:
    """Blur, motion and denoising fill the narrow sulci, and edge enhancement deepens them."""
    within = cerebrum[..., CORE] + cerebrum[..., NUCLEI].astype(np.float32)
    tissue = within + cerebrum[..., CORTEX]
    blurred = [gaussian(tissue, scale / _STANDARD_MM) for scale in _SCALES_MM]
    fine, coarse = (
        np.square((a[::2, ::2] - b[::2, ::2]), dtype=float).sum() + 1 for a, b in pairwise(blurred)
    )
    lack = np.log(_STANDARD_SHARPNESS / np.sqrt(fine / coarse))
    tissue += np.float32(np.clip(_GAIN * lack, _LEAST, _MOST)) * (tissue - blurred[1])
    found = cerebrum.copy()
    found[..., CORTEX] = np.rint(np.minimum(tissue, FULL) - within).clip(0)
    return found
