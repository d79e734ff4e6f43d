"""The network's kernels against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, softmax

from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import load_network
from BrainSegLogic.anatomy.reading import Reading
from BrainSegLogic.anatomy.regions import CHANNELS, FULL, RIGHTNESS, Region
from BrainSegLogic.anatomy.repairs.islands import with_islands_as_lesions
from BrainSegLogic.anatomy.survey import survey
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.imaging.transforms import Affine, Space
from BrainSegLogic.inference.layers import Layer, bordered, convolve, inner, step_down
from BrainSegLogic.runtime.shipped import resource


def plain_convolution(features, weights, bias, stride=1):
    padded = np.pad(features, [(1, 1)] * 3 + [(0, 0)])
    return bias + sum(
        padded[k:, j:, i:][tuple(slice(0, n, stride) for n in features.shape[:3])]
        @ weights[k, j, i]
        for k, j, i in np.ndindex(3, 3, 3)
    )


def unfolded(coarse):
    """(k, j, i, 2, 2, 2, channels) on a lattice twice as fine."""
    fine = coarse.transpose(0, 3, 1, 4, 2, 5, 6)
    return fine.reshape(*np.multiply(coarse.shape[:3], 2), -1)


def plain_network(image):
    """Shares of the regions, rightness, and the scan-wide logits at each coarse voxel."""
    w = {name: each.astype("f4") for name, each in np.load(resource("anatomy.npz")).items()}

    def layer(name, features, stride=1):
        return plain_convolution(features, w[name], w[f"{name}_bias"], stride)

    def linear(name, features):
        return features @ w[name] + w[f"{name}_bias"]

    prior = load_network().prior
    features, levels = blank_inputs(prior), {}
    set_intensities(features, image)
    for level, units in enumerate((0, 1, 2, 2)):
        features = layer(f"down{level}", features, 2 if level else 1).clip(0)
        for unit in range(units):
            features = (features + layer(f"encode{level}_{unit}", features)).clip(0)
        levels[level] = features
    for level in (2, 1, 0):
        up = unfolded(np.tensordot(features, w[f"up{level}"], (3, 3))) + w[f"up{level}_bias"]
        features = (levels[level] + up).clip(0)
        levels[level] = features = (features + layer(f"decode{level}", features)).clip(0)
    logits, medium = linear("regions", features) + LOG_PRIOR[prior], levels[1].shape[:3]
    lesions = linear("lesions", levels[1]).reshape(*medium, 2, 2, 2, 2)
    logits[..., Region.WHITE_LESION :] += unfolded(np.moveaxis(lesions, 3, -1))
    side = unfolded(linear("side", levels[1]).reshape(*medium, 2, 2, 2, 1))[..., 0]
    return softmax(logits, axis=-1), expit(side), linear("scan", levels[2])


def test_the_whole_network_agrees_with_the_plain_one(head):
    reading = survey(head / 110, Lattice(head.shape, (2.0,) * 3), np.eye(3)).reading
    shares, rightness, votes = plain_network(reading.image)
    expected = load_network().mean_share(slice(Region.OUTER_CSF, None))
    brain = expected > 0.1
    found = reading.shares[brain] / FULL
    np.testing.assert_allclose(found[:, : len(Region)], shares[brain], atol=0.006)
    np.testing.assert_allclose(found[:, RIGHTNESS], rightness[brain], atol=0.006)
    pooled = np.average(votes.reshape(-1, 6), axis=0, weights=expected[::4, ::4, ::4].ravel())
    np.testing.assert_allclose(reading.votes, pooled, atol=0.01)


def test_an_island_of_cortex_in_white_matter_becomes_lesion_but_a_sulcus_stays():
    shares = np.zeros((*FRAME.shape, CHANNELS), np.uint8)
    regions = np.full(FRAME.shape, Region.OUTSIDE)
    regions[10:70, 10:70, 10:70], regions[12:68, 12:68, 12:68] = Region.CORTEX, Region.WHITE_MATTER
    regions[10:30, 20:23, 20:23] = regions[40:43, 40:43, 40:43] = Region.CORTEX
    regions[41, 41, 41] = Region.OUTER_CSF
    np.put_along_axis(shares, regions[..., None], FULL, axis=-1)
    mended = with_islands_as_lesions(
        Reading(Affine(Space.FRAME, Space.SCAN, np.eye(4)), None, None, 1.0, None, shares, None)
    )
    regions[40:43, 40:43, 40:43] = Region.WHITE_LESION
    assert np.array_equal(mended.shares.argmax(axis=-1), regions)
    assert (mended.shares.sum(axis=-1) == FULL).all()


@given(
    shape=st.tuples(st.integers(1, 9), st.integers(1, 4), st.integers(11, 25)),
    inputs=st.integers(1, 20),
    outputs=st.sampled_from([16, 48]),
    stride=st.sampled_from([1, 2]),
)
def test_a_convolution_of_any_size_agrees_with_the_plain_one(shape, inputs, outputs, stride):
    random = np.random.default_rng(0)
    weights, bias = random.normal(size=(3, 3, 3, inputs, outputs)), random.normal(size=outputs)
    source = bordered(np.multiply(shape, stride), inputs)
    inner(source)[...] = random.normal(size=inner(source).shape)
    found = (convolve if stride == 1 else step_down)(Layer.of(weights, bias), source)
    expected = plain_convolution(inner(source), weights, bias, stride).clip(0)
    np.testing.assert_allclose(inner(found), expected, atol=1e-3)
    assert found.sum() == pytest.approx(expected.sum(), rel=1e-4), "the border stays zero"


def test_the_weights_are_small():
    assert resource("anatomy.npz").stat().st_size < 5e6
