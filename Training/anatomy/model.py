"""The network in PyTorch. `BrainSegLogic.anatomy.network` runs the same layers."""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from BrainSegLogic.anatomy.frame import INPUT_NAMES
from BrainSegLogic.anatomy.regions import MISPLACED, Region
from BrainSegLogic.inference.weights import Weights

from ..fitting.symmetric import Mirror, SymmetricUNet

WIDTHS, UNITS = (16, 32, 64, 96), (0, 1, 2, 2)
_PAIRS = tuple(width // 4 for width in WIDTHS)
INPUTS_MIRROR = Mirror(range(len(INPUT_NAMES)), [-1 if n == "right" else 1 for n in INPUT_NAMES])
# Each head's level, what a mirror does to its outputs, and its first gain. The side and the
# lesions answer for the eight voxels within a coarse one, which a mirror swaps two by two.
_HEADS = {
    "regions": (0, Mirror.of_pairs(len(Region)), 0.2),
    "side": (1, Mirror.of_pairs(8, 4, sign=-1), 0.1),
    "lesions": (1, Mirror.of_pairs(16, 8), 0.01),
    "scan": (2, Mirror.of_pairs(MISPLACED + 1), 0.1),
}


class Logits(NamedTuple):
    regions: Tensor  # (examples, regions, k, j, i), to be added to the prior's logarithm
    side: Tensor  # (examples, k, j, i)
    scan: Tensor  # at 8 mm, with the channels last


class AnatomyNet(SymmetricUNet):
    def __init__(self, pairs: Sequence[int] = _PAIRS) -> None:
        super().__init__(INPUTS_MIRROR, WIDTHS, UNITS, pairs)
        for name, head in _HEADS.items():
            self.add_mirrored_head(name, *head)

    @classmethod
    def of(cls, weights: Weights) -> "AnatomyNet":
        network = cls(weights.layout["mirrored_pairs"])
        network.take(weights.arrays)
        return network.to(memory_format=torch.channels_last_3d)  # type: ignore[call-overload,no-any-return]

    def forward(self, inputs: Tensor) -> Logits:
        layers, (fine, medium, coarse, _) = self.layers, self.features(inputs)
        lesions, side = (_unfolded(layers[name](medium)) for name in ("lesions", "side"))
        weight, bias = layers["regions"].parameters()
        regions = torch.baddbmm(
            bias[:, None], weight.expand(len(fine), -1, -1), fine.flatten(1, 3).mT
        )
        last_two = torch.arange(Region.WHITE_LESION, len(Region), device=inputs.device)
        regions = regions.index_add_(1, last_two, lesions.flatten(2))
        return Logits(regions.unflatten(2, fine.shape[1:4]), side[:, 0], layers["scan"](coarse))


def _unfolded(coarse: Tensor) -> Tensor:
    """From (examples, k, j, i, 8 × maps) to (examples, maps, 2k, 2j, 2i)."""
    count, k, j, i, _ = coarse.shape
    corners = coarse.reshape(count, k, j, i, -1, 2, 2, 2).permute(0, 4, 1, 5, 2, 6, 3, 7)
    return corners.reshape(count, -1, 2 * k, 2 * j, 2 * i)
