"""Drawing scans from a label map, and training on them."""

import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import load_network, run_network
from BrainSegLogic.anatomy.regions import CONTRASTS, FULL, Region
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
        return dict(np.load(tmp_path / f"{name}.npz"))

    def interrupt(*_):
        raise KeyboardInterrupt

    whole = train("whole")
    with monkeypatch.context() as patch:
        patch.setattr(command, "_SAVE_EVERY", 2)
        patch.setattr(command, "_report", interrupt)
        with pytest.raises(KeyboardInterrupt):
            train("parts")
    assert torch.load(tmp_path / "parts" / "checkpoint.pt")["done"] == 2
    resumed, shipped = train("parts"), np.load(resource("anatomy.npz"))
    assert set(resumed) == set(shipped)
    assert not np.array_equal(resumed["down0"], shipped["down0"])
    for name, weights in whole.items():
        np.testing.assert_array_equal(resumed[name], weights)


def test_pytorch_and_the_kernels_run_the_same_network(torch):
    from Training.model import UNet

    network, twin = load_network(), UNet()
    twin.take(np.load(resource("anatomy.npz")))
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
