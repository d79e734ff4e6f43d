import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

from BrainSegLogic import segment
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.prepare.noise import denoise, estimate_noise
from BrainSegLogic.prepare.tissue_model import draw_samples, first_model, fit_model
from BrainSegLogic.prepare.wiener import wiener
from Testing.support import array, dice


@pytest.fixture
def step_edge():
    clean = np.broadcast_to(np.where(np.arange(40) < 20, 0.5, 1.0), (40, 40, 40))
    return clean, (clean + np.random.default_rng(0).normal(0, 0.05, clean.shape)).astype("f4")


def test_noise_is_measured_in_a_volume_and_in_a_slice(step_edge):
    for noisy in (step_edge[1], step_edge[1][:1]):
        assert estimate_noise(noisy, np.ones(noisy.shape, bool)) == pytest.approx(0.05, rel=0.1)


def test_denoising_removes_noise_and_keeps_an_edge(step_edge):
    clean, noisy = step_edge
    error = denoise(noisy, np.ones(noisy.shape, bool), 0.05, (1, 1, 1), "t2") - clean
    assert error.std() < 0.025
    assert np.abs(error[..., 19:21].mean(axis=(0, 1))).max() < 0.01


def test_means_and_bias_field_are_recovered():
    rng, lattice = np.random.default_rng(0), Lattice((40, 40, 40), (4.0, 4.0, 4.0))
    means = np.array([0.25, 0.7, 1.0])
    clean = means[rng.choice(3, lattice.shape, p=[0.2, 0.45, 0.35])]
    gain = np.exp(np.linspace(-0.15, 0.15, 40))[:, None]
    volume = (clean * gain + rng.normal(0, 0.02, clean.shape)).astype("f4")
    samples = draw_samples(volume, np.ones(volume.shape, bool), None, lattice, 20_000, 0)
    model, bias = fit_model(samples, first_model(means * 0.95), bias_degree=3, iterations=30)
    np.testing.assert_allclose(model.means, means, atol=0.01)
    assert bias.span == pytest.approx(0.3, abs=0.03)
    assert (bias.remove(volume, lattice) - clean).std() < 0.022


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, -1, 0), (0, 0, 1), (-0.6, 0.5, -0.6)])
def test_the_brain_is_found_in_a_head_tilted_by_30_degrees(sample, sample_result, axis):
    centre = sample.TransformIndexToPhysicalPoint((90, 108, 90))
    turn = sitk.VersorTransform(axis, np.radians(30), centre)
    grid = ([130] * 3, turn, sitk.sitkLinear, [c - 130 for c in centre], [2.0] * 3)
    tilted = sitk.Resample(sample, *grid)
    expected = sitk.Resample(sample_result.labels, tilted, turn, sitk.sitkNearestNeighbor)
    result = segment(tilted)
    assert dice(array(result.labels) > 1, array(expected) > 1) > 0.95
    assert result.warnings == []


@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(0, 9))
def test_the_wiener_filter_returns_a_noiseless_volume_unchanged(shape, seed):
    volume = np.random.default_rng(seed).random(shape, np.float32) + 0.5
    kept = wiener(volume, volume, np.ones(shape, bool), 0.0, np.ones((3, 3)))
    np.testing.assert_allclose(kept, volume, atol=1e-4)


def test_the_wiener_filter_gives_a_region_what_it_gives_the_whole(step_edge):
    clean, noisy = step_edge
    region = np.linalg.norm(np.indices(noisy.shape) - 20, axis=0) < 12
    part, whole = (
        wiener(noisy, clean.astype("f4"), where, 0.05, np.ones((3, 3)))
        for where in (region, np.ones_like(region))
    )
    np.testing.assert_allclose(part[region], whole[region], atol=1e-5)
    assert (whole - clean).std() < 0.02


def test_sharpening_never_goes_below_zero(step_edge):
    volume = (2 * step_edge[0] - 1).astype("f4")
    assert denoise(volume, np.ones(volume.shape, bool), 0.0, (1, 1, 1), "t1").min() == 0
