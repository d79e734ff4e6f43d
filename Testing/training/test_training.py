"""Drawing scans from a label map, and training on them."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.anatomy.regions import CONTRASTS, FULL, Region
from BrainSegLogic.inference.weights import Weights, shipped_weights
from BrainSegLogic.runtime.shipped import resource
from Testing.support import array, like
from Training.drawing import Studio
from Training.heads import load_head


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
def studio(folder, work):
    return Studio([load_head(folder / "head.nii", work)], load_network().prior)


@pytest.fixture(scope="module")
def torch():
    return pytest.importorskip("torch", reason="PyTorch comes with the train extra only")


def test_a_seed_gives_one_example(studio):
    first, again, other = (studio.draw(seed).inputs for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_examples_have_whole_shares_and_the_brightness_of_their_contrast(studio):
    seen = set()
    for example in map(studio.draw, range(40)):
        assert np.isfinite(example.inputs).all()
        np.testing.assert_allclose(example.shares.sum(axis=0), 1, atol=0.01)
        regions = (Region.LATERAL_VENTRICLE, Region.WHITE_MATTER)
        fluid, white = (example.inputs[example.shares[region] > 0.9, 1] for region in regions)
        contrast = CONTRASTS[example.contrast]
        if min(len(fluid), len(white)) > 100 and not example.misplaced and contrast != "pd":
            assert (np.median(fluid) > np.median(white)) == (contrast == "t2")
            seen.add(contrast)
    assert seen == {"t1", "t2", "flair"}


def test_a_map_without_a_skull_is_refused(sample_result, tmp_path):
    sitk.WriteImage(sample_result.structures, tmp_path / "brain.nii")
    with pytest.raises(InputError, match="bone"):
        load_head(tmp_path / "brain.nii", tmp_path)


def test_an_interrupted_run_resumes_to_the_same_weights(torch, folder, tmp_path, monkeypatch):
    from Training import __main__ as command

    def train(name):
        command.train(folder, tmp_path / name, tmp_path / f"{name}.npz", 4, resource("anatomy.npz"))
        return Weights.read(tmp_path / f"{name}.npz")

    def interrupt(*_):
        raise KeyboardInterrupt

    whole = train("whole")
    with monkeypatch.context() as patch:
        patch.setattr(command, "_SAVE_EVERY", 2)
        patch.setattr(command, "_report", interrupt)
        with pytest.raises(KeyboardInterrupt):
            train("parts")
    assert torch.load(tmp_path / "parts" / "checkpoint.pt")["done"] == 2
    resumed, shipped = train("parts"), shipped_weights("anatomy")
    assert set(resumed.arrays) == set(shipped.arrays)
    assert not np.array_equal(resumed.arrays["down0"], shipped.arrays["down0"])
    assert (resumed.sha256, resumed.layout) == (whole.sha256, shipped.layout)
    *earlier, run = resumed.recipe["runs"]
    assert earlier == shipped.recipe["runs"]
    assert (run["steps"], run["label_maps"], run["started_from"]) == (4, 1, shipped.sha256)


def test_pytorch_and_the_kernels_run_the_same_network(torch):
    from Training.model import UNet

    network, twin = load_network(), UNet()
    twin.take(shipped_weights("anatomy").arrays)
    brain = network.mean_share(slice(Region.CORTEX, None))
    image = brain + np.random.default_rng(0).normal(0, 0.05, FRAME.shape).astype("f4").clip(0)
    inputs = blank_inputs(network.prior)
    set_intensities(inputs, image)
    with torch.no_grad():
        outputs = twin(torch.from_numpy(inputs))
    logits = outputs.regions.T + torch.from_numpy(LOG_PRIOR[network.prior]).flatten(0, 2)
    logits[:, Region.WHITE_LESION :] += outputs.lesions.T
    expected = logits.softmax(dim=1).numpy()[brain.ravel() > 0.1]
    found = run_network(image)[0][brain > 0.1][:, : len(Region)] / FULL
    np.testing.assert_allclose(found, expected, atol=0.006)


def plain_loss(torch, logits, example):
    """The loss of the regions, as its definition has it."""
    from Training.loss import _DICE_SLACK_VOX, _DICE_WEIGHTS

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
def ill(studio):
    """An example with both kinds of lesion."""
    examples = (each for each in map(studio.draw, range(200)) if not each.misplaced)
    return next(e for e in examples if e.shares[-2:].sum(axis=(1, 2, 3)).min() > 50)


@pytest.mark.parametrize("trained", [False, True])
def test_the_hand_derived_gradient_is_autograds(torch, ill, trained):
    from Training.loss import differentiate
    from Training.model import Logits, UNet

    torch.manual_seed(0)
    network = UNet()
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
    from Training.loss import differentiate
    from Training.model import UNet
    from Training.optimiser import Optimiser

    torch.manual_seed(0)
    network, losses = UNet().to(memory_format=torch.channels_last_3d), []
    optimiser = Optimiser(network.parameters(), torch.float32)
    for _ in range(20):
        outputs = network(torch.from_numpy(ill.inputs))
        losses.append(plain_loss(torch, outputs, ill).item())
        differentiate(outputs, ill)
        optimiser.step(200, 10_000, 1.0)  # past the warming up
    assert losses[-1] < 0.9 * losses[0] and losses[::4] == sorted(losses[::4], reverse=True)
