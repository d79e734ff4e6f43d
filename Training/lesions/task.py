"""The lesion network in PyTorch, its loss, and what it learns from."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss

from BrainSegLogic.anatomy.flair_inputs import FLAIR_INPUTS, folded, set_flair_inputs
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import whole_prior
from BrainSegLogic.imaging.filters import gaussian
from BrainSegLogic.inference.weights import shipped_weights

from ..anatomy.model import AnatomyNet
from ..fitting.loop import Task
from ..fitting.unet import UNet
from ..synthesis.heads import Head
from ..synthesis.white_lesions import LesionMask
from .drawing import Dataset, Example

_DICE_SLACK_VOX = 150.0
_ENTROPY_WEIGHT = 12.0


class LesionNet(UNet):
    def __init__(self) -> None:
        super().__init__(FLAIR_INPUTS, (32, 48, 64), (0, 1, 1))
        self.add_head("lesions", 0, 8, 0.1)
        self.layers["lesions"].state_dict()["bias"].fill_(-4)  # lesions are rare

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers["lesions"](self.features(inputs)[0])


def lesion_lessons(heads: list[Head], masks: list[LesionMask]) -> Task:
    """It is shown the shipped anatomy network's answer, mistakes and all."""
    anatomy, arrays = AnatomyNet(), shipped_weights("anatomy").arrays
    anatomy.to(memory_format=torch.channels_last_3d)  # type: ignore[call-overload]
    anatomy.take(arrays)
    prior = whole_prior(arrays)
    dataset, blank = Dataset(heads, masks, prior), blank_inputs(prior)

    def inputs_of(example: Example) -> np.ndarray:
        coarse = blank[example.box].copy()
        set_intensities(coarse, folded(example.image).mean(axis=-1) / example.level)
        shares = anatomy.shares(coarse, LOG_PRIOR[np.moveaxis(prior[example.box], -1, 0).copy()])
        inputs = np.empty((*coarse.shape[:3], FLAIR_INPUTS), np.float32)
        part = FRAME.cropped(example.box)
        set_flair_inputs(inputs, example.image, part, lambda regions: shares[regions].sum(axis=0))
        return inputs

    def training_step(network: UNet, seed: int, autocast: torch.autocast) -> dict[str, float]:
        example = dataset.draw(seed)
        inputs = torch.from_numpy(inputs_of(example))
        with autocast:
            logits = network(inputs)
        return _differentiate(logits.float(), example.lesions)

    return Task("lesions", LesionNet, training_step)


def _differentiate(logits: Tensor, lesions: np.ndarray) -> dict[str, float]:
    """Cross-entropy plus soft Dice. A voxel counts less amid many, as lesions are counted too."""
    wanted = torch.from_numpy(folded(lesions))
    weights = torch.from_numpy(folded(1 / (1 + 3 * gaussian(lesions, 3.0))))
    found = logits.sigmoid()
    both, squares = (weights * found * wanted).sum(), (weights * (found**2 + wanted**2)).sum()
    entropy = binary_loss(logits, wanted, weights)
    dice = (2 * both + _DICE_SLACK_VOX) / (squares + _DICE_SLACK_VOX)
    (_ENTROPY_WEIGHT * entropy + 1 - dice).backward()
    return {"entropy": entropy.item(), "Dice": dice.item() if wanted.sum() > 40 else np.nan}
