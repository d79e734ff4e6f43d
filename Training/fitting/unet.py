"""The U-Net in PyTorch. `BrainSegLogic.inference.unet` runs the same layers."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import conv3d, pad, relu

_SLOW_PATH_LIMIT = 20_480


class _Convolution(nn.Conv3d):
    """3×3×3. PyTorch takes a slow path for one small patch in float32, so it gets two halves."""

    def __init__(self, inputs: int, outputs: int, stride: int = 1) -> None:
        super().__init__(inputs, outputs, 3, stride, 1)

    def forward(self, features: Tensor) -> Tensor:
        _, channels, depth, height, _ = features.shape
        is_small = channels * depth * height <= _SLOW_PATH_LIMIT
        if torch.is_autocast_enabled("cpu") or not is_small or depth % (2 * self.stride[0]):
            return super().forward(features)
        padded = pad(features[0].permute(1, 2, 3, 0), (0, 0, 0, 0, 0, 0, 1, 1))
        halves = torch.stack([padded[: depth // 2 + 2], padded[depth // 2 :]])
        both = conv3d(halves.permute(0, 4, 1, 2, 3), self.weight, self.bias, self.stride, (0, 1, 1))
        return both.permute(0, 2, 3, 4, 1).flatten(0, 1)[None].permute(0, 4, 1, 2, 3)


class UNet(nn.Module):
    """Residual, with strided steps down, transposed steps up, and no normalisation layers."""

    def __init__(
        self, inputs: int, widths: tuple[int, ...], units: tuple[int, ...], first_stride: int = 1
    ) -> None:
        """`units` counts each level's residual layers on the way down."""
        super().__init__()
        self.layers, self._units = nn.ModuleDict(), units
        self.head_levels: dict[str, int] = {}
        for level, width in enumerate(widths):
            before = widths[level - 1] if level else inputs
            self._add(
                f"down{level}", _Convolution(before, width, 2 if level else first_stride), 1.0
            )
            for unit in range(units[level]):
                self._add(f"encode{level}_{unit}", _Convolution(width, width), 0.4)
            if level + 1 < len(widths):
                self._add(f"up{level}", nn.ConvTranspose3d(widths[level + 1], width, 2, 2), 0.8)
                self._add(f"decode{level}", _Convolution(width, width), 0.4)
        self._widths, self._first_stride = widths, first_stride

    @property
    def layout(self) -> dict[str, object]:
        strided = {"first_stride": self._first_stride} if self._first_stride > 1 else {}
        return {"heads": self.head_levels, **strided}

    def add_head(self, name: str, level: int, outputs: int, gain: float) -> None:
        self._add(name, nn.Linear(self._widths[level], outputs), gain)
        self.head_levels[name] = level

    def _add(
        self, name: str, layer: nn.Conv3d | nn.ConvTranspose3d | nn.Linear, gain: float
    ) -> None:
        nn.init.kaiming_normal_(layer.weight)
        layer.weight.data *= gain
        assert layer.bias is not None
        nn.init.zeros_(layer.bias)
        self.layers[name] = layer

    def features(self, inputs: Tensor) -> list[Tensor]:
        """Of each level. They and `inputs` are (k, j, i, channels)."""
        layers, levels = self.layers, []
        features = inputs[None].permute(0, 4, 1, 2, 3)
        for level, units in enumerate(self._units):
            features = relu(layers[f"down{level}"](features), inplace=True)
            for unit in range(units):
                features = relu(features + layers[f"encode{level}_{unit}"](features), inplace=True)
            levels.append(features)
        for level in reversed(range(len(levels) - 1)):
            features = relu(levels[level] + layers[f"up{level}"](features), inplace=True)
            features = relu(features + layers[f"decode{level}"](features), inplace=True)
            levels[level] = features
        return [each[0].permute(1, 2, 3, 0) for each in levels]

    def arrays(self) -> dict[str, np.ndarray]:
        """Weights as (k, j, i, inputs, outputs), or (inputs, outputs), and biases."""
        arrays = {}
        for name, layer in self.layers.items():
            weight, bias = _as_stored(layer)
            arrays[name] = weight.contiguous().to(torch.float16).numpy()
            arrays[f"{name}_bias"] = bias.numpy().copy()
        return arrays

    def take(self, arrays: Mapping[str, np.ndarray]) -> None:
        """The reverse of `arrays`."""
        for name, layer in self.layers.items():
            weight, bias = _as_stored(layer)
            weight.copy_(torch.from_numpy(arrays[name]))
            bias.copy_(torch.from_numpy(arrays[f"{name}_bias"]))


def _as_stored(layer: nn.Module) -> tuple[Tensor, Tensor]:
    """Views of a layer's weight and bias."""
    order = {_Convolution: (2, 3, 4, 1, 0), nn.ConvTranspose3d: (2, 3, 4, 0, 1)}
    state = layer.state_dict()
    return state["weight"].permute(order.get(type(layer), (1, 0))), state["bias"]
