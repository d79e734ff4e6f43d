"""Alpha-expansion for a Potts energy.

Boykov, Veksler and Zabih, "Fast approximate energy minimization via graph cuts".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...runtime.kernels import kernel
from .maxflow import minimum_cut


@dataclass(frozen=True)
class PottsGraph:
    """The energy of labels is each node's cost, plus the weights of edges between unlike labels."""

    node_count: int
    ends: np.ndarray  # int32 (edges, 2)
    weights: np.ndarray  # float32 (edges,), not negative

    @cached_property
    def node_weights(self) -> np.ndarray:
        return np.bincount(self.ends.ravel(), self.weights.repeat(2), self.node_count).astype(float)

    def energy(self, costs: np.ndarray, labels: np.ndarray) -> float:
        """`costs` is float64 (nodes, classes); `labels` is uint8, from 0."""
        return _energy(costs, labels, self.ends, self.weights)

    def expand(self, costs: np.ndarray, labels: np.ndarray, alpha: int) -> np.ndarray:
        """The labels of least energy among those where each node keeps its own or takes `alpha`."""
        nodes, gains, ends, capacities = _move_graph(
            costs, labels, alpha, self.ends, self.weights, self.node_weights
        )
        cut = minimum_cut(gains, ends, np.column_stack([capacities, capacities]))
        expanded = labels.copy()
        expanded[nodes[cut.source_side]] = alpha
        return expanded


@kernel
def _energy(costs: np.ndarray, labels: np.ndarray, ends: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for node in range(len(labels)):
        total += costs[node, labels[node]]
    for edge in range(len(ends)):
        total += weights[edge] * (labels[ends[edge, 0]] != labels[ends[edge, 1]])
    return total


@kernel
def _move_graph(
    costs: np.ndarray,
    labels: np.ndarray,
    alpha: int,
    ends: np.ndarray,
    weights: np.ndarray,
    node_weights: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The graph whose minimum cut has the nodes that take `alpha` on its source side.

    A node whose cost would rise by more than all its edges weigh never gains by moving, and is
    left out. That is most of a brain, and the move is still exact.
    """
    places = np.empty(len(labels), np.int32)
    nodes, gains = np.empty(len(labels), np.int32), np.empty(len(labels))
    count = 0
    for node in range(len(labels)):
        gain = costs[node, labels[node]] - costs[node, alpha]
        places[node] = -1
        if labels[node] != alpha and gain + node_weights[node] > 0:
            places[node], nodes[count], gains[count] = count, node, gain
            count += 1

    kept_ends, capacities = np.empty((len(ends), 2), np.int32), np.empty(len(ends))
    kept = 0
    for edge in range(len(ends)):
        one, two = ends[edge, 0], ends[edge, 1]
        if places[one] < places[two]:
            one, two = two, one
        if places[one] < 0:
            continue
        weight = np.float64(weights[edge])
        if places[two] >= 0:
            if labels[one] != labels[two]:
                # The edge is paid unless both move: half each for staying, half for parting.
                weight /= 2
                gains[places[one]] += weight
                gains[places[two]] += weight
            kept_ends[kept, 0], kept_ends[kept, 1] = places[one], places[two]
            capacities[kept] = weight
            kept += 1
        elif labels[two] == alpha:
            gains[places[one]] += weight
        elif labels[two] == labels[one]:
            gains[places[one]] -= weight
    return nodes[:count], gains[:count], kept_ends[:kept], capacities[:kept]
