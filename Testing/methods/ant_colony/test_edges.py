import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.methods.ant_colony import detect_edges
from BrainSegLogic.methods.ant_colony.parameters import CLIQUES, MOMENTS
from Testing.support import array, dice

image_of = sitk.GetImageFromArray


def ball(dimension=2):
    inside = np.linalg.norm(np.indices((40, 44, 48)[:dimension]) - 20.3, axis=0) < 13
    return inside, inside + np.random.default_rng(0).normal(0, 0.01, inside.shape)


def assert_outlines(edges, inside):
    """Edges lie by the ball's surface, and nearly all of that has an edge beside it."""
    surface = inside & ~ndimage.binary_erosion(inside)
    assert np.mean(ndimage.distance_transform_edt(~surface)[edges > 0] < 3) > 0.99
    assert np.mean(ndimage.distance_transform_edt(edges == 0)[surface] < 1.5) > 0.95


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("heuristic", [*MOMENTS, *CLIQUES])
def test_every_heuristic_outlines_a_ball(heuristic, dimension):
    inside, values = ball(dimension)
    assert_outlines(array(detect_edges(image_of(values), heuristic=heuristic)), inside)


@pytest.mark.parametrize("neighbours", [4, 8, 26])
def test_every_neighbourhood_outlines_a_cylinder(neighbours):
    inside, values = ball()
    edges = detect_edges(image_of(np.stack([values] * 5)), neighbours=neighbours)
    assert_outlines(array(edges)[2], inside)


def test_edges_are_zeros_and_ones_on_the_inputs_grid_which_is_unchanged():
    inside, values = ball(3)
    image = image_of(values)
    image.SetSpacing((0.8, 1.2, 1.0))
    image.SetOrigin((3, -4, 5))
    image.SetDirection((0, 1, 0, 0, 0, -1, -1, 0, 0))
    edges = detect_edges(image)
    for part in ("GetSize", "GetSpacing", "GetOrigin", "GetDirection"):
        assert getattr(edges, part)() == getattr(image, part)()
    assert edges.GetPixelID() == sitk.sitkUInt8
    assert np.unique(array(edges)).tolist() == [0, 1]
    assert_outlines(array(edges), inside)
    assert np.array_equal(array(image), values)


def test_a_colour_picture_is_read_from_its_path(tmp_path):
    inside, _ = ball()
    colours = np.where(inside[..., None], (200, 220, 90), (10, 30, 60)).astype(np.uint8)
    sitk.WriteImage(image_of(colours, isVector=True), tmp_path / "disc.png")
    assert_outlines(array(detect_edges(tmp_path / "disc.png")), inside)


@pytest.mark.parametrize(("offset", "factor"), [(-1000, 300), (0, 1e-20), (0, -1e30)])
def test_the_range_of_intensities_does_not_matter(offset, factor):
    inside, values = ball()
    assert_outlines(array(detect_edges(image_of(offset + factor * values))), inside)


def test_values_that_are_not_finite_do_not_hide_the_edges():
    inside, values = ball()
    values[0, 0], values[1, 5], values[20, 20] = np.nan, -np.inf, np.inf
    assert_outlines(array(detect_edges(image_of(values))), inside)


@pytest.mark.parametrize("shape", [(1, 1), (9, 9), (3, 4, 5)])
def test_a_flat_image_has_no_edges(shape):
    assert not array(detect_edges(image_of(np.full(shape, 7.0), isVector=False))).any()


def test_one_seed_gives_one_result_and_another_a_similar_one():
    image = image_of(ndimage.gaussian_filter(ball(3)[1], 1.5))
    first, again, other = (array(detect_edges(image, seed=seed)) > 0 for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert 0.9 < dice(first, other) < 1


def test_progress_rises_to_one_and_can_cancel():
    image, seen = image_of(ball()[1]), []
    detect_edges(image, lambda fraction, _: seen.append(fraction))
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def cancel(fraction, _):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        detect_edges(image, cancel)


@pytest.mark.parametrize(
    ("image", "parameters", "message"),
    [
        (np.eye(4), {}, "SimpleITK image or a path"),
        (image_of(np.full((4, 4), np.nan)), {}, "no finite values"),
        (image_of(np.eye(4)), {"rhoo": 0.1}, "Did you mean 'rho'"),
        (image_of(np.eye(4)), {"neighbours": 5}, "neighbours cannot be 5"),
    ],
)
def test_bad_input_is_refused(image, parameters, message):
    with pytest.raises(InputError, match=message):
        detect_edges(image, **parameters)
