"""The parcel network in PyTorch, its loss, and what it learns from."""

from itertools import product

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss
from torch.nn.functional import cross_entropy

from BrainSegLogic.cortex.cerebrum import FULL
from BrainSegLogic.cortex.hemisphere import (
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

from ..fitting.loop import Task
from ..fitting.unet import UNet
from .brains import Brain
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


def parcel_lessons(labelled: list[Brain], unlabelled: list[Brain], earlier: Weights | None) -> Task:
    maps = _mean_maps(labelled)
    shares = maps / np.maximum(maps.sum(axis=-1, keepdims=True), 1e-4)
    prior = earlier.arrays["prior"] if earlier else np.rint(FULL * shares**0.5).astype(np.uint8)
    offsets = torch.from_numpy(log_prior(prior))
    # Small parcels count as much in a mean Dice as large ones; this goes half of the way.
    weights = torch.from_numpy(np.maximum(maps.sum(axis=(0, 1, 2)), 1) ** -0.5)

    def training_step(network: UNet, seed: int, autocast: torch.autocast) -> dict[str, float]:
        random = np.random.default_rng([seed, 1])
        brains = unlabelled if unlabelled and random.random() < _UNLABELLED_SHARE else labelled
        example = draw(brains[random.integers(len(brains))], seed)
        inputs = np.empty((*HEMISPHERE.shape, INPUTS), np.float32)
        set_inputs(inputs, example.shares)
        with autocast:
            logits = network(torch.from_numpy(inputs))
        logits = logits.float()
        # The network is asked only in the cortex's inner half.
        known = example.parcels >= 0
        odds = np.where(example.shares[known, 1] > 0.03, 1, _OUTER_WEIGHT)
        points = random.choice(np.argwhere(known), _POINTS, p=odds / odds.sum())
        wanted = torch.from_numpy(example.parcels[tuple(points.T)]).long()
        found = _interpolated(logits[..., :WALL] + offsets, points)
        entropy, wall = cross_entropy(found, wanted, weights), torch.tensor(np.nan)
        if len(points := np.argwhere(example.wall >= 0)):
            is_wall = torch.from_numpy(example.wall[tuple(points.T)]).float()
            wall = binary_loss(_interpolated(logits[..., WALL:], points)[:, 0], is_wall)
        (entropy + wall.nan_to_num()).backward()
        right = (found.argmax(1) == wanted).float().mean()
        return {"entropy": entropy.item(), "wall": wall.item(), "right": right.item()}

    return Task("parcels", ParcelNet, training_step, {"prior": prior})


def _mean_maps(brains: list[Brain]) -> np.ndarray:
    parcels = np.array([plain(each, side).parcels for each in brains for side in (False, True)])
    maps = (gaussian((parcels == n).mean(axis=0), _PRIOR_BLUR_VOX) for n in range(PER_SIDE))
    return np.stack([each[::2, ::2, ::2] for each in maps], axis=-1)


def _interpolated(logits: Tensor, points: np.ndarray) -> Tensor:
    """A voxel of the frame lies on one of the output's, or midway between two, along each axis."""
    corners = (points + np.array(list(product((0, 1), repeat=3)))[:, None]) // 2
    index = np.ravel_multi_index(tuple(corners.reshape(-1, 3).T), OUTPUT.shape, mode="clip")
    chosen = logits.flatten(0, 2).index_select(0, torch.from_numpy(index))
    return chosen.view(8, len(points), -1).mean(dim=0)
