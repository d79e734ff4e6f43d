from types import SimpleNamespace

import numpy as np
import pytest

from BrainSegLogic.methods.fuzzy_entropy.entropy import (
    MIN_BANDWIDTH,
    entropy_minima,
    fuzzy_entropy,
    s_function,
    shannon,
    widen_bandwidth,
)
from BrainSegLogic.methods.fuzzy_entropy.gaussian_fit import fit_gaussians
from BrainSegLogic.methods.fuzzy_entropy.inference import infer, memberships
from BrainSegLogic.methods.thresholding.classes import Classes
from BrainSegLogic.methods.thresholding.clusters import Mixture
from BrainSegLogic.methods.thresholding.levels import Levels


def histogram(shares, means, sds):
    mixture = Mixture(*map(np.array, (shares, means, sds)))
    centres = (np.arange(256) + 0.5) / 256
    return Levels(4000 * np.exp(mixture.log_densities(centres)).sum(axis=0), 0, 1 / 256)


def test_the_s_function_and_shannons_function_have_their_textbook_values():
    assert s_function(np.arange(4, 17, 2), 10, 4).tolist() == [0, 0, 0.125, 0.5, 0.875, 1, 1]
    assert shannon(np.array([0, 0.25, 0.5, 1])) == pytest.approx([0, 0.811278, 1, 0])


@pytest.mark.parametrize("crossover", [0, 100, 255])
def test_the_entropy_is_the_mean_fuzziness_of_the_voxels(crossover):
    voxels = np.random.default_rng(0).integers(0, 256, 5000)
    entropy = fuzzy_entropy(np.bincount(voxels).astype(float), 15)
    assert entropy[crossover] == pytest.approx(shannon(s_function(voxels, crossover, 15)).mean())


def test_the_bandwidth_widens_just_until_the_wanted_minima_remain():
    counts = histogram([0.25] * 4, [0.2, 0.28, 0.7, 0.78], [0.02] * 4).counts
    assert widen_bandwidth(counts, 3, 0.03) == MIN_BANDWIDTH
    bandwidth = widen_bandwidth(counts, 1, 0.03)
    minima = [entropy_minima(fuzzy_entropy(counts, width)) for width in (bandwidth - 1, bandwidth)]
    assert list(map(len, minima)) == [3, 1]


def test_the_fit_recovers_known_gaussians_from_poor_thresholds():
    shares, means, sds = [0.15, 0.5, 0.35], [0.25, 0.55, 0.8], [0.06, 0.07, 0.03]
    fit = fit_gaussians(histogram(shares, means, sds), np.array([0.33, 0.74]))
    np.testing.assert_allclose([fit.shares, fit.means, fit.sds], [shares, means, sds], atol=1e-3)


def test_a_fit_whose_gaussian_leaves_its_class_is_rejected():
    levels = histogram([0.5, 0.5], [0.4, 0.55], [0.06, 0.06])
    assert fit_gaussians(levels, np.array([0.6])) is None


def test_memberships_sum_to_one_and_cross_at_the_thresholds():
    found = memberships(np.arange(11.0), np.array([3.0, 7.0]), np.array([1.0, 5.0, 8.0]))
    np.testing.assert_allclose(found.sum(axis=0), 1)
    assert found[:, [1, 3, 5, 7, 8]].T.tolist() == [
        [1, 0, 0],
        [0.5, 0.5, 0],
        [0, 1, 0],
        [0, 0.5, 0.5],
        [0, 0, 1],
    ]


def inferred(image, spacing_mm=(1.0, 1.0, 1.0)):
    """Four classes, whose means are 0.2, 0.4, 0.6 and 0.8."""
    brain = SimpleNamespace(image=image, mask=image > 0, spacing_mm=spacing_mm)
    levels = histogram([0.25] * 4, [0.2, 0.4, 0.6, 0.8], [0.02] * 4)
    return infer(Classes(brain, 4), levels, np.array([0.3, 0.5, 0.7]))[0]


@pytest.mark.parametrize(
    ("where", "value", "label"),
    [
        pytest.param((2, 2, 2), 0.6, 2, id="a lone voxel of the next class is noise"),
        pytest.param((2, 2, 2), 0.8, 4, id="a lone voxel of a distant class stays"),
        pytest.param(2, 0.6, 3, id="a sheet one voxel thick stays"),
        pytest.param(([2], [2], slice(None)), 0.51, 2, id="neighbours settle doubtful voxels"),
    ],
)
def test_the_rules(where, value, label):
    image = np.full((5, 5, 5), 0.4, np.float32)
    image[where] = value
    labels = inferred(image)
    assert labels[2, 2, 2] == label
    assert (labels[image == np.float32(0.4)] == 2).all()


def test_neighbours_in_distant_slices_count_less():
    image = np.full((5, 5, 5), 0.4, np.float32)
    image[2] = 0.51
    assert inferred(image)[2, 2, 2] == 2
    assert inferred(image, (8.0, 1.0, 1.0))[2, 2, 2] == 3


def test_a_voxel_without_neighbours_keeps_its_own_class():
    image = np.zeros((3, 3, 3), np.float32)
    image[0, 0, 0] = 0.6
    assert inferred(image).ravel().tolist() == [3] + [0] * 26
