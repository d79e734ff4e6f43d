"""Train the anatomy network on a folder of whole-head label maps, and write its weights."""

import argparse
import copy
import hashlib
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import torch

from BrainSegLogic import InputError
from BrainSegLogic.anatomy.network import whole_prior
from BrainSegLogic.anatomy.regions import Region
from BrainSegLogic.inference.weights import Weights
from BrainSegLogic.runtime.limits import thread_count
from BrainSegLogic.version import VERSION

from .drawing import Studio, mean_regions
from .heads import load_head
from .loss import differentiate
from .model import LAYOUT, UNet
from .optimiser import Optimiser

_ROOT = Path(__file__).resolve().parents[1]
STEPS = 10_000
_SAVE_EVERY = 500
_AVERAGED_STEPS = 200
_REFINING_PACE = 0.55


def train(folder: Path, work: Path, output: Path, steps: int, start: Path | None = None) -> None:
    paths = sorted(folder.glob("*.nii*"))
    if not paths:
        raise InputError(f"{folder} holds no NIfTI label maps.")
    earlier = None if start is None else Weights.read(start)
    work.mkdir(parents=True, exist_ok=True)
    heads = [load_head(path, work) for path in paths]

    torch.manual_seed(0)
    torch.set_num_threads(thread_count())
    # Without instructions for it, bfloat16 is far slower than float32.
    precision = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
    network = UNet().to(memory_format=torch.channels_last_3d)  # type: ignore[call-overload]
    if earlier:
        network.take(earlier.arrays)
    averaged, optimiser = copy.deepcopy(network), Optimiser(network.parameters(), precision)
    checkpoint = work / "checkpoint.pt"
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        averaged.load_state_dict(saved["averaged"])
        optimiser.restore(saved["optimiser"])
        first, prior = saved["done"], saved["prior"].numpy()
        print(f"Resuming after step {first}.", flush=True)
    else:
        first, prior = 0, whole_prior(earlier.arrays) if earlier else mean_regions(heads)

    # Refined weights should not see their earlier scans again.
    first_seed = int(earlier.sha256[:8], 16) if earlier else 0
    studio, log, started = Studio(heads, prior), [], time.perf_counter()
    for step in range(first, steps):
        example = studio.draw(first_seed + step)
        with torch.autocast("cpu", torch.bfloat16, enabled=precision is torch.bfloat16):
            outputs = network(torch.from_numpy(example.inputs))
        log.append(differentiate(outputs, example))
        optimiser.step(step, steps, 1.0 if start is None else _REFINING_PACE)
        for mean, now in zip(averaged.parameters(), network.parameters(), strict=True):
            mean.data.lerp_(now.data, max(1 / _AVERAGED_STEPS, 1 / (step + 1)))
        if (step + 1) % _SAVE_EVERY == 0 or step + 1 == steps:
            state = {"network": network.state_dict(), "averaged": averaged.state_dict()}
            state |= {"optimiser": optimiser.state(), "prior": torch.from_numpy(prior)}
            torch.save(state | {"done": step + 1}, work / "partial.pt")
            (work / "partial.pt").replace(checkpoint)
            recipe = _recipe(paths, step + 1, steps, earlier)
            _write_weights(averaged, prior, recipe, work / "anatomy.npz")
            _report(step + 1, log, time.perf_counter() - started)
            log, started = [], time.perf_counter()
    _write_weights(averaged, prior, _recipe(paths, max(first, steps), steps, earlier), output)
    print(f"Wrote {output}.")


def _recipe(paths: list[Path], done: int, steps: int, earlier: Weights | None) -> dict[str, object]:
    """Every run that led to the weights, the first one first."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
    run = {"version": VERSION, "steps": done, "planned_steps": steps}
    run |= {"label_maps": len(paths), "label_maps_sha256": digest}
    if earlier is None:
        return {"runs": [run]}
    return {"runs": [*earlier.recipe["runs"], run | {"started_from": earlier.sha256}]}


def _write_weights(network: UNet, prior: np.ndarray, recipe: dict[str, object], path: Path) -> None:
    # The prior is symmetric, so its left half is enough.
    half = np.moveaxis(prior[:, :, : prior.shape[2] // 2], -1, 0).copy()
    Weights({"prior": half, **network.arrays()}, LAYOUT, recipe).write(path)


def _report(done: int, log: list[np.ndarray], seconds: float) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a region may be absent from every patch
        entropy, *dice = np.nanmean(log, axis=0)
    shown = (Region.CORTEX, Region.HIPPOCAMPUS, Region.THALAMUS, *list(Region)[-2:])
    scores = ", ".join(f"{region.name.lower()} {dice[region]:.3f}" for region in shown)
    pace = seconds / len(log)
    print(f"step {done}: {pace:.3f} s each, entropy {entropy:.3f}, Dice {scores}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("./run train", description=__doc__)
    parser.add_argument("folder", type=Path, help="the label maps")
    parser.add_argument("--work", type=Path, default=_ROOT / "training-work", help="checkpoints")
    parser.add_argument("-o", "--output", type=Path, default=_ROOT / "Resources" / "anatomy.npz")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--start-from", type=Path, help="weights to refine, instead of random ones")
    options = parser.parse_args()
    try:
        train(options.folder, options.work, options.output, options.steps, options.start_from)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
