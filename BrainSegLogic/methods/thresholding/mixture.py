"""A sum of Gaussians, and the thresholds where they cross."""

from dataclasses import dataclass

import numpy as np

from ..curves import Curve
from .classes import Classes
from .levels import Levels

_CROSSING_STEPS = 2000


@dataclass(frozen=True)
class Mixture:
    shares: np.ndarray
    means: np.ndarray
    sds: np.ndarray

    def sorted(self) -> "Mixture":
        order = np.argsort(self.means)
        return Mixture(self.shares[order], self.means[order], self.sds[order])

    def log_densities(self, intensities: np.ndarray) -> np.ndarray:
        """Of each Gaussian times its share, shaped (Gaussians, intensities)."""
        distances = (intensities - self.means[:, None]) / self.sds[:, None]
        return np.log(self.shares / (self.sds * np.sqrt(2 * np.pi)))[:, None] - distances**2 / 2

    def crossings(self) -> np.ndarray:
        """Where each Gaussian yields to the next between their means; NaN if it never does."""
        crossings = np.full(len(self.means) - 1, np.nan)
        for n in range(len(crossings)):
            between = np.linspace(self.means[n], self.means[n + 1], _CROSSING_STEPS)
            darker, brighter = self.log_densities(between)[n : n + 2]
            if darker[0] > brighter[0] and darker[-1] < brighter[-1]:
                crossings[n] = np.interp(0, brighter - darker, between)
        return crossings

    def curves(self, levels: Levels, classes: Classes) -> tuple[Curve, ...]:
        # Past both ends of the histogram, so that no tail is drawn cut off.
        intensities = levels.intensity(np.linspace(-0.25, 1.25, 1000) * len(levels.counts))
        densities = np.exp(self.log_densities(intensities))
        return tuple(
            Curve(tissue.key, intensities, density, colour=tissue.colour)
            for tissue, density in zip(classes.dark_to_bright, densities, strict=True)
        )
