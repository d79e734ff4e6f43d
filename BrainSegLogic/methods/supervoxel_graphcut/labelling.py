"""Tissue labels for regions: graph cuts in turn with new estimates of the Gaussians."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...runtime.kernels import kernel, parallel
from .expansion import PottsGraph

# Each Gaussian is also fitted to this many voxels drawn like its start, so that a slice which lacks
# a tissue does not invent one, and no spread reaches zero.
_ANCHOR_VOXELS = 200.0


@dataclass(frozen=True)
class Nodes:
    sizes: np.ndarray  # in voxels
    intensities: np.ndarray  # the mean
    groups: np.ndarray  # the nodes of one group share their Gaussians
    prior_costs: np.ndarray  # (nodes, 3), per voxel


@dataclass(frozen=True)
class Gaussians:
    means: np.ndarray  # (groups, 3)
    sds: np.ndarray


def descend(
    nodes: Nodes, graph: PottsGraph, start: Gaussians, reestimate: bool, shared_spread: bool
) -> Iterator[tuple[np.ndarray, Gaussians, float]]:
    """After each cycle: the labels, from 0, the Gaussians, and their energy, which never rises."""
    gaussians = start
    costs = _costs(nodes, gaussians)
    labels = costs.argmin(axis=1).astype(np.uint8)
    while True:
        for tissue in range(3):
            labels = graph.expand(costs, labels, tissue)
        if reestimate:
            gaussians = _estimate(nodes, labels, start, shared_spread)
            costs = _costs(nodes, gaussians)
        yield labels, gaussians, graph.energy(costs, labels) + _anchor_energy(gaussians, start)


def _costs(nodes: Nodes, gaussians: Gaussians) -> np.ndarray:
    costs = np.empty((len(nodes.sizes), 3))
    of_nodes = nodes.sizes, nodes.intensities, nodes.groups, nodes.prior_costs
    of_tissues = gaussians.means, gaussians.sds, np.log(gaussians.sds)
    parallel(_fill_costs, len(costs), *of_nodes, *of_tissues, costs)
    return costs


def _estimate(nodes: Nodes, labels: np.ndarray, start: Gaussians, shared_spread: bool) -> Gaussians:
    """The Gaussians of least energy for these labels."""
    cells = nodes.groups * 3 + labels
    anchors = np.ones_like(start.means), start.means, start.means**2 + start.sds**2
    count, total, squares = (
        np.bincount(cells, nodes.sizes * nodes.intensities**power, anchor.size).reshape(-1, 3)
        + _ANCHOR_VOXELS * anchor
        for power, anchor in enumerate(anchors)
    )
    means = total / count
    variances = squares / count - means**2
    if shared_spread:
        variances[:] = np.average(variances, axis=1, weights=count)[:, None]
    return Gaussians(means, np.sqrt(variances))


def _anchor_energy(gaussians: Gaussians, start: Gaussians) -> float:
    """The negative log-likelihood of the anchor voxels, from its value at the start."""
    squares = (start.sds**2 + (start.means - gaussians.means) ** 2) / gaussians.sds**2
    return _ANCHOR_VOXELS * float((np.log(gaussians.sds / start.sds) + (squares - 1) / 2).sum())


@kernel
def _fill_costs(
    start: int,
    stop: int,
    sizes: np.ndarray,
    intensities: np.ndarray,
    groups: np.ndarray,
    prior_costs: np.ndarray,
    means: np.ndarray,
    sds: np.ndarray,
    log_sds: np.ndarray,
    costs: np.ndarray,
) -> None:
    """The paper's L, with each voxel at its region's intensity."""
    for node in range(start, stop):
        group = groups[node]
        for tissue in range(3):
            gap = (intensities[node] - means[group, tissue]) / sds[group, tissue]
            per_voxel = log_sds[group, tissue] + gap * gap / 2 + prior_costs[node, tissue]
            costs[node, tissue] = sizes[node] * per_voxel
