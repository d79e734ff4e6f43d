"""Drawing scans from a label map, and training on them."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError, segment
from BrainSegLogic.anatomy.flair import load_flair_network
from BrainSegLogic.anatomy.flair_inputs import FLAIR_INPUTS
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.anatomy.regions import CONTRASTS, FULL, Region
from BrainSegLogic.imaging.filters import Lattice
from BrainSegLogic.inference.layers import bordered, inner
from BrainSegLogic.inference.unet import UNet
from BrainSegLogic.inference.weights import Weights, shipped_weights
from BrainSegLogic.runtime.shipped import resource, sample_head
from Testing.support import array, like, phantom
from Training.anatomy.drawing import Dataset
from Training.synthesis import cavity, geometry
from Training.synthesis.heads import load_head
from Training.synthesis.interpolation import cubic, linear
from Training.synthesis.looks import draw_look
from Training.synthesis.random_generator import RandomGenerator
from Training.synthesis.real_heads import load_real_head
from Training.synthesis.rendering import render
from Training.synthesis.slices import Slices
from Training.synthesis.white_lesions import load_lesion_mask

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(sample_result, tmp_path_factory):
    """With one label map: the sample's structures, in a shell of bone and skin."""
    numbers = array(sample_result.structures).astype(np.int16)
    for label, thickness in ((515, 6), (507, 4), (511, 2)):
        numbers[ndimage.binary_dilation(numbers > 0, iterations=thickness) & (numbers == 0)] = label
    made = tmp_path_factory.mktemp("maps")
    sitk.WriteImage(like(numbers, sample_result.structures), made / "head.nii")
    return made


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("work")


@pytest.fixture(scope="module")
def drawn_head(folder, work):
    return load_head(folder / "head.nii", work)


@pytest.fixture(scope="module")
def mask(sample_result, work):
    """The sample lies in MNI space, so a part of its white matter will do."""
    inside = ndimage.binary_erosion(array(sample_result.structures) == 2, iterations=4)
    sitk.WriteImage(like(inside.astype(np.uint8), sample_result.structures), work / "mask.nii")
    return load_lesion_mask(work / "mask.nii", work)


@pytest.fixture(scope="module")
def dataset(drawn_head, mask, work):
    return Dataset(
        [drawn_head], [load_real_head(sample_head(), work)], [mask], load_network().prior
    )


@pytest.fixture(scope="module")
def examples(dataset):
    return [dataset.draw(seed) for seed in range(40)]


@pytest.fixture(scope="module")
def torch():
    return pytest.importorskip("torch", reason="PyTorch comes with the train extra only")


def test_a_seed_gives_one_example(dataset):
    first, again, other = (dataset.draw(seed)[0].inputs for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_examples_have_whole_shares_and_the_brightness_of_their_contrast(examples):
    seen = set()
    for example, *_ in examples:
        assert np.isfinite(example.inputs).all()
        np.testing.assert_allclose(example.shares.sum(axis=0), 1, atol=0.01)
        regions = (Region.LATERAL_VENTRICLE, Region.WHITE_MATTER)
        fluid, white = (example.inputs[example.shares[region] > 0.9, 1] for region in regions)
        contrast = CONTRASTS[example.contrast]
        if min(len(fluid), len(white)) > 100 and not example.misplaced and contrast != "pd":
            assert (np.median(fluid) > np.median(white)) == (contrast == "t2")
            seen.add(contrast)
    assert seen == {"t1", "t2", "flair"}


def test_a_pair_has_one_cavity_and_two_brains(examples):
    pairs = [each for each in examples if len(each) == 2]
    assert len(pairs) > 4
    for pair in pairs:
        cavities = [each.shares[Region.OUTER_CSF :].sum(axis=0) for each in pair]
        np.testing.assert_allclose(*cavities, atol=0.3)
        assert cavities[0].sum() == pytest.approx(cavities[1].sum(), rel=0.002)
    after, before = np.sum([[e.shares[Region.CORTEX :].sum() for e in p] for p in pairs], axis=0)
    assert 0.85 < after / before < 0.98


def test_widening_gives_the_ventricles_their_millilitres_mostly_from_the_brain(drawn_head):
    rng = RandomGenerator(0, FRAME.shape, 2.0)
    look, places = draw_look(rng), np.array(np.broadcast_arrays(*geometry.positions_of(FRAME)))
    wide = cavity.widened(RandomGenerator(1, FRAME.shape, 2.0), places, drawn_head.cavity)
    before, after = (render(drawn_head, look, each, each, 2.0).shares for each in (places, wide))
    gained_ml = 0.008 * (after - before).sum(axis=(1, 2, 3))
    wanted_ml = RandomGenerator(1, FRAME.shape, 2.0).between(25, 240)
    assert gained_ml[Region.LATERAL_VENTRICLE] == pytest.approx(wanted_ml, rel=0.3)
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


def test_the_lesion_network_trains_and_the_kernels_run_it_alike(torch, folder, work, tmp_path):
    from Training.__main__ import train
    from Training.fitting.loop import Sources
    from Training.lesions.task import LesionNet

    train("lesions", Sources([folder / "head.nii"], [], []), work, tmp_path / "new.npz", 2)
    new, shipped = Weights.read(tmp_path / "new.npz"), shipped_weights("lesions")
    assert (set(new.arrays), new.layout) == (set(shipped.arrays), shipped.layout)
    twin, unet, inputs = LesionNet(), load_flair_network(), bordered((12, 16, 20), FLAIR_INPUTS)
    twin.take(shipped.arrays)
    inner(inputs)[...] = np.random.default_rng(0).normal(0, 0.5, inner(inputs).shape)
    expected = twin(torch.from_numpy(inner(inputs).copy())).detach().numpy()
    np.testing.assert_allclose(unet.heads["lesions"](unet.features(inputs)[0]), expected, atol=0.01)


def test_the_parcel_network_learns_and_the_kernels_run_it_alike(torch, tmp_path):
    from Training.__main__ import train
    from Training.fitting.loop import Sources
    from Training.parcels.task import ParcelNet

    paths = [tmp_path / f"head_{kind}.nii" for kind in ("parcels", "t1")]
    for path, image in zip(paths, (segment(phantom().scan).parcels, phantom().scan), strict=True):
        sitk.WriteImage(image, path)
    with pytest.raises(InputError, match="pairs of"):
        train("parcels", Sources(paths[1:], [], []), tmp_path, tmp_path / "new.npz", 2)
    sources, start = Sources(paths, [], paths[1:]), resource("parcels.npz")
    train("parcels", sources, tmp_path, tmp_path / "new.npz", 3, start)
    new, shipped = Weights.read(tmp_path / "new.npz"), shipped_weights("parcels")
    assert (set(new.arrays), new.layout) == (set(shipped.arrays), shipped.layout)
    assert not np.array_equal(new.arrays["down0"], shipped.arrays["down0"])
    twin, unet, inputs = ParcelNet(), UNet.of(shipped), bordered((16, 24, 8), 6)
    twin.take(shipped.arrays)
    inner(inputs)[...] = np.random.default_rng(0).normal(0, 0.5, inner(inputs).shape)
    expected = twin(torch.from_numpy(inner(inputs).copy())).detach().numpy()
    np.testing.assert_allclose(unet.heads["parcels"](unet.features(inputs)[0]), expected, atol=0.01)


def test_a_map_without_a_skull_is_refused(sample_result, tmp_path):
    sitk.WriteImage(sample_result.structures, tmp_path / "brain.nii")
    with pytest.raises(InputError, match="bone"):
        load_head(tmp_path / "brain.nii", tmp_path)


def test_an_interrupted_run_resumes_to_the_same_weights(torch, folder, tmp_path, monkeypatch):
    from Training import __main__ as command
    from Training.fitting import loop

    def train(name):
        sources, start = loop.Sources([folder / "head.nii"], [], []), resource("anatomy.npz")
        command.train("anatomy", sources, tmp_path / name, tmp_path / f"{name}.npz", 4, start)
        return Weights.read(tmp_path / f"{name}.npz")

    def interrupt(*_):
        raise KeyboardInterrupt

    whole = train("whole")
    with monkeypatch.context() as patch:
        patch.setattr(loop, "_SAVE_EVERY", 2)
        patch.setattr(loop, "_report", interrupt)
        with pytest.raises(KeyboardInterrupt):
            train("parts")
    assert torch.load(tmp_path / "parts" / "anatomy.pt")["done"] == 2
    resumed, shipped = train("parts"), shipped_weights("anatomy")
    assert set(resumed.arrays) == set(shipped.arrays)
    assert not np.array_equal(resumed.arrays["down0"], shipped.arrays["down0"])
    assert (resumed.sha256, resumed.layout) == (whole.sha256, shipped.layout)
    *earlier, run = resumed.recipe["runs"]
    assert earlier == shipped.recipe["runs"]
    assert (run["steps"], run["label_maps"], run["started_from"]) == (4, 1, shipped.sha256)


def test_pytorch_and_the_kernels_run_the_same_network(torch):
    from Training.anatomy.model import AnatomyNet

    network, twin = load_network(), AnatomyNet()
    twin.take(shipped_weights("anatomy").arrays)
    brain = network.mean_share(slice(Region.CORTEX, None))
    image = brain + np.random.default_rng(0).normal(0, 0.05, FRAME.shape).astype("f4").clip(0)
    inputs = blank_inputs(network.prior)
    set_intensities(inputs, image)
    log_prior = LOG_PRIOR[np.moveaxis(network.prior, -1, 0).copy()]
    expected = twin.shares(inputs, log_prior)[:, brain > 0.1].T
    found = run_network(image)[0][brain > 0.1][:, : len(Region)] / FULL
    np.testing.assert_allclose(found, expected, atol=0.006)


def plain_loss(torch, logits, example):
    """The loss of the regions, as its definition has it."""
    from Training.anatomy.loss import _DICE_SLACK_VOX, _DICE_WEIGHTS

    wanted, log_prior, weights, slack = (
        torch.from_numpy(each).double().reshape(len(Region), -1)
        for each in (example.shares, example.log_prior, _DICE_WEIGHTS, _DICE_SLACK_VOX)
    )
    more = torch.nn.functional.pad(logits.lesions, (0, 0, Region.WHITE_LESION, 0))
    logs = (logits.regions + more + log_prior).log_softmax(dim=0)
    found = logs.exp()
    both, squares = (each.sum(1, True) for each in (found * wanted, found**2 + wanted**2))
    dice = (2 * both + slack) / (squares + slack)
    return -(wanted * logs).sum(dim=0).mean() + (weights * (1 - dice)).sum()


@pytest.fixture(scope="module")
def ill(dataset):
    """An example with both kinds of lesion."""
    examples = (each for each, *_ in map(dataset.draw, range(200)) if not each.misplaced)
    return next(e for e in examples if e.shares[-2:].sum(axis=(1, 2, 3)).min() > 50)


@pytest.mark.parametrize("trained", [False, True])
def test_the_hand_derived_gradient_is_autograds(torch, ill, trained):
    from Training.anatomy.loss import differentiate
    from Training.anatomy.model import AnatomyNet, Logits

    torch.manual_seed(0)
    network = AnatomyNet()
    if trained:
        network.take(shipped_weights("anatomy").arrays)
    outputs = network(torch.from_numpy(ill.inputs))
    ours, plain = (Logits(*(each.detach().requires_grad_() for each in outputs)) for _ in range(2))
    differentiate(ours, ill)
    plain_loss(torch, plain, ill).backward()
    for found, expected in zip(ours[:2], plain[:2], strict=True):
        errors = (found.grad - expected.grad).norm(dim=1) / expected.grad.norm(dim=1)
        assert errors.max() < 1e-3


def test_the_loss_falls(torch, ill):
    from Training.anatomy.loss import differentiate
    from Training.anatomy.model import AnatomyNet
    from Training.fitting.optimiser import Optimiser

    torch.manual_seed(0)
    network, losses = AnatomyNet().to(memory_format=torch.channels_last_3d), []
    optimiser = Optimiser(network.parameters(), torch.float32)
    for _ in range(20):
        outputs = network(torch.from_numpy(ill.inputs))
        losses.append(plain_loss(torch, outputs, ill).item())
        differentiate(outputs, ill)
        optimiser.step(200, 10_000, 1.0)  # past the warming up
    assert losses[-1] < 0.9 * losses[0] and losses[::4] == sorted(losses[::4], reverse=True)
