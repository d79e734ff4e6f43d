import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import maximum_flow

from BrainSegLogic.methods.supervoxel_graphcut.expansion import PottsGraph
from BrainSegLogic.methods.supervoxel_graphcut.labelling import Gaussians, Nodes, descend
from BrainSegLogic.methods.supervoxel_graphcut.maxflow import minimum_cut

seeds = st.integers(0, 2**32 - 1)


def random_ends(random, nodes, edges):
    """Some edges come twice, as the borders between slabs do."""
    ends = random.integers(nodes, size=(edges, 2), dtype=np.int32)
    return ends[ends[:, 0] != ends[:, 1]]


def scipy_flow(supply, ends, capacities):
    count = len(supply)
    nodes, source, sink = np.arange(count), np.full(count, count), np.full(count, count + 1)
    tails = np.concatenate([ends[:, 0], ends[:, 1], source, nodes]).astype(np.int32)
    heads = np.concatenate([ends[:, 1], ends[:, 0], nodes, sink]).astype(np.int32)
    values = np.concatenate([*capacities.T, supply.clip(0), (-supply).clip(0)]).astype(np.int32)
    graph = coo_matrix((values, (tails, heads)), (count + 2, count + 2)).tocsr()
    return maximum_flow(graph, count, count + 1).flow_value


def capacity_of(side, supply, ends, capacities):
    first, second = side[ends[:, 0]], side[ends[:, 1]]
    inner = capacities[first & ~second, 0].sum() + capacities[second & ~first, 1].sum()
    return inner + supply[~side].clip(0).sum() + (-supply[side]).clip(0).sum()


@settings(max_examples=200)
@given(seeds, st.integers(1, 400), st.integers(0, 6), st.sampled_from([0.05, 0.5, 1.0]))
def test_the_flow_equals_scipys_and_the_cut_costs_as_much(seed, nodes, degree, terminal_share):
    random = np.random.default_rng(seed)
    ends = random_ends(random, nodes, degree * nodes)
    capacities = random.integers(0, 10, ends.shape)
    supply = random.integers(-60, 61, nodes) * (random.random(nodes) < terminal_share)
    cut = minimum_cut(supply, ends, capacities)
    assert cut.flow == scipy_flow(supply, ends, capacities)
    assert cut.flow == capacity_of(cut.source_side, supply, ends, capacities)


@given(seeds)
def test_with_real_capacities_the_cut_equals_the_flow_and_the_graph_is_kept(seed):
    random = np.random.default_rng(seed)
    ends = random_ends(random, 2000, 6000)
    graph = random.normal(0, 2, 2000), ends, random.random(ends.shape)
    cut = minimum_cut(*graph)
    assert cut.flow == pytest.approx(capacity_of(cut.source_side, *graph))


@settings(max_examples=150)
@given(seeds, st.integers(1, 8), st.integers(0, 2), st.sampled_from([0.1, 0.5, 3.0]))
def test_an_expansion_move_equals_brute_force(seed, nodes, alpha, strength):
    random = np.random.default_rng(seed)
    ends = random_ends(random, nodes, 2 * nodes)
    weights = strength * random.random(len(ends), np.float32)
    costs, labels = random.normal(size=(nodes, 3)), random.integers(3, size=nodes, dtype=np.uint8)

    def energy(choice):
        cut = choice[ends[:, 0]] != choice[ends[:, 1]]
        return costs[range(nodes), choice].sum() + weights[cut].sum(dtype=float)

    graph = PottsGraph(nodes, ends, weights)
    expanded = graph.expand(costs, labels, alpha)
    moves = itertools.product((False, True), repeat=nodes)
    assert np.all((expanded == labels) | (expanded == alpha))
    assert energy(expanded) == pytest.approx(min(energy(np.where(m, alpha, labels)) for m in moves))
    assert graph.energy(costs, expanded) == pytest.approx(energy(expanded))


def chain(random, means, groups=1, count=600):
    """Three runs of noisy nodes, each node tied to the next."""
    truth = np.arange(count) * 3 // count
    nodes = Nodes(
        random.integers(1, 400, count).astype(float),
        random.normal(np.array(means)[truth], 0.05),
        random.integers(groups, size=count, dtype=np.int32),
        0.1 * random.random((count, 3), np.float32),
    )
    ends = np.column_stack([np.arange(count - 1), np.arange(1, count)]).astype(np.int32)
    start = Gaussians(np.tile([0.2, 0.6, 1.0], (groups, 1)), np.full((groups, 3), 0.1))
    return truth, (nodes, PottsGraph(count, ends, np.full(count - 1, 50, np.float32)), start)


@given(seeds, st.integers(1, 5), st.booleans(), st.booleans())
def test_the_energy_never_rises(seed, groups, reestimate, shared_spread):
    _, problem = chain(np.random.default_rng(seed), (0.35, 0.5, 0.8), groups)
    cycles = itertools.islice(descend(*problem, reestimate, shared_spread), 8)
    assert np.diff([energy for *_, energy in cycles]).max() <= 1e-6


def test_reestimation_finds_classes_that_the_start_misses():
    truth, problem = chain(np.random.default_rng(0), (0.1, 0.42, 0.75))

    def share_right(reestimate):
        *_, (labels, _, _) = itertools.islice(descend(*problem, reestimate, True), 15)
        return np.mean(labels == truth)

    assert share_right(False) < 0.8
    assert share_right(True) > 0.99
