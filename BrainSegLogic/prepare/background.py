"""What surrounds the head: refuses images of noise, and silences air that is not dark."""

import itertools

import numpy as np

from ..errors import InputError
from ..imaging.boxes import Spacing
from ..imaging.filters import gaussian, gaussian_mm

_LEAST_CORRELATION = 0.1
_CORNER_VOX = 8
_LOUD_AIR = 0.12  # spread of the air against bright tissue; 9 % Rician noise gives under 0.06
_RAISED_AIR, _LEAST_AIR = 0.2, 0.2  # against bright tissue; as a share of the scan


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


def without_air(
    voxels: np.ndarray, spacing_mm: Spacing, mask: np.ndarray | None
) -> tuple[np.ndarray, float]:
    """The scan with air and bone near 0, as in a magnitude image; and the level of even air.

    Nothing within `mask` is changed.
    """
    ends = (slice(0, _CORNER_VOX), slice(-_CORNER_VOX, None))
    boxes = list(itertools.product(ends, repeat=3))
    spread = float(np.median([voxels[box].std() for box in boxes]))
    means = np.array([voxels[box].mean() for box in boxes])
    level = float(np.median(means))
    if spread >= _LOUD_AIR:
        # A ratio image is as bright in air and bone as in tissue, but far rougher.
        roughness = gaussian_mm(np.abs(voxels - gaussian(voxels, 1.0)), 1.5, spacing_mm)
        in_air = np.median([roughness[box].mean() for box in boxes])
        # Corners that cut through anatomy vary too, but smoothly.
        if in_air < 0.6 * _LOUD_AIR:
            return voxels, 0.0
        air, level = roughness >= 0.6 * in_air, 0.0
    elif level > max(_RAISED_AIR, 6 * spread) and np.median(abs(means - level)) <= 0.3 * spread:
        # In a real-valued inversion recovery, no signal is mid-grey.
        air = gaussian_mm(np.abs(voxels - np.float32(level)), 0.8, spacing_mm) < 2 * spread + 0.02
        if air[::4, ::4, ::4].mean() < _LEAST_AIR:
            return voxels, 0.0
    else:
        return voxels, 0.0
    return voxels * ~(air if mask is None else air & ~mask), level
