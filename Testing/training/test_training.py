"""The commands of training, its networks and its losses."""

import numpy as np
import pytest
import SimpleITK as sitk

from BrainSegLogic import segment
from BrainSegLogic.anatomy.flair import load_flair_network
from BrainSegLogic.anatomy.flair_inputs import FLAIR_INPUTS
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import DESCRIPTION, load_network, run_network
from BrainSegLogic.anatomy.regions import FULL, Region
from BrainSegLogic.inference.layers import bordered, inner
from BrainSegLogic.inference.unet import UNet
from BrainSegLogic.inference.weights import Weights, shipped_weights
from BrainSegLogic.runtime.shipped import resource
from Testing.support import phantom

pytest.importorskip("torch", reason="PyTorch comes with the train extra only")

import torch

from Training.__main__ import main
from Training.anatomy import loss, symmetrising
from Training.anatomy.model import INPUTS_MIRROR, UNITS, WIDTHS, AnatomyNet
from Training.anatomy.sums import Sums, in_blocks
from Training.fitting import loop, unet
from Training.fitting.optimiser import Optimiser
from Training.lesions.task import LesionNet
from Training.parcels.task import ParcelNet

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, work):
    """Runs a step, and reads the weights that it wrote."""

    def run(*words, **options):
        if words[0] not in ("describe", "average"):
            options = {"work": work} | options
        named = (f"--{name.replace('_', '-')}={value}" for name, value in options.items())
        main([*map(str, words), *named, f"--output={tmp_path / 'new.npz'}"])
        return Weights.read(tmp_path / "new.npz")

    return run


@pytest.fixture(scope="module")
def ill(dataset):
    """A pair with both kinds of lesion."""
    batches = loop._batches(dataset.draw, range(200), 1, "cpu")
    placed = (each for each in batches if not each["misplaced"].any())
    return next(each for each in placed if each["shares"][:, -2:].sum(dim=(2, 3, 4)).min() > 50)


def assert_runs_alike(twin, engine, head, shape, channels):
    inputs = bordered(shape, channels)
    inner(inputs)[...] = np.random.default_rng(0).normal(0, 0.5, inner(inputs).shape)
    twin.take(shipped_weights(head).arrays)
    expected = twin(torch.from_numpy(inner(inputs).copy())[None])[0].detach().numpy()
    np.testing.assert_allclose(engine.heads[head](engine.features(inputs)[0]), expected, atol=0.01)


def test_the_lesion_network_trains_and_the_kernels_run_it_alike(run, folder):
    new, shipped = run("lesions", folder, steps=2, batch=2), shipped_weights("lesions")
    assert (set(new.arrays), new.layout) == (set(shipped.arrays), shipped.layout)
    assert_runs_alike(LesionNet(), load_flair_network(), "lesions", (12, 16, 20), FLAIR_INPUTS)


def test_the_parcel_network_learns_and_the_kernels_run_it_alike(run, tmp_path):
    pairs, scans = tmp_path / "pairs", tmp_path / "scans"
    for path in (pairs / "head_t1.nii", scans / "other_t1.nii"):
        path.parent.mkdir()
        sitk.WriteImage(phantom().scan, path)
    sitk.WriteImage(segment(phantom().scan).parcels, pairs / "head_parcels.nii")
    with pytest.raises(SystemExit, match="pairs of"):
        run("parcels", scans)
    new = run("parcels", pairs, scans=scans, steps=2, start_from=resource("parcels.npz"))
    shipped = shipped_weights("parcels")
    assert (set(new.arrays), new.layout) == (set(shipped.arrays), shipped.layout)
    assert not np.array_equal(new.arrays["down0"], shipped.arrays["down0"])
    assert_runs_alike(ParcelNet(), UNet.of(shipped), "parcels", (16, 24, 8), 6)


def test_a_run_resumes_its_own_checkpoint_and_no_other(run, folder, work, tmp_path, monkeypatch):
    def train(start=resource("anatomy.npz")):  # noqa: B008
        return run("anatomy", folder, steps=4, start_from=start)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_SAVE_EVERY", 2)
    whole = train()
    next(work.glob("anatomy-*.pt")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(loop, "_report", interrupt)
        with pytest.raises(KeyboardInterrupt):
            train()
    assert torch.load(next(work.glob("anatomy-*.pt")))["done"] == 2
    resumed, shipped = train(), shipped_weights("anatomy")
    assert not np.array_equal(resumed.arrays["down0"], shipped.arrays["down0"])
    assert (resumed.sha256, resumed.layout) == (whole.sha256, shipped.layout)
    *earlier, last = resumed.recipe["runs"]
    assert earlier == shipped.recipe["runs"]
    assert (last["steps"], last["label_maps"], last["started_from"]) == (4, 1, shipped.sha256)

    resumed.write(tmp_path / "first.npz")
    second = train(tmp_path / "first.npz")
    assert not np.array_equal(second.arrays["down0"], resumed.arrays["down0"])
    assert second.recipe["runs"][-1]["started_from"] == resumed.sha256

    second.write(tmp_path / "second.npz")
    mean = run("average", tmp_path / "second.npz", tmp_path / "first.npz")
    np.testing.assert_allclose(
        2 * mean.arrays["scan_bias"], second.arrays["scan_bias"] + resumed.arrays["scan_bias"]
    )
    with pytest.raises(SystemExit, match="refined from"):
        run("average", tmp_path / "first.npz", tmp_path / "second.npz")


def test_held_out_heads_are_scored_and_not_learnt(
    run, folder, work, real_head, capsys, monkeypatch
):
    monkeypatch.setattr(loop, "_VALIDATION_DRAWS", 2)
    sets = dict.fromkeys(("scans", "validation"), work / "labelled")
    new = run("anatomy", folder, steps=1, start_from=resource("anatomy.npz"), **sets)
    assert "validation: entropy 0." in capsys.readouterr().out
    assert new.recipe["runs"][-1]["validation"] == 1 and "scans" not in new.recipe["runs"][-1]
    with pytest.raises(SystemExit, match="none is left"):
        run("anatomy", folder, validation=folder)


def test_a_limit_is_set_by_a_command_that_the_recipe_records(run):
    new = run("describe", "anatomy", resource("anatomy.npz"), limit="confidence=0.1")
    assert new.limits == shipped_weights("anatomy").limits | {"confidence": 0.1}
    assert new.recipe["runs"][-1]["limits"] == {"confidence": 0.1}


def assert_symmetric(network, inputs):
    with torch.no_grad():
        plain, mirrored = network(inputs), network(INPUTS_MIRROR.applied(inputs.flip(3)))
    assert plain.regions.std() > 0.05
    torch.testing.assert_close(plain.regions, mirrored.regions.flip(-1), atol=1e-3, rtol=1e-3)
    torch.testing.assert_close(plain.side, -mirrored.side.flip(-1), atol=1e-3, rtol=1e-3)
    torch.testing.assert_close(plain.scan, mirrored.scan.flip(3), atol=1e-3, rtol=1e-3)


def test_an_ordinary_network_is_made_symmetric(run, folder, tmp_path, ill, monkeypatch):
    monkeypatch.setattr(symmetrising, "_PAIRS_DRAWN", 1)
    monkeypatch.setattr(symmetrising, "_VOXELS", 2000)
    shipped, ordinary = shipped_weights("anatomy"), unet.UNet(8, WIDTHS, UNITS)
    arrays = {**shipped.arrays, **ordinary.arrays()}
    Weights(arrays, {"heads": shipped.layout["heads"]}, {"runs": []}).write(tmp_path / "old.npz")
    with pytest.raises(SystemExit, match="not symmetric"):
        run("anatomy", folder, start_from=tmp_path / "old.npz")
    new = run("symmetrise", tmp_path / "old.npz", folder).fitting(DESCRIPTION)
    assert_symmetric(AnatomyNet.of(new), ill["inputs"])


def test_pytorch_and_the_kernels_run_the_same_network():
    network, twin = load_network(), AnatomyNet.of(shipped_weights("anatomy"))
    brain = network.mean_share(slice(Region.CORTEX, None))
    image = brain + np.random.default_rng(0).normal(0, 0.05, FRAME.shape).astype("f4").clip(0)
    inputs = blank_inputs(network.prior)
    set_intensities(inputs, image)
    with torch.no_grad():
        logits = twin(torch.from_numpy(inputs)[None]).regions[0, :, brain > 0.1].T
    expected = (logits + torch.from_numpy(LOG_PRIOR[network.prior[brain > 0.1]])).softmax(dim=1)
    found = run_network(image)[0][brain > 0.1][:, : len(Region)] / FULL
    np.testing.assert_allclose(found, expected, atol=0.006)


def test_the_hand_derived_gradient_is_autograds():
    torch.manual_seed(0)
    logits = torch.randn(2, len(Region), 16, 8, 24, dtype=torch.float64, requires_grad=True)
    wanted, found = torch.randn_like(logits).softmax(dim=1), logits.softmax(dim=1)
    entropy = -(wanted * found.log()).sum(dim=1).mean(dim=(1, 2, 3))
    products = ((found * each).sum(dim=(2, 3, 4)) for each in (wanted, found))
    plain = (
        entropy,
        *products,
        torch.nn.functional.avg_pool3d(found, 8).flatten(2),
    )
    ours, slopes = Sums.apply(logits, wanted), [torch.randn_like(each) for each in plain]
    torch.testing.assert_close(ours, plain)
    torch.testing.assert_close(
        *(torch.autograd.grad(each, logits, slopes) for each in (ours, plain))
    )


def test_a_pair_is_blamed_for_a_wrong_difference_and_not_for_a_shared_error():
    def blocks(*cortex):
        shares = torch.zeros(2, len(Region), 8, 8, 8)
        shares[:, Region.CORTEX] = torch.tensor(cortex).view(2, 1, 1, 1)
        shares[:, Region.OUTER_CSF] = 1 - shares[:, Region.CORTEX]
        return in_blocks(shares)

    same, shrunken = blocks(0.5, 0.5), blocks(0.4, 0.5)
    assert loss.pair_loss(blocks(0.6, 0.6), same)[0] == pytest.approx(0, abs=1e-6)
    assert loss.pair_loss(blocks(0.5, 0.6), shrunken)[0] == pytest.approx(0, abs=1e-6)
    assert min(loss.pair_loss(shrunken, same)[0], loss.pair_loss(same, shrunken)[0]) > 0.1


def test_the_loss_falls_and_the_network_stays_symmetric(ill):
    torch.manual_seed(0)
    network, losses = AnatomyNet().to(memory_format=torch.channels_last_3d), []
    network.constrain()
    optimiser = Optimiser(network.parameters(), torch.float32)
    for _ in range(12):
        losses.append(loss.anatomy_loss(network(ill["inputs"]), ill)[0])
        losses[-1].backward()
        network.constrain(gradients=True)
        optimiser.step(200, 10_000, 1.0)  # past the warming up
    assert losses[-1] < 0.9 * losses[0] and losses[::4] == sorted(losses[::4], reverse=True)
    network.constrain()
    assert_symmetric(network, ill["inputs"])


def test_a_step_keeps_to_its_device(ill):
    """PyTorch's device without data refuses to be mixed with the CPU, as a GPU does."""
    network, batch = AnatomyNet().to("meta"), {name: each.to("meta") for name, each in ill.items()}
    loss.anatomy_loss(network(batch["inputs"]), batch)[0].backward()
    network.constrain(gradients=True)
    assert all(each.grad.is_meta for each in network.parameters())
