from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.measure import label

from BrainSegLogic.imaging.components import connected_components
from BrainSegLogic.methods.supervoxel_graphcut.distortion import intensity_loss, undersegmentation
from BrainSegLogic.methods.supervoxel_graphcut.regions import borders
from BrainSegLogic.methods.supervoxel_graphcut.slic import MOST_ITERATIONS, grid_steps, seeds, slic

MM = (1.0, 1.0, 1.0)
random_seeds = st.integers(0, 2**32 - 1)
shapes = st.tuples(*[st.integers(1, 14)] * 3)


def everywhere(image):
    return np.ones(image.shape, bool)


def noisy_ball():
    ball = np.linalg.norm(np.indices((36, 36, 36)) - 17.3, axis=0) < 12
    return ball, (ball + np.random.default_rng(0).normal(0, 0.03, ball.shape)).astype(np.float32)


@settings(max_examples=100)
@given(random_seeds, shapes, st.sampled_from([1, 2, 8, 30, 5000]), st.booleans(), st.floats(0, 1))
def test_regions_are_connected_and_tile_any_mask(seed, shape, reduction, within_slices, share):
    random = np.random.default_rng(seed)
    image, mask = random.random(shape, np.float32), random.random(shape) < share
    spacing = tuple(random.uniform(0.5, 5, 3))
    regions = slic(image, mask, spacing, reduction, 0.2, within_slices=within_slices)
    assert np.array_equal(regions > 0, mask)
    assert np.array_equal(np.unique(regions[mask]), np.arange(regions.max()) + 1)
    assert label(regions, connectivity=1).max() == regions.max()
    if within_slices:
        assert sum(len(np.unique(plane[plane > 0])) for plane in regions) == regions.max()


@given(random_seeds, shapes)
def test_pieces_equal_scikit_images(seed, shape):
    clusters = np.random.default_rng(seed).integers(3, size=shape, dtype=np.int32)
    ours, theirs = connected_components(clusters)[0], label(clusters, connectivity=1)
    assert np.array_equal(np.unique(ours), np.unique(theirs))
    assert len(set(zip(ours.flat, theirs.flat, strict=True))) == len(np.unique(theirs))


@pytest.mark.parametrize("within_slices", [False, True])
@pytest.mark.parametrize("reduction", [1, 4, 8, 30, 200])
def test_regions_hold_about_as_many_voxels_as_asked(reduction, within_slices):
    image = np.random.default_rng(0).random((40, 70, 70), np.float32)
    regions = slic(image, everywhere(image), MM, reduction, 2.0, within_slices=within_slices)
    assert image.size / regions.max() == pytest.approx(reduction, rel=0.1)


def test_regions_are_round_in_millimetres():
    image = np.zeros((24, 48, 48), np.float32)
    regions = slic(image, everywhere(image), (2.0, 1.0, 1.0), 256, 1.0)
    extents = np.ptp(np.argwhere(regions == regions[10, 20, 20]), axis=0) + 1
    assert extents * (2, 1, 1) == pytest.approx([8, 8, 8], abs=2)


def test_slices_thicker_than_a_region_leave_its_voxels_to_the_plane():
    steps, interval_mm = grid_steps((20, 100, 100), (6.0, 1.0, 1.0), 9, False)
    assert (*steps, interval_mm) == pytest.approx((1, 3, 3, 3))


def test_a_seed_moves_to_the_lowest_gradient():
    image = np.tile(np.float32([0, 0, 0, 0, 0, 1, 5, 9, 9]), (1, 9, 1))
    (seed,) = seeds(image, everywhere(image), MM, np.array([1.0, 9, 9]), True)
    assert seed.tolist() == [0, 4, 3, 0]


def test_low_compactness_follows_an_edge_and_high_compactness_does_not():
    ball, image = noisy_ball()
    errors = [
        undersegmentation(slic(image, everywhere(image), MM, 64, m), ball, ball.size)
        for m in (0.2, 20.0)
    ]
    assert errors[0]["undersegmentation_percent"] < 1
    assert errors[1]["undersegmentation_percent"] > 10


def test_iteration_ends_when_the_centres_have_settled():
    _, image = noisy_ball()
    loose, tight = [], []
    slic(image, everywhere(image), MM, 64, 0.2, tick=loose.append)
    slic(image, everywhere(image), MM, 64, 0.2, tick=tight.append, tolerance=0.01)
    assert 1 < len(loose) < len(tight) < MOST_ITERATIONS


@given(random_seeds, shapes, st.booleans())
def test_borders_add_up_every_face_between_two_regions(seed, shape, within_slices):
    regions = np.random.default_rng(seed).integers(6, size=shape, dtype=np.int32)
    spacing = (4.0, 2.0, 1.0)
    wanted, found = Counter(), Counter()
    for axis in range(within_slices, 3):
        along = np.moveaxis(regions, axis, 0)
        for one, two in zip(along[1:].ravel(), along[:-1].ravel(), strict=True):
            if one and two and one != two:
                wanted[min(one, two) - 1, max(one, two) - 1] += 1 / spacing[axis]
    for pair, area in zip(*borders(regions, 5, spacing, within_slices), strict=True):
        found[tuple(pair)] += area
    assert found == wanted


@pytest.mark.parametrize(("strays", "percent"), [(0, 0), (1, 0), (2, 50)])
def test_a_region_leaks_once_more_than_a_twentieth_lies_in_another_tissue(strays, percent):
    regions, truth = np.repeat([1, 2, 0], 20), np.repeat([2, 3, 0], 20)
    truth[:strays] = 3
    assert undersegmentation(regions, truth, 400) == {
        "undersegmentation_percent": percent,
        "undersegmentation_grid_percent": percent / 10,
    }


def test_intensity_loss_is_the_mean_fraction_lost():
    regions, image = np.int32([1, 1, 2, 2, 0]), np.float32([1, 3, 0, 4, 9])
    lost = 1 / 1 + 1 / 3 + 2 / 4
    assert intensity_loss(regions, image, 10) == pytest.approx(
        {"afl_percent": 100 * lost / 4, "afl_grid_percent": 100 * lost / 10}
    )
