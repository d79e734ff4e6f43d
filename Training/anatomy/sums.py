"""The sums over voxels that the loss is made of.

Their derivative is written out, since autograd would pass over five million numbers twenty times.
"""

from typing import Any

import torch
from torch import Tensor

BLOCK_VOX = 8


class Sums(torch.autograd.Function):
    """From logits and shares, both (examples, regions, k, j, i), and the softmax of the first.

    The cross-entropy per example; per region, the softmax's products with the shares and with
    itself; and the softmax `in_blocks`.
    """

    @staticmethod
    def forward(context: Any, logits: Tensor, wanted: Tensor) -> tuple[Tensor, ...]:
        logs = logits.log_softmax(dim=1)
        entropy = -products(logs, wanted).sum(dim=1) / wanted[0, 0].numel()
        found = logs.exp_()
        context.save_for_backward(found, wanted)
        both, squares = products(found, wanted), products(found, found)
        return entropy, both, squares, in_blocks(found)

    @staticmethod
    def backward(context: Any, *slopes: Tensor) -> tuple[Tensor, None]:
        found, wanted = context.saved_tensors
        entropy, both, squares = (each.view(len(found), -1, 1, 1, 1) for each in slopes[:3])
        entropy = entropy / wanted[0, 0].numel()
        planes = slopes[3].view(*found.shape[:2], *(n // BLOCK_VOX for n in found.shape[2:]))
        planes = planes.repeat_interleave(BLOCK_VOX, 3).repeat_interleave(BLOCK_VOX, 4)
        slope = (wanted * both).addcmul_(found, 2 * squares)
        slope.unflatten(2, (-1, BLOCK_VOX)).add_(planes[:, :, :, None] / BLOCK_VOX**3)
        slope.mul_(found)
        slope.addcmul_(found, entropy - slope.sum(dim=1, keepdim=True))
        return slope.addcmul_(wanted, -entropy), None


def products(a: Tensor, b: Tensor) -> Tensor:
    """(examples, regions), summed over the voxels."""
    pairs = zip(a.flatten(0, 1).flatten(1), b.flatten(0, 1).flatten(1), strict=True)
    return torch.stack([torch.dot(*pair) for pair in pairs]).view(a.shape[:2])


def in_blocks(shares: Tensor) -> Tensor:
    """(examples, regions, blocks): the mean of each."""
    for axis in (2, 3, 4):
        shares = shares.unflatten(axis, (-1, BLOCK_VOX)).sum(dim=axis + 1)
    return shares.flatten(2) / BLOCK_VOX**3
