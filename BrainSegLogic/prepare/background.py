"""What surrounds the head: refuses images of noise, and silences MP2RAGE's noisy air."""

import itertools

import numpy as np

from ..errors import InputError
from ..imaging.boxes import Spacing
from ..imaging.filters import gaussian, gaussian_mm

_LEAST_CORRELATION = 0.1
_CORNER_VOX = 8
_LOUD_AIR = 0.12  # spread of the air against bright tissue; 9 % Rician noise gives under 0.06


def refuse_noise(voxels: np.ndarray) -> None:
    """In any real image, a voxel resembles the next one."""
    rows = np.moveaxis(voxels, int(np.argmax(voxels.shape)), -1)[::4, ::4]
    pairs = np.array([rows[..., 1:].ravel(), rows[..., :-1].ravel()], float)
    if pairs.shape[1] < 1000:
        return
    here, beside = pairs - pairs.mean()
    if (here * beside).sum() < _LEAST_CORRELATION * (here * here).sum():
        raise InputError(
            "No brain was found: the image holds only noise. Check that it is the right file."
        )


def without_loud_air(voxels: np.ndarray, spacing_mm: Spacing) -> np.ndarray:
    """A ratio image is as bright in air and bone as in tissue, but far rougher. Set those to 0."""
    ends = (slice(0, _CORNER_VOX), slice(-_CORNER_VOX, None))
    corners = [voxels[box] for box in itertools.product(ends, repeat=3)]
    if np.median([corner.std() for corner in corners]) < _LOUD_AIR:
        return voxels
    roughness = gaussian_mm(np.abs(voxels - gaussian(voxels, 1.0)), 1.5, spacing_mm)
    air = np.median([roughness[box].mean() for box in itertools.product(ends, repeat=3)])
    # Corners that cut through anatomy vary too, but smoothly.
    if air < 0.6 * _LOUD_AIR:
        return voxels
    return voxels * (roughness < 0.6 * air)
