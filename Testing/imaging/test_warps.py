import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic.imaging.filters import Lattice, gaussian
from BrainSegLogic.imaging.warps import Warp, fading_out, unfolded, warp_through
from BrainSegLogic.registration.normalisation import warp_between
from Testing.support import least_jacobian

LATTICE = Lattice((25, 29, 27), (2.0,) * 3)
PLACES = np.indices(LATTICE.shape)


def shifts(seed, size_vox):
    noise = np.random.default_rng(seed).standard_normal((3, *LATTICE.shape))
    smooth = np.array([gaussian(each, 3.0) for each in noise])
    return fading_out(smooth * np.float32(size_vox / smooth.std()), 6)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(0.1, 4))
def test_any_shifts_are_unfolded_into_a_warp_with_an_inverse(seed, size_vox):
    warp = unfolded(LATTICE, shifts(seed, size_vox))
    assert least_jacobian(warp) > 0
    assert warp.jacobian.mean() == pytest.approx(1, abs=0.01)
    back = PLACES + warp.inverse.shifts_vox
    there = back + [ndimage.map_coordinates(each, back, order=1) for each in warp.shifts_vox]
    assert np.abs(there - PLACES).max() < 0.05


def test_a_fold_is_seen_and_a_sound_warp_is_left_alone():
    assert least_jacobian(Warp(LATTICE, shifts(0, 4))) < 0
    np.testing.assert_array_equal(unfolded(LATTICE, shifts(0, 0.3)).shifts_vox, shifts(0, 0.3))


@pytest.mark.parametrize("kind", ["f8", "i2", "u1"])
def test_warping_agrees_with_scipy(kind):
    volume = np.random.default_rng(0).uniform(0, 200, LATTICE.shape).astype(kind)
    warp, same = Warp(LATTICE, shifts(1, 0.5)), np.eye(4)
    expected = ndimage.map_coordinates(volume, PLACES + warp.shifts_vox, order=int(kind == "f8"))
    warped = warp_through(volume, same, warp, same, LATTICE.shape)
    assert warped.dtype == ("f4" if kind == "f8" else kind)
    assert np.isclose(warped, expected, atol=0.1).mean() > 0.999


def test_demons_follow_a_growing_ball_only_where_it_is_known():
    distance = np.linalg.norm(PLACES - 12.0, axis=0)
    small, large = (np.clip(r - distance, 0, 1).astype("f4")[None] for r in (6, 8))
    known = np.ones(LATTICE.shape, "f4")
    warp = warp_between(small, large, known, LATTICE)
    assert (warp.jacobian * small).sum() == pytest.approx(large.sum(), rel=0.1)
    assert not warp_between(small, large, 0 * known, LATTICE).shifts_vox.any()
