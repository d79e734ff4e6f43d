"""The anatomy network against plain numpy."""

import numpy as np
import pytest
from scipy.special import expit, softmax

from BrainSegLogic.anatomy.frame import LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.localisation import localise
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.anatomy.prediction import predict_anatomy
from BrainSegLogic.anatomy.regions import CHANNELS, FULL, RIGHTNESS, SPARE, Region
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.morphology import dilate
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
    weights = expected[::4, ::4, ::4] + expected[::4, ::4, 3::4]
    pooled = np.average(votes.reshape(-1, 6), axis=0, weights=weights.ravel())
    np.testing.assert_allclose(prediction.votes, pooled, atol=0.01)


def test_a_mirror_image_gets_the_mirrored_answer(prediction):
    shares, votes = run_network(prediction.image[..., ::-1])
    one, other = prediction.shares.astype(int), shares[:, :, ::-1]
    assert np.abs(one - other)[..., :RIGHTNESS].max() <= 1
    inside = one[..., Region.OUTSIDE] < FULL
    assert np.abs(one[inside, RIGHTNESS] + other[inside, RIGHTNESS] - FULL).max() <= 1
    np.testing.assert_allclose(votes, prediction.votes, atol=1e-3)


def test_a_voxel_has_room_for_every_region_its_side_and_its_sums():
    assert len(Region) + 1 + SPARE <= CHANNELS and CHANNELS.bit_count() == 1


def test_each_temporal_horn_lies_beside_its_hippocampus(prediction):
    horn, hippocampus = map(prediction.share, (Region.TEMPORAL_HORN, Region.HIPPOCAMPUS))
    near = dilate(hippocampus > 0.5, 8, (2.0,) * 3)
    for side in (np.s_[..., :44], np.s_[..., 44:]):
        assert 0.15 < horn[side].sum() * prediction.voxel_ml < 1.5
        assert (horn * near)[side].sum() > 0.8 * horn[side].sum()


@pytest.mark.parametrize("name", SHIPPED)
def test_the_weights_are_small(name):
    assert resource(f"{name}.npz").stat().st_size < 5e6
