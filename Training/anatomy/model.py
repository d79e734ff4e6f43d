"""The network in PyTorch. `BrainSegLogic.anatomy.network` runs the same layers."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from BrainSegLogic.anatomy.frame import INPUTS
from BrainSegLogic.anatomy.regions import MISPLACED, Region

from ..fitting.unet import UNet

WIDTHS = (16, 32, 64, 96)


class Logits(NamedTuple):
    regions: Tensor  # (regions, voxels)
    lesions: Tensor  # (2, voxels), added to those of the last two regions
    side: Tensor  # at 4 mm
    scan: Tensor  # at 8 mm
    hint: Tensor  # at 8 mm


class AnatomyNet(UNet):
    def __init__(self) -> None:
        super().__init__(INPUTS, WIDTHS, (0, 1, 2, 2))
        self.add_head("regions", 0, len(Region), 0.2)
        # These two answer for the eight voxels within a coarse one.
        self.add_head("side", 1, 8, 0.1)
        self.add_head("lesions", 1, 2 * 8, 0.01)
        self.add_head("scan", 2, MISPLACED + 1, 0.1)
        self.hint = nn.Linear(WIDTHS[2], 1)  # for training only: teaches the deep layers of masses
        nn.init.zeros_(self.hint.weight)

    def forward(self, inputs: Tensor) -> Logits:
        layers, (fine, medium, coarse, _) = self.layers, self.features(inputs)
        head = layers["regions"].state_dict(keep_vars=True)
        regions = torch.addmm(head["bias"][:, None], head["weight"], fine.flatten(0, 2).T)
        k, j, i = medium.shape[:3]
        lesions = layers["lesions"](medium).reshape(k, j, i, 2, 2, 2, 2)
        lesions = lesions.permute(3, 0, 4, 1, 5, 2, 6).reshape(2, -1)
        side, scan = layers["side"](medium), layers["scan"](coarse)
        return Logits(regions, lesions, side, scan, self.hint(coarse)[..., 0])

    def shares(self, inputs: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
        """(regions, k, j, i), like `log_prior`."""
        with torch.no_grad():
            outputs = self(torch.from_numpy(inputs))
        logits = outputs.regions + torch.from_numpy(log_prior).flatten(1)
        logits[Region.WHITE_LESION :] += outputs.lesions
        return logits.softmax(dim=0).reshape(log_prior.shape).numpy()
