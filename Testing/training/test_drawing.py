"""Drawing scans from a label map and from a real head."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.frame import FRAME
from BrainSegLogic.anatomy.network import load_network
from BrainSegLogic.anatomy.regions import CONTRASTS, FULL, LATERAL, RIGHTNESS, Region
from BrainSegLogic.imaging.filters import Lattice
from Training.anatomy.drawing import Dataset
from Training.synthesis import cavity, geometry, spaces, strokes
from Training.synthesis.caps import caps_among
from Training.synthesis.heads import load_head
from Training.synthesis.interpolation import cubic, linear
from Training.synthesis.looks import draw_look
from Training.synthesis.random_generator import RandomGenerator
from Training.synthesis.rendering import render
from Training.synthesis.slices import Slices

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pairs(dataset):
    return [dataset.draw(seed) for seed in range(40)]


@pytest.fixture
def plain(drawn_head):
    """Dice, a T1's look, and the whole head in it."""
    rng = RandomGenerator(0, FRAME.shape, 2.0)
    look, places = (
        draw_look(rng, "t1"),
        np.array(np.broadcast_arrays(*geometry.positions_of(FRAME))),
    )
    return rng, render(drawn_head, look, places, places, 2.0), look


def test_a_seed_gives_one_pair(dataset):
    first, again, other = ([each["inputs"] for each in dataset.draw(seed)] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other) and not np.array_equal(*first)


def test_examples_have_whole_shares_and_the_brightness_of_their_contrast(pairs):
    seen = set()
    for example in (each for pair in pairs for each in pair):
        inputs, shares, contrast = (
            example["inputs"],
            example["shares"],
            CONTRASTS[example["contrast"]],
        )
        assert np.isfinite(inputs).all()
        np.testing.assert_allclose(shares.sum(axis=0), 1, atol=0.01)
        regions = (Region.LATERAL_VENTRICLE, Region.WHITE_MATTER)
        fluid, white = (inputs[shares[region] > 0.9, 1] for region in regions)
        if min(len(fluid), len(white)) > 100 and not example["misplaced"] and contrast != "pd":
            assert (np.median(fluid) > np.median(white)) == (contrast == "t2")
            seen.add(contrast)
    assert seen == {"t1", "t2", "flair"}


def test_a_pair_of_a_real_head_has_one_cavity_and_one_brain_or_a_shrunken_one(real_head):
    dataset, ratios = Dataset([], [real_head], [], [], load_network().prior), []
    for pair in map(dataset.draw, range(20)):
        cavities = [each["shares"][Region.OUTER_CSF :].sum(axis=0) for each in pair]
        after, before = (each["shares"][Region.CORTEX :].sum() for each in pair)
        if after == before:
            np.testing.assert_allclose(*cavities, atol=1e-5)
        else:  # the frame follows the brain, so the skull grows in it
            ratios.append([after / before, cavities[0].sum() / cavities[1].sum()])
    brain, cavity = np.mean(ratios, axis=0)
    assert 4 < len(ratios) < 15 and 0.85 < brain / cavity < 0.98 and 1 < cavity < 1.1


def test_a_healthy_real_head_has_whole_shares_two_horns_and_no_lesion(real_head):
    assert real_head.labels[..., :RIGHTNESS].sum(axis=-1).min() > 0.95 * FULL
    assert not real_head.labels[..., Region.WHITE_LESION].any()
    horn = real_head.labels[..., Region.TEMPORAL_HORN]
    assert min(half.sum() for half in np.split(horn, 2, axis=2)) > 10 * FULL
    assert not horn[FRAME.positions_mm(0) > 5].any()


def test_a_cap_touches_the_ventricle_and_stays_near_it():
    from_ventricle_mm = np.broadcast_to(np.arange(20.0), (30, 10, 20))
    cap, lesions = np.zeros((2, 30, 10, 20), bool)
    cap[:5, :, 1:5] = lesions[10:15, :, 1:12] = lesions[20:22, :2, 8:10] = True
    assert np.array_equal(caps_among(cap | lesions, from_ventricle_mm, 0.001), cap)


def test_perivascular_spaces_darken_white_matter_and_leave_it_that(plain):
    rng, canvas, look = plain
    image, shares = canvas.image.copy(), canvas.shares.copy()
    spaces.paint_perivascular_spaces(rng, canvas, look)
    darker = canvas.image < image - 0.05
    assert np.array_equal(shares, canvas.shares) and darker.sum() > 300
    assert shares[Region.WHITE_MATTER][darker].mean() > 0.8


def test_a_wide_cistern_is_fluid_that_is_lined_with_cortex(plain):
    rng, canvas, look = plain
    before = canvas.shares[Region.OUTER_CSF].copy()
    spaces.widen_cistern(rng, canvas, look, FRAME, np.array([20.0, 0, 55]))
    opened = canvas.shares[Region.OUTER_CSF] - before > 0.6
    assert opened.sum() > 50 and np.median(canvas.image[opened]) < (look.csf + look.gm) / 2
    assert canvas.shares[Region.WHITE_MATTER][ndimage.binary_dilation(opened)].mean() < 0.1
    np.testing.assert_allclose(canvas.shares.sum(axis=0), 1, atol=1e-4)


def test_the_horn_takes_what_the_hippocampus_loses(plain):
    rng, canvas, look = plain
    before = canvas.shares.sum(axis=(1, 2, 3))
    spaces.shrink_hippocampus(rng, canvas, look, FRAME)
    gained = canvas.shares.sum(axis=(1, 2, 3)) - before
    assert -0.6 < gained[Region.HIPPOCAMPUS] / before[Region.HIPPOCAMPUS] < -0.05
    assert gained[Region.TEMPORAL_HORN] >= -gained[Region.HIPPOCAMPUS]


def test_a_thinned_cortex_gives_way_to_fluid_more_than_to_white_matter(plain):
    rng, canvas, look = plain
    before, image = canvas.shares.sum(axis=(1, 2, 3)), canvas.image.sum()
    spaces.thin_cortex(rng, canvas, look)
    gained = canvas.shares.sum(axis=(1, 2, 3)) - before
    assert -0.3 < gained[Region.CORTEX] / before[Region.CORTEX] < -0.02
    assert gained[Region.OUTER_CSF] > gained[Region.WHITE_MATTER] > 0
    assert canvas.shares.min() > -1e-5 and canvas.image.sum() < image
    np.testing.assert_allclose(canvas.shares.sum(axis=0), 1, atol=1e-4)


def test_a_childs_cortex_grows_into_its_sulci_and_its_white_matter(plain):
    rng, canvas, look = plain
    before = canvas.shares.sum(axis=(1, 2, 3))
    spaces.thicken_cortex(rng, canvas, look)
    gained = canvas.shares.sum(axis=(1, 2, 3)) - before
    assert 0.05 < gained[Region.CORTEX] / before[Region.CORTEX] < 0.5
    assert max(gained[[Region.OUTER_CSF, Region.WHITE_MATTER]]) < 0
    np.testing.assert_allclose(canvas.shares.sum(axis=0), 1, atol=1e-4)


def test_dice_take_their_ends_in_either_order():
    rng = RandomGenerator(0, (1, 1, 1), 1.0)
    assert all(1 <= rng.between(2, 1) <= 2 for _ in range(20))


def test_a_stroke_lies_where_its_mask_does(plain, mask):
    rng, canvas, look = plain
    stroke = strokes.plan_stroke(rng, [mask])
    strokes.paint_stroke(rng, canvas, look, FRAME, stroke)
    dead = canvas.shares[Region.OTHER_LESION]
    assert 0.008 * dead.sum() == pytest.approx(mask.volume_ml, rel=0.5)
    assert (
        np.sign(FRAME.points_mm(dead > 0.5)[2].mean())
        == np.sign(stroke.centre_mm[2])
        == -stroke.side
    )


def test_widening_gives_the_ventricles_their_millilitres_mostly_from_the_brain(drawn_head):
    rng = RandomGenerator(0, FRAME.shape, 2.0)
    look, places = draw_look(rng), np.array(np.broadcast_arrays(*geometry.positions_of(FRAME)))
    wide = cavity.widened(RandomGenerator(1, FRAME.shape, 2.0), places, drawn_head.cavity)
    before, after = (render(drawn_head, look, each, each, 2.0).shares for each in (places, wide))
    gained_ml = 0.008 * (after - before).sum(axis=(1, 2, 3))
    wanted_ml = RandomGenerator(1, FRAME.shape, 2.0).between(25, 240)
    assert gained_ml[LATERAL].sum() == pytest.approx(wanted_ml, rel=0.3)
    assert abs(gained_ml[Region.OUTSIDE]) < 0.2 * wanted_ml


@pytest.mark.parametrize("read", [linear, cubic])
def test_interpolation_is_exact_on_a_slope(read):
    lattice, slopes = Lattice((8, 9, 10), (2.0,) * 3, (1, 2, 3)), np.array([[1, 2, 3], [3, -1, 0]])
    volume = np.moveaxis(2 * np.indices(lattice.shape), 0, -1) + lattice.origin_mm
    places = np.random.default_rng(0).uniform(6, 12, (3, 4, 4, 4)).astype("f4")
    found = read((volume @ slopes.T).astype("f4"), lattice, places)
    np.testing.assert_allclose(found, np.tensordot(slopes, places, 1), atol=1e-3)


@pytest.mark.parametrize("axis", range(3))
def test_thick_slices_blur_across_themselves_alone(axis):
    slices = Slices(axis, 6.0, 6.0, 1.3, (0.0, 0.0))
    for along, stripes in enumerate(np.indices((24,) * 3) % 2):
        assert slices.of(stripes).std() == pytest.approx(0.5 * (along != axis), abs=0.08)


def test_drawn_flair_lesions_are_bright(drawn_head, mask):
    from Training.lesions.drawing import Dataset

    drawn = list(map(Dataset([drawn_head], [mask], load_network().prior).draw, range(12)))
    ill = [each for each in drawn if np.sum(each.lesions > 0.5) > 100]
    assert len(ill) > 5
    assert all(np.median(each.image[each.lesions > 0.5]) > 1.15 for each in ill)


def test_a_map_without_a_skull_is_refused(sample_result, tmp_path):
    sitk.WriteImage(sample_result.structures, tmp_path / "brain.nii")
    with pytest.raises(InputError, match="bone"):
        load_head(tmp_path / "brain.nii", tmp_path)
