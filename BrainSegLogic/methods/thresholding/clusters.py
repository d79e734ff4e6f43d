"""k-means of a histogram."""

import numpy as np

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
    # The squares lost by a cluster of the levels from `start` to `stop`, at [stop, start].
    run_mass = mass[:, None] - mass
    gains = np.full(run_mass.shape, -np.inf)
    np.divide((sums[:, None] - sums) ** 2, run_mass, out=gains, where=run_mass > 0)
    best, starts = gains[:, 0], []
    for _ in range(count - 1):
        totals = gains + best
        starts.append(totals.argmax(axis=1))
        best = totals.max(axis=1)
    edges = [len(counts)]
    for start in reversed(starts):
        edges.insert(0, int(start[edges[0]]))
    edges.insert(0, 0)
    return levels.intensity(np.diff(sums[edges]) / np.diff(mass[edges]))


def midpoints(means: np.ndarray) -> np.ndarray:
    return (means[:-1] + means[1:]) / 2
