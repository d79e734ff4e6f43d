"""The lesion network in PyTorch, its loss, and what it learns from."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss

from BrainSegLogic.anatomy.flair_inputs import DESCRIPTION, FLAIR_INPUTS, folded, set_flair_inputs
from BrainSegLogic.anatomy.frame import FRAME, LOG_PRIOR, blank_inputs, set_intensities
from BrainSegLogic.anatomy.network import whole_prior
from BrainSegLogic.imaging.filters import gaussian
from BrainSegLogic.inference.weights import Weights, shipped_weights

from ..anatomy.model import AnatomyNet
from ..fitting.loop import Batch, Draw, Figures, Task
from ..fitting.unet import UNet
from ..synthesis.heads import load_head
from ..synthesis.lesion_masks import load_lesion_mask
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


def lesion_lessons(sources: Mapping[str, list[Path]], work: Path, _: Weights | None) -> Task:
    """It is shown the shipped anatomy network's answer, mistakes and all."""
    weights = shipped_weights("anatomy")
    anatomy, prior = AnatomyNet.of(weights), whole_prior(weights.arrays)
    blank, log_prior = blank_inputs(prior), LOG_PRIOR[np.moveaxis(prior, -1, 0).copy()]
    masks = [load_lesion_mask(p, work / "lesion_masks") for p in sources.get("lesion_masks", [])]

    @torch.no_grad()
    def shares_of(examples: list[Example]) -> np.ndarray:
        inputs = np.stack([blank[each.box] for each in examples])
        for coarse, each in zip(inputs, examples, strict=True):
            set_intensities(coarse, folded(each.image).mean(axis=-1) / each.level)
        offsets = np.stack([log_prior[(slice(None), *each.box)] for each in examples])
        logits = anatomy(torch.from_numpy(inputs)).regions + torch.from_numpy(offsets)
        return logits.softmax(dim=1).numpy()

    def drawer(paths: list[Path]) -> Draw:
        dataset = Dataset([load_head(path, work / "maps") for path in paths], masks, prior)

        def draw(seed: int) -> list[dict[str, np.ndarray]]:
            examples = [dataset.draw(2 * seed + n) for n in range(2)]
            return list(map(_arrays_of, examples, shares_of(examples)))

        return draw

    held_out = [path for path in sources.get("validation", []) if path.suffix != ".npz"]
    validation = drawer(held_out) if held_out else None
    return Task(LesionNet, drawer(sources["label_maps"]), lesion_loss, DESCRIPTION, {}, validation)


def _arrays_of(example: Example, shares: np.ndarray) -> dict[str, np.ndarray]:
    inputs, part = (
        np.empty((*shares.shape[1:], FLAIR_INPUTS), np.float32),
        FRAME.cropped(example.box),
    )
    set_flair_inputs(inputs, example.image, part, lambda regions: shares[regions].sum(axis=0))
    # A voxel counts less amid many, as lesions are counted too.
    weights = 1 / (1 + 3 * gaussian(example.lesions, 3.0))
    return {"inputs": inputs, "lesions": folded(example.lesions), "weights": folded(weights)}


def lesion_loss(logits: Tensor, batch: Batch) -> tuple[Tensor, Figures]:
    """Cross-entropy plus soft Dice."""
    logits, wanted, weights = (
        x.flatten(1) for x in (logits.float(), batch["lesions"], batch["weights"])
    )
    found = logits.sigmoid()
    both, squares = (weights * found * wanted).sum(1), (weights * (found**2 + wanted**2)).sum(1)
    entropy = binary_loss(logits, wanted, weights)
    dice = (2 * both + _DICE_SLACK_VOX) / (squares + _DICE_SLACK_VOX)
    figures = {"entropy": entropy, "Dice": dice.where(wanted.sum(1) > 40, torch.nan).nanmean()}
    return _ENTROPY_WEIGHT * entropy + 1 - dice.mean(), figures
