"""Trains any network, on any device, from checkpoints."""

import copy
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from BrainSegLogic.inference.weights import Weights
from BrainSegLogic.runtime.limits import thread_count

from .optimiser import Optimiser
from .recipe import Recipe, after, name_of
from .unet import UNet

_SAVE_EVERY = 500
_AVERAGED_STEPS = 200
_VALIDATION_DRAWS = 16

Figures = Mapping[str, Tensor]  # for the log
Batch = Mapping[str, Tensor]  # the examples' arrays, stacked
Draw = Callable[[int], Sequence[Mapping[str, np.ndarray]]]  # the examples of a seed


@dataclass(frozen=True)
class Task:
    """What one network learns from."""

    new_network: Callable[[], UNet]
    draw: Draw
    loss: Callable[[Any, Batch], tuple[Tensor, Figures]]  # of the network's outputs for `inputs`
    description: Mapping[str, Any]  # see `Weights`
    own_arrays: Mapping[str, np.ndarray] = field(default_factory=dict)  # stored with the weights
    draw_held_out: Draw | None = None


def best_device() -> str:
    return "cuda" if torch.cuda.is_available() else "cpu"


def fit(task: Task, recipe: Recipe, work: Path, device: str = "cpu") -> Weights:
    torch.manual_seed(0)
    torch.set_num_threads(thread_count())
    earlier, precision, network = recipe.earlier, _precision_on(device), task.new_network()
    if earlier:
        network.take(earlier.arrays)
    network.constrain()
    network.to(device, memory_format=torch.channels_last_3d)  # type: ignore[call-overload]
    averaged, optimiser = copy.deepcopy(network), Optimiser(network.parameters(), precision)
    described = recipe.described()
    checkpoint, first = work / f"{name_of(described)}.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, device)
        network.load_state_dict(saved["network"])
        averaged.load_state_dict(saved["averaged"])
        optimiser.restore(saved["optimiser"])
        first = saved["done"]
        print(f"Resuming after step {first}.", flush=True)

    def loss_of(network: UNet, batch: Batch) -> tuple[Tensor, Figures]:
        with torch.autocast(torch.device(device).type, precision, precision is torch.bfloat16):
            outputs = network(batch["inputs"])
        return task.loss(outputs, batch)

    def weights_after(done: int) -> Weights:
        averaged.constrain()
        arrays = {**task.own_arrays, **averaged.arrays()}
        run = described | {"steps": done}
        return Weights(arrays, {**task.description, **network.layout}, after(earlier, run))

    # Refined weights should not see their earlier scans again.
    offset = int(earlier.sha256[:8], 16) if earlier else 0
    seeds = range(offset + first * recipe.batch, offset + recipe.steps * recipe.batch)
    log, started = [], time.perf_counter()
    for step, batch in enumerate(_batches(task.draw, seeds, recipe.batch, device), first):
        loss, figures = loss_of(network, batch)
        loss.backward()
        log.append({name: each.detach() for name, each in figures.items()})
        network.constrain(gradients=True)
        optimiser.step(step, recipe.steps, recipe.pace)
        for mean, now in zip(averaged.parameters(), network.parameters(), strict=True):
            mean.data.lerp_(now.data, max(1 / _AVERAGED_STEPS, 1 / (step + 1)))
        if (done := step + 1) % _SAVE_EVERY == 0 or done == recipe.steps:
            network.constrain()  # rounding has let them drift
            weights_after(done).write(checkpoint.with_suffix(".npz"))
            state = {"network": network.state_dict(), "averaged": averaged.state_dict()}
            partial = checkpoint.with_suffix(".partial")
            torch.save(state | {"optimiser": optimiser.state(), "done": done}, partial)
            partial.replace(checkpoint)
            _report(f"step {done}, {(time.perf_counter() - started) / len(log):.3f} s each", log)
            if task.draw_held_out:
                held_out = _batches(task.draw_held_out, range(_VALIDATION_DRAWS), 1, device)
                with torch.no_grad():
                    _report("  validation", [loss_of(averaged, each)[1] for each in held_out])
            log, started = [], time.perf_counter()
    return weights_after(recipe.steps)


def _precision_on(device: str) -> torch.dtype:
    """Without instructions for it, bfloat16 is far slower than float32."""
    if device == "cpu":
        is_fast = torch.cpu._is_avx512_bf16_supported()
    else:
        is_fast = device.startswith("cuda") and torch.cuda.is_bf16_supported(False)
    return torch.bfloat16 if is_fast else torch.float32


def _batches(draw: Draw, seeds: Iterable[int], size: int, device: str) -> Iterator[Batch]:
    drawn = _drawn_ahead(draw, seeds, size + thread_count())
    while examples := [example for each in islice(drawn, size) for example in each]:
        stacked = {name: np.stack([each[name] for each in examples]) for name in examples[0]}
        yield {name: torch.from_numpy(array).to(device) for name, array in stacked.items()}


def _drawn_ahead(
    draw: Draw, seeds: Iterable[int], ahead: int
) -> Iterator[Sequence[Mapping[str, np.ndarray]]]:
    """Other threads draw while the network learns."""
    with ThreadPoolExecutor(max(thread_count() - 1, 1)) as pool:
        waiting: deque[Future] = deque()
        for seed in seeds:
            waiting.append(pool.submit(draw, seed))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _report(title: str, log: Sequence[Figures]) -> None:
    means = {name: torch.stack([each[name] for each in log]).nanmean() for name in log[0]}
    print(f"{title}:", ", ".join(f"{name} {mean:.3f}" for name, mean in means.items()), flush=True)
