"""The anatomy network against plain numpy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, softmax

from BrainSegLogic.anatomy.frame import LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.localisation import localise
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.anatomy.prediction import both_ways, predict_anatomy
from BrainSegLogic.anatomy.regions import FULL, RIGHTNESS, Region
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.inference.weights import SHIPPED, shipped_weights
from BrainSegLogic.runtime.shipped import resource
from Testing.inference.plain import plain_unet, unfolded


def plain_network(image):
    """Shares of the regions, rightness, and the scan-wide logits at each coarse voxel."""
    weights, prior = shipped_weights("anatomy"), load_network().prior
    inputs = blank_inputs(prior)
    set_intensities(inputs, image)
    outputs = plain_unet(weights, inputs)
    logits, medium = outputs["regions"] + LOG_PRIOR[prior], outputs["side"].shape[:3]
    lesions = outputs["lesions"].reshape(*medium, 2, 2, 2, 2)
    logits[..., Region.WHITE_LESION :] += unfolded(np.moveaxis(lesions, 3, -1))
    side = unfolded(outputs["side"].reshape(*medium, 2, 2, 2, 1))[..., 0]
    return softmax(logits, axis=-1), expit(side), outputs["scan"]


@pytest.fixture
def prediction(head):
    """Of one side only."""
    lattice = Lattice(head.shape, (2.0,) * 3)
    found = localise(head / 110, lattice, np.eye(3))
    return predict_anatomy(head / 110, lattice, found.pose, found.bias)


def test_the_whole_network_agrees_with_the_plain_one(prediction):
    shares, rightness, votes = plain_network(prediction.image)
    expected = load_network().mean_share(slice(Region.OUTER_CSF, None))
    brain = expected > 0.1
    found = prediction.shares[brain] / FULL
    np.testing.assert_allclose(found[:, : len(Region)], shares[brain], atol=0.006)
    np.testing.assert_allclose(found[:, RIGHTNESS], rightness[brain], atol=0.006)
    pooled = np.average(votes.reshape(-1, 6), axis=0, weights=expected[::4, ::4, ::4].ravel())
    np.testing.assert_allclose(prediction.votes, pooled, atol=0.01)


def test_a_prediction_both_ways_is_the_mirror_image_of_its_mirror_images(prediction):
    image = prediction.image[..., ::-1]
    one = both_ways(prediction).shares.astype(int)
    other = both_ways(replace(prediction, image=image, shares=run_network(image)[0])).shares[
        :, :, ::-1
    ]
    assert np.array_equal(one[..., :RIGHTNESS], other[..., :RIGHTNESS])
    assert np.abs(one[..., RIGHTNESS] + other[..., RIGHTNESS] - FULL).max() <= 1
    assert np.mean(np.abs(one - prediction.shares)[..., Region.CORTEX]) < 2


@pytest.mark.parametrize("name", SHIPPED)
def test_the_weights_are_small(name):
    assert resource(f"{name}.npz").stat().st_size < 5e6
