"""Trains any network, from checkpoints, and writes its weights."""

import copy
import hashlib
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import torch

from BrainSegLogic.inference.weights import Weights
from BrainSegLogic.runtime.limits import thread_count
from BrainSegLogic.version import VERSION

from .optimiser import Optimiser
from .unet import UNet

_SAVE_EVERY = 500
_AVERAGED_STEPS = 200
_REFINING_PACE = 0.55


@dataclass(frozen=True)
class Task:
    """What one network learns from."""

    name: str
    new_network: Callable[[], UNet]
    # Sets the gradients for the example of a seed, and returns figures for the log.
    training_step: Callable[[UNet, int, torch.autocast], Mapping[str, float]]
    own_arrays: Mapping[str, np.ndarray] = field(default_factory=dict)  # stored with the weights


@dataclass(frozen=True)
class Sources:
    label_maps: list[Path]
    lesion_masks: list[Path]
    scans: list[Path]

    def described(self) -> dict[str, object]:
        facts: dict[str, object] = {}
        for name, paths in vars(self).items():
            if paths:
                digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths))
                facts |= {name: len(paths), f"{name}_sha256": digest.hexdigest()}
        return facts


def fit(task: Task, sources: Sources, work: Path, steps: int, earlier: Weights | None) -> Weights:
    torch.manual_seed(0)
    torch.set_num_threads(thread_count())
    # Without instructions for it, bfloat16 is far slower than float32.
    precision = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
    autocast = torch.autocast("cpu", torch.bfloat16, enabled=precision is torch.bfloat16)
    network = task.new_network()
    network.to(memory_format=torch.channels_last_3d)  # type: ignore[call-overload]
    if earlier:
        network.take(earlier.arrays)
    averaged, optimiser = copy.deepcopy(network), Optimiser(network.parameters(), precision)
    checkpoint, first = work / f"{task.name}.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        network.load_state_dict(saved["network"])
        averaged.load_state_dict(saved["averaged"])
        optimiser.restore(saved["optimiser"])
        first = saved["done"]
        print(f"Resuming after step {first}.", flush=True)
    described = sources.described()

    def weights_after(done: int) -> Weights:
        """Their recipe has every run that led to them, the first one first."""
        run = {"version": VERSION, "steps": done, "planned_steps": steps} | described
        runs = (
            [*earlier.recipe["runs"], run | {"started_from": earlier.sha256}] if earlier else [run]
        )
        arrays = {**task.own_arrays, **averaged.arrays()}
        return Weights(arrays, network.layout, {"runs": runs})

    # Refined weights should not see their earlier scans again.
    first_seed = int(earlier.sha256[:8], 16) if earlier else 0
    log, started = [], time.perf_counter()
    for step in range(first, steps):
        log.append(task.training_step(network, first_seed + step, autocast))
        optimiser.step(step, steps, _REFINING_PACE if earlier else 1.0)
        for mean, now in zip(averaged.parameters(), network.parameters(), strict=True):
            mean.data.lerp_(now.data, max(1 / _AVERAGED_STEPS, 1 / (step + 1)))
        if (step + 1) % _SAVE_EVERY == 0 or step + 1 == steps:
            state = {"network": network.state_dict(), "averaged": averaged.state_dict()}
            partial = checkpoint.with_suffix(".partial")
            torch.save(state | {"optimiser": optimiser.state(), "done": step + 1}, partial)
            partial.replace(checkpoint)
            weights_after(step + 1).write(work / f"{task.name}.npz")
            _report(step + 1, log, time.perf_counter() - started)
            log, started = [], time.perf_counter()
    return weights_after(max(first, steps))


def _report(done: int, log: list[Mapping[str, float]], seconds: float) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a region may be absent from every patch
        means = (f"{name} {np.nanmean([each[name] for each in log]):.3f}" for name in log[0])
        print(f"step {done}: {seconds / len(log):.3f} s each", *means, sep=", ", flush=True)
