import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from BrainSegLogic.methods.ant_colony.colony import (
    Memory,
    iterative_threshold,
    lay_pheromone,
    neighbourhood,
)
from BrainSegLogic.methods.ant_colony.parameters import ColonyParameters
from BrainSegLogic.methods.ant_colony.variation import (
    central_moment,
    clique_function,
    clique_sum,
    local_variation,
)

MM = (1.0, 1.0, 1.0)
seeds = st.integers(0, 2**32 - 1)


def lay(first, heuristic, ants, spacing=MM, seed=0, memory=(), **rules):
    fields = (np.asarray(field, np.float32) for field in (first, heuristic))
    random = np.random.default_rng(seed)
    rules = ColonyParameters(**rules)
    return lay_pheromone(*fields, spacing, ants, rules, random, lambda _: None, Memory(*memory))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("axes", [(1, 2), (0, 1, 2)])
def test_moments_equal_scipys(order, axes):
    image = np.random.default_rng(0).random((4, 5, 9), np.float32)
    size = [3 if axis in axes else 1 for axis in range(3)]
    wanted = ndimage.generic_filter(image, lambda x: stats.moment(x, order), size, mode="nearest")
    assert central_moment(image, order, axes) ** order == pytest.approx(abs(wanted), abs=1e-6)


def test_the_clique_compares_eight_pairs_of_opposite_pixels():
    image = np.zeros((1, 9, 9), np.float32)
    image[0, 4, 4] = 1
    assert clique_sum(image, (1, 2))[0, 2:7, 2:7].tolist() == [
        [0, 1, 0, 1, 0],
        [1, 1, 1, 1, 1],
        [0, 1, 0, 1, 0],
        [1, 1, 1, 1, 1],
        [0, 1, 0, 1, 0],
    ]


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("clique-linear", [0, 8, 16, 24]),
        ("clique-square", [0, 16, 64, 144]),
        ("clique-sine", [0, 0.5**0.5, 1, 0]),
        ("clique-wave", [0, np.pi / 2, 0, 0]),
    ],
)
def test_tians_four_functions(name, wanted):
    assert clique_function(np.array([0.0, 2, 4, 6]), name, 4.0) == pytest.approx(wanted)


def test_variation_does_not_reach_across_thick_slices():
    image = np.float32([0, 1, 0])[:, None, None] * np.ones((3, 5, 5), np.float32)
    assert local_variation(image, MM, ColonyParameters()).all()
    assert not local_variation(image, (5.0, 1.0, 1.0), ColonyParameters()).any()


@pytest.mark.parametrize(("count", "in_one_slice"), [(4, 4), (8, 8), (6, 4), (26, 8)])
def test_neighbourhoods_have_their_size_and_only_3d_ones_leave_the_slice(count, in_one_slice):
    moves, _ = neighbourhood(count, (5, 5, 5), MM)
    assert len(np.unique(moves, axis=0)) == count
    assert moves[:, 0].any() == (count in (6, 26))
    assert len(neighbourhood(count, (1, 5, 5), MM)[0]) == in_one_slice


@pytest.mark.parametrize(
    ("alpha", "beta", "width_mm"), [(1, 0, 1), (2, 0, 1), (1, 0.1, 1), (1, 0, 3)]
)
def test_ants_choose_by_pheromone_heuristic_and_distance(alpha, beta, width_mm):
    """Each slice holds one nest with two ways out; the heuristic there is too low to start on."""
    first, heuristic = np.zeros((2, 20_000, 2, 2))
    first[:, 0, 0], first[:, 0, 1], first[:, 1, 0] = 1, 0.6, 0.3
    heuristic[:, 0, 0], heuristic[:, 0, 1], heuristic[:, 1, 0] = 1, 1e-6, 1e-9
    rules = {"alpha": alpha, "beta": beta, "neighbours": 4, "steps": 1, "rounds": 1, "rho": 1}
    laid = lay(first, heuristic, 10_000, (1.0, 1.0, width_mm), **rules)
    right, down = np.count_nonzero(laid[:, 0, 1] < 0.1), np.count_nonzero(laid[:, 1, 0] < 0.1)
    assert right + down == pytest.approx(10_000, rel=0.03)
    assert right / down == pytest.approx(2**alpha * 1000**beta / width_mm, rel=0.08)


def test_each_visit_renews_by_rho_and_each_round_decays_by_psi():
    shape = (14, 20, 20)
    laid = lay(np.full(shape, 0.1), np.full(shape, 0.9), 2000, steps=4, rounds=1, rho=0.2, psi=0.25)
    before_decay = (laid - 0.25 * 0.1) / 0.75
    visits = np.log((0.9 - before_decay) / (0.9 - 0.1)) / np.log(1 - 0.2)
    assert visits == pytest.approx(visits.round(), abs=1e-3)
    assert visits.sum() == pytest.approx(2000 * (4 + 1), rel=0.03)


def test_an_ant_lays_by_what_its_whole_trail_found():
    """Each slice holds one trail of two voxels."""
    first, heuristic = np.tile([[0.2, 0.6]], (50, 1, 1)), np.tile([[0.9, 0.5]], (50, 1, 1))
    rules = {"neighbours": 4, "steps": 1, "rounds": 1, "rho": 1, "psi": 0}
    laid = lay(first, heuristic, 200, memory=(0.25, 2, 0.8), **rules)
    worth = (0.4 / 0.8) ** 2
    assert np.median(laid, axis=0)[0] == pytest.approx([0.85 * worth, 0.55 * worth])


@given(seeds, st.tuples(*[st.integers(1, 15)] * 3), st.sampled_from([4, 6]))
def test_pheromone_stays_in_the_territory_between_its_start_and_the_heuristic(seed, shape, count):
    random = np.random.default_rng(seed)
    first, heuristic = random.random((2, *shape), np.float32) * (random.random(shape) < 0.7)
    laid = lay(first, heuristic, first.size, seed=seed, neighbours=count)
    assert np.all(laid >= np.minimum(first, heuristic) - 1e-6)
    assert np.all(laid <= np.maximum(first, heuristic) + 1e-6)


@given(seeds, st.integers(2, 500))
def test_the_threshold_lies_midway_between_the_means_of_its_sides(seed, count):
    values = np.random.default_rng(seed).exponential(size=count).astype(np.float32)
    threshold = iterative_threshold(values)
    sides = values[values <= threshold], values[values > threshold]
    assert threshold == pytest.approx((sides[0].mean() + sides[1].mean()) / 2, rel=1e-5)


def test_the_threshold_of_a_level_field_is_its_value():
    assert iterative_threshold(np.full(10, 0.25, np.float32)) == 0.25
