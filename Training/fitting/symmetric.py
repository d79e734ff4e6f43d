"""A U-Net that gives a mirrored input the mirrored answer, whatever it learns.

A feature is its own mirror image, or one of a pair that a mirror swaps. Each kernel equals itself
flipped from left to right, with its pairs swapped. The stored weights are an ordinary U-Net's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from .unet import UNet, as_stored, kind_and_level, level_read_by

# Along i, a step down reads its own two voxels and one more on either side.
_DOWN_KERNEL = (3, 3, 4)


class Mirror(NamedTuple):
    """What a mirror does to some channels: each becomes its partner, times its sign."""

    partners: Sequence[int]
    signs: Sequence[int]

    @classmethod
    def of_pairs(cls, channels: int, pairs: int = 0, sign: int = 1) -> "Mirror":
        """The first channels swap two by two."""
        return cls([n ^ (n < 2 * pairs) for n in range(channels)], [sign] * channels)

    def applied(self, tensor: Tensor, axis: int = -1) -> Tensor:
        partners = torch.tensor(self.partners, device=tensor.device)
        swapped = tensor.movedim(axis, 0).index_select(0, partners).movedim(0, -1)
        return (swapped * tensor.new_tensor(self.signs)).movedim(-1, axis)


class SymmetricUNet(UNet):
    def __init__(
        self, inputs: Mirror, widths: tuple[int, ...], units: tuple[int, ...], pairs: Sequence[int]
    ) -> None:
        super().__init__(len(inputs.partners), widths, units, down_kernel=_DOWN_KERNEL)
        self._pairs = list(pairs)
        self._levels = [Mirror.of_pairs(*each) for each in zip(widths, pairs, strict=True)]
        self._mirrors: dict[str, tuple[Mirror, Mirror]] = {}  # of a layer's inputs and outputs
        for name in self.layers:
            read = [*self._levels, inputs][level_read_by(name)]
            self._mirrors[name] = read, self._levels[kind_and_level(name)[1]]

    @property
    def layout(self) -> dict[str, object]:
        return super().layout | {"mirrored_pairs": self._pairs}

    def add_mirrored_head(self, name: str, level: int, outputs: Mirror, gain: float) -> None:
        self.add_head(name, level, len(outputs.partners), gain)
        self._mirrors[name] = self._levels[level], outputs

    def mirrored(self, name: str, weight: Tensor, bias: Tensor) -> tuple[Tensor, Tensor]:
        """The layer that does to a mirror image what this one does to the image."""
        inputs, outputs = self._mirrors[name]
        flipped = weight.flip(2) if weight.ndim > 2 else weight
        return outputs.applied(inputs.applied(flipped, -2)), outputs.applied(bias)

    @torch.no_grad()
    def constrain(self, gradients: bool = False) -> None:
        for name, layer in self.layers.items():
            own = as_stored(layer, gradients)
            for tensor, other in zip(own, self.mirrored(name, *own), strict=True):
                tensor.add_(other).mul_(0.5)
