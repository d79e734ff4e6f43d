"""The parcel network in PyTorch, its loss, and what it learns from."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss
from torch.nn.functional import cross_entropy

from BrainSegLogic import InputError
from BrainSegLogic.cortex.cerebrum import FULL
from BrainSegLogic.cortex.hemisphere import (
    DESCRIPTION,
    HEMISPHERE,
    INPUTS,
    OUTPUT,
    OUTPUTS,
    WALL,
    log_prior,
    set_inputs,
)
from BrainSegLogic.imaging.filters import gaussian
from BrainSegLogic.inference.weights import Weights
from BrainSegLogic.labels.parcels import PER_SIDE

from ..fitting.loop import Batch, Figures, Task
from ..fitting.unet import UNet
from .brains import Brain, load_brain, scan_of
from .drawing import draw, plain

_POINTS, _OUTER_WEIGHT = 16_000, 0.4
_PRIOR_BLUR_VOX = 2.0
_UNLABELLED_SHARE = 0.3


class ParcelNet(UNet):
    def __init__(self) -> None:
        super().__init__(INPUTS, (32, 64, 96), (1, 2, 2), first_stride=2)
        self.add_head("parcels", 0, OUTPUTS, 0.1)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers["parcels"](self.features(inputs)[0])


def parcel_lessons(sources: Mapping[str, list[Path]], work: Path, earlier: Weights | None) -> Task:
    labelled = _labelled(sources["label_maps"], work)
    others = [load_brain(path, work / "other-brains", False) for path in sources.get("scans", [])]
    maps = _mean_maps(labelled)
    shares = maps / np.maximum(maps.sum(axis=-1, keepdims=True), 1e-4)
    prior = earlier.arrays["prior"] if earlier else np.rint(FULL * shares**0.5).astype(np.uint8)
    # Small parcels count as much in a mean Dice as large ones; this goes half of the way.
    weights = np.maximum(maps.sum(axis=(0, 1, 2)), 1) ** -0.5
    loss = partial(_loss, log_prior(prior), weights)
    held_out = sources.get("validation")
    validation = partial(_draw_two, _labelled(held_out, work), []) if held_out else None
    training = partial(_draw_two, labelled, others)
    return Task(ParcelNet, training, loss, DESCRIPTION, {"prior": prior}, validation)


def _labelled(paths: list[Path], work: Path) -> list[Brain]:
    if not (maps := [path for path in paths if scan_of(path) != path]):
        raise InputError("The folder must hold pairs of NAME_t1.nii.gz and NAME_parcels.nii.gz.")
    return [load_brain(path, work / "brains", True) for path in maps]


def _draw_two(labelled: list[Brain], others: list[Brain], seed: int) -> list[dict[str, np.ndarray]]:
    return [_draw_one(labelled, others, 2 * seed + n) for n in range(2)]


def _draw_one(labelled: list[Brain], others: list[Brain], seed: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng([seed, 1])
    brains = others if others and random.random() < _UNLABELLED_SHARE else labelled
    example = draw(brains[random.integers(len(brains))], seed)
    inputs = np.empty((*HEMISPHERE.shape, INPUTS), np.float32)
    set_inputs(inputs, example.shares)
    # The network is asked only in the cortex's inner half.
    known = example.parcels >= 0
    odds = np.where(example.shares[known, 1] > 0.03, 1, _OUTER_WEIGHT)
    points = random.choice(np.argwhere(known), _POINTS, p=odds / odds.sum())
    on_wall = np.argwhere(example.wall >= 0)
    on_wall = random.choice(on_wall, _POINTS) if len(on_wall) else points
    return {
        "inputs": inputs,
        "corners": _corners(points),
        "parcels": example.parcels[tuple(points.T)].astype(np.int64),
        "wall_corners": _corners(on_wall),
        "wall": example.wall[tuple(on_wall.T)].astype(np.float32),  # negative where not known
    }


def _loss(
    offsets: np.ndarray, weights: np.ndarray, logits: Tensor, batch: Batch
) -> tuple[Tensor, Figures]:
    logits, wanted, is_wall = logits.float(), batch["parcels"], batch["wall"]
    found = _interpolated(logits[..., :WALL] + logits.new_tensor(offsets), batch["corners"])
    entropy = cross_entropy(found.mT, wanted, logits.new_tensor(weights))
    on_wall = _interpolated(logits[..., WALL:], batch["wall_corners"])[..., 0]
    wall = binary_loss(on_wall, is_wall.clamp(0), (is_wall >= 0).float())
    right = (found.argmax(dim=-1) == wanted).float().mean()
    return entropy + wall, {"entropy": entropy, "wall": wall, "right": right}


def _mean_maps(brains: list[Brain]) -> np.ndarray:
    parcels = np.array([plain(each, side).parcels for each in brains for side in (False, True)])
    maps = (gaussian((parcels == n).mean(axis=0), _PRIOR_BLUR_VOX) for n in range(PER_SIDE))
    return np.stack([each[::2, ::2, ::2] for each in maps], axis=-1)


def _corners(points: np.ndarray) -> np.ndarray:
    """A voxel of the frame lies on one of the output's, or midway between two, along each axis."""
    corners = (points + np.array(list(product((0, 1), repeat=3)))[:, None]) // 2
    return np.ravel_multi_index(tuple(corners.reshape(-1, 3).T), OUTPUT.shape, mode="clip")


def _interpolated(logits: Tensor, corners: Tensor) -> Tensor:
    """(examples, points, outputs)"""
    chosen = logits.flatten(1, 3).gather(1, corners[..., None].expand(-1, -1, logits.shape[-1]))
    return chosen.unflatten(1, (8, -1)).mean(dim=1)
