"""k-means of a histogram."""

import numpy as np

from ...runtime.kernels import kernel
from .levels import Levels

BINS = 1024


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
