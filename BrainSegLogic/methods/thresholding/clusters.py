"""Clusters of a histogram: its k-means, and a sum of Gaussians with the thresholds between."""

from dataclasses import dataclass

import numpy as np

from ...runtime.kernels import kernel
from ..base import Curve, curves_of
from .classes import Classes
from .levels import Levels

BINS = 1024
_CROSSING_STEPS = 2000


def cluster_means(levels: Levels, count: int) -> np.ndarray:
    """The rising centres with the least sum of squared distances.

    In one dimension a cluster is a run of levels, so dynamic programming finds the best partition
    outright, where Lloyd's iteration may stop at a worse one.
    """
    # A trace in every level keeps clusters apart when they outnumber the filled levels.
    counts = levels.counts + 1e-6
    mass = np.concatenate([[0], np.cumsum(counts)])
    sums = np.concatenate([[0], np.cumsum(counts * np.arange(len(counts)))])
    best, edges = np.concatenate([[0], sums[1:] ** 2 / mass[1:]]), [0, len(counts)]
    starts = np.zeros((count - 1, len(mass)), np.int64)
    for before in range(1, count):
        _add_cluster(mass, sums, before, best, starts[before - 1])
    for start in starts[::-1]:
        edges.insert(1, int(start[edges[1]]))
    return levels.intensity(np.diff(sums[edges]) / np.diff(mass[edges]))


@kernel
def _add_cluster(
    mass: np.ndarray, sums: np.ndarray, before: int, best: np.ndarray, starts: np.ndarray
) -> None:
    """Per end: the most squares that one more cluster removes, in place, and where it starts."""
    for stop in range(len(mass) - 1, before, -1):
        most = -1.0
        for start in range(before, stop):
            gain = best[start] + (sums[stop] - sums[start]) ** 2 / (mass[stop] - mass[start])
            if gain > most:
                most, starts[stop] = gain, start
        best[stop] = most


def midpoints(means: np.ndarray) -> np.ndarray:
    return (means[:-1] + means[1:]) / 2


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
        return curves_of(
            classes.dark_to_bright, intensities, np.exp(self.log_densities(intensities))
        )
