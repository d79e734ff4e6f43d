"""Drawn cortex of a known thickness."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

_TURN = Rotation.from_rotvec([0.3, 0.5, 0.2]).as_matrix()
BLADE_MM = 4.0


def ball(radius_mm):
    """Like `folds`, it gives the height above the white matter for points in millimetres."""
    return lambda points: np.linalg.norm(points, axis=-1) - radius_mm


def folds(sulcus_mm):
    """Blades of white matter that lie this far apart, with round crowns and floors."""

    def height(points):
        up, across, _ = np.moveaxis(points @ _TURN, -1, 0)
        half = (BLADE_MM + sulcus_mm) / 2
        across = np.abs((across + half) % (2 * half) - half)  # from a blade's middle
        crown = np.hypot(np.maximum(up - 6, 0), across) - BLADE_MM / 2
        floor = sulcus_mm / 2 - np.hypot(np.minimum(up + 6, 0), half - across)
        return np.where(up > 0, crown, floor)

    return height


def drawn(height, thickness_mm, spacing_mm=(1.0, 1.0, 1.0), size_mm=48):
    """A cerebrum whose shares are those of 64 points in each voxel."""
    axes = [np.arange(-size_mm / 2, size_mm / 2, step) + 0.13 for step in spacing_mm]
    centres = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).astype(np.float32)
    shares = np.zeros((*centres.shape[:3], 4))
    for offset in product((np.arange(4) - 1.5) / 4, repeat=3):
        above = height(centres + np.multiply(offset, spacing_mm))
        shares[..., 0] += (above > 0) & (above < thickness_mm)
        shares[..., 1] += above <= 0
    return np.round(shares * 255 / 64).astype(np.uint8)
