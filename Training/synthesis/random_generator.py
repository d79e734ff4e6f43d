"""Random numbers and random fields for drawing."""

from functools import cache

import numpy as np
from scipy import ndimage

_TILE = 112


@cache
def _tile(sigma_vox: float) -> np.ndarray:
    white = np.random.default_rng(round(100 * sigma_vox)).standard_normal((_TILE,) * 3)
    smooth = np.fft.ifftn(ndimage.fourier_gaussian(np.fft.fftn(white), sigma_vox)).real
    return np.pad(smooth / smooth.std(), (0, _TILE), "wrap").astype(np.float32)


class RandomGenerator:
    """The dice for one drawing of the given shape, in cubic voxels."""

    def __init__(self, seed: int, shape: tuple[int, ...], voxel_mm: float) -> None:
        self.random = np.random.default_rng(seed)
        self.shape, self.voxel_mm = shape, voxel_mm

    def branch(self) -> "RandomGenerator":
        """Dice of their own, which fall alike whatever these are used for meanwhile."""
        return RandomGenerator(int(self.random.integers(2**63)), self.shape, self.voxel_mm)

    def between(self, low: float, high: float) -> float:
        return float(low + (high - low) * self.random.random())  # in either order

    def ratio(self, low: float, high: float) -> float:
        """Evenly spread on a logarithmic axis."""
        return float(np.exp(self.between(np.log(low), np.log(high))))

    def happens(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def direction(self) -> np.ndarray:
        vector = self.random.standard_normal(3)
        return vector / np.linalg.norm(vector)

    def field(self, sigma_mm: float) -> np.ndarray:
        """Smooth noise with a standard deviation of 1: a view, not to be written to."""
        corner = self.random.integers(0, _TILE, 3)
        box = tuple(slice(at, at + length) for at, length in zip(corner, self.shape, strict=True))
        return _tile(sigma_mm / self.voxel_mm)[box]


def ramp(values: np.ndarray, middle: float, width: float) -> np.ndarray:
    """From 0 to 1, over `width` around `middle`."""
    return np.clip((values - np.float32(middle)) * np.float32(1 / width) + np.float32(0.5), 0, 1)
