import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from BrainSegLogic.imaging.components import fill_holes, largest_component
from BrainSegLogic.imaging.filters import Lattice, gaussian, resample
from BrainSegLogic.imaging.intensity import remap
from BrainSegLogic.imaging.morphology import dilate, erode

shapes = st.tuples(*[st.integers(1, 12)] * 3)
spacings = st.tuples(*[st.sampled_from([1.0, 2.0, 3.0])] * 3)


@given(shapes, st.tuples(*[st.floats(0, 3)] * 3))
def test_gaussian_equals_scipys(shape, sigma):
    volume = np.random.default_rng(0).random(shape, np.float32)
    expected = ndimage.gaussian_filter(volume, sigma, mode="nearest", truncate=2.5)
    np.testing.assert_allclose(gaussian(volume, sigma), expected, atol=1e-5)


@given(spacings, st.sampled_from([0.5, 1.0, 2.0]))
def test_resampling_keeps_a_ramp_in_place(spacing, new_spacing):
    def ramp(lattice):
        k, j, i = np.ix_(*map(lattice.positions_mm, range(3)))
        return (k + 2 * j - 3 * i).astype(np.float32)

    source = Lattice((15, 13, 17), spacing, (4.0, -2.0, 1.0))
    target = source.with_spacing(new_spacing)
    inner = (slice(1, -1),) * 3
    np.testing.assert_allclose(
        resample(ramp(source), source, target)[inner], ramp(target)[inner], atol=1e-3
    )


@given(shapes, spacings, st.sampled_from([1.1, 2.1, 3.4]), st.integers(0, 99))
def test_dilation_and_erosion_use_a_ball_in_millimetres(shape, spacing, radius, seed):
    mask = np.random.default_rng(seed).random(shape) < 0.03
    mask.flat[0] = True
    expected = ndimage.distance_transform_edt(~mask, spacing) <= radius
    assert (dilate(mask, radius, spacing) == expected).all()
    assert (erode(~mask, radius, spacing) == ~expected).all()


def test_holes_are_filled_in_a_volume_and_in_a_single_slice():
    solid = np.pad(np.ones((5, 5, 5), bool), 1)
    hollow = solid.copy()
    hollow[3, 3, 3] = False
    assert (fill_holes(hollow) == solid).all()
    assert (fill_holes(hollow[3:4]) == solid[3:4]).all()


def test_only_the_largest_component_stays():
    mask = np.array([[[1, 0, 1, 1, 1, 0, 1, 1]]], bool)
    assert largest_component(mask).ravel().tolist() == [0, 0, 1, 1, 1, 0, 0, 0]


def test_remap_interpolates_and_holds_the_ends():
    values = np.linspace(-1, 5, 60, dtype=np.float32).reshape(3, 4, 5)
    knots, levels = [0, 1, 4], [0, 1, 0.5]
    expected = np.interp(values, knots, levels)
    np.testing.assert_allclose(remap(values, knots, levels), expected, atol=3e-3)
