"""The U-Net in PyTorch. `BrainSegLogic.inference.unet` runs the same layers."""

import re
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn


class UNet(nn.Module):
    """Residual, with strided steps down, transposed steps up, and no normalisation layers."""

    def __init__(
        self,
        inputs: int,
        widths: tuple[int, ...],
        units: tuple[int, ...],
        first_stride: int = 1,
        down_kernel: tuple[int, int, int] = (3, 3, 3),
    ) -> None:
        """`units` counts each level's residual layers on the way down."""
        super().__init__()
        self.layers, self.units, self.widths = nn.ModuleDict(), units, widths
        self.head_levels: dict[str, int] = {}
        self._first_stride = first_stride
        self._add("down0", nn.Conv3d(inputs, widths[0], 3, first_stride, 1), 1.0)
        for level, width in enumerate(widths):
            if level:
                self._add(f"down{level}", nn.Conv3d(widths[level - 1], width, down_kernel, 2, 1), 1)
            for unit in range(units[level]):
                self._add(f"encode{level}_{unit}", nn.Conv3d(width, width, 3, 1, 1), 0.4)
            if level + 1 < len(widths):
                self._add(f"up{level}", nn.ConvTranspose3d(widths[level + 1], width, 2, 2), 0.8)
                self._add(f"decode{level}", nn.Conv3d(width, width, 3, 1, 1), 0.4)

    @property
    def layout(self) -> dict[str, object]:
        strided = {"first_stride": self._first_stride} if self._first_stride > 1 else {}
        return {"heads": self.head_levels, **strided}

    def add_head(self, name: str, level: int, outputs: int, gain: float) -> None:
        self._add(name, nn.Linear(self.widths[level], outputs), gain)
        self.head_levels[name] = level

    def _add(
        self, name: str, layer: nn.Conv3d | nn.ConvTranspose3d | nn.Linear, gain: float
    ) -> None:
        nn.init.kaiming_normal_(layer.weight)
        layer.weight.data *= gain
        assert layer.bias is not None
        nn.init.zeros_(layer.bias)
        self.layers[name] = layer

    def constrain(self, gradients: bool = False) -> None:
        """Brings the weights, or their gradients, back among those that this network may have."""

    def features(self, inputs: Tensor) -> list[Tensor]:
        """Of each level. They and `inputs` are (examples, k, j, i, channels)."""
        layers, levels = self.layers, []
        features = inputs.permute(0, 4, 1, 2, 3)
        for level, units in enumerate(self.units):
            features = layers[f"down{level}"](features).relu_()
            for unit in range(units):
                features = layers[f"encode{level}_{unit}"](features).add_(features).relu_()
            levels.append(features)
        for level in reversed(range(len(levels) - 1)):
            features = layers[f"up{level}"](features).add_(levels[level]).relu_()
            features = layers[f"decode{level}"](features).add_(features).relu_()
            levels[level] = features
        return [each.permute(0, 2, 3, 4, 1) for each in levels]

    def arrays(self) -> dict[str, np.ndarray]:
        """Weights as (k, j, i, inputs, outputs), or (inputs, outputs), and biases."""
        arrays = {}
        for name, layer in self.layers.items():
            weight, bias = as_stored(layer)
            arrays[name] = weight.to("cpu", torch.float16).contiguous().numpy()
            arrays[f"{name}_bias"] = bias.cpu().numpy().copy()
        return arrays

    def take(self, arrays: Mapping[str, np.ndarray]) -> None:
        """The reverse of `arrays`."""
        for name, layer in self.layers.items():
            weight, bias = as_stored(layer)
            weight.copy_(torch.from_numpy(arrays[name]))
            bias.copy_(torch.from_numpy(arrays[f"{name}_bias"]))


def kind_and_level(name: str) -> tuple[str, int]:
    """Of a layer that is no head."""
    kind, level = re.split(r"(\d+)", name)[:2]
    return kind, int(level)


def level_read_by(name: str) -> int:
    """-1 for the inputs."""
    kind, level = kind_and_level(name)
    return level + {"down": -1, "up": 1}.get(kind, 0)


def as_stored(layer: nn.Module, gradients: bool = False) -> tuple[Tensor, Tensor]:
    """Views of a layer's weight and bias, or of their gradients, with the outputs last."""
    order = {nn.Conv3d: (2, 3, 4, 1, 0), nn.ConvTranspose3d: (2, 3, 4, 0, 1)}
    weight, bias = (each.grad if gradients else each.data for each in layer.parameters())
    assert weight is not None and bias is not None
    return weight.permute(order.get(type(layer), (1, 0))), bias
