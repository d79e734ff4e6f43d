"""The network in PyTorch. `BrainSegLogic.anatomy.network` runs the same layers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import conv3d, pad, relu

from BrainSegLogic.anatomy.frame import INPUTS
from BrainSegLogic.anatomy.regions import MISPLACED, Region

WIDTHS = (16, 32, 64, 96)
_UNITS = (0, 1, 2, 2)  # residual units per level, on the way down
LAYOUT = {"heads": {"regions": 0, "side": 1, "lesions": 1, "scan": 2}}  # the level that each reads
_SLOW_PATH_LIMIT = 20_480


class Logits(NamedTuple):
    regions: Tensor  # (regions, voxels)
    lesions: Tensor  # (2, voxels), added to those of the last two regions
    side: Tensor  # at 4 mm
    scan: Tensor  # at 8 mm
    hint: Tensor  # at 8 mm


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

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleDict()
        for level, width in enumerate(WIDTHS):
            before = WIDTHS[level - 1] if level else INPUTS
            self._add(f"down{level}", _Convolution(before, width, 2 if level else 1), 1.0)
            for unit in range(_UNITS[level]):
                self._add(f"encode{level}_{unit}", _Convolution(width, width), 0.4)
            if level + 1 < len(WIDTHS):
                self._add(f"up{level}", nn.ConvTranspose3d(WIDTHS[level + 1], width, 2, 2), 0.8)
                self._add(f"decode{level}", _Convolution(width, width), 0.4)
        self._add("regions", nn.Linear(WIDTHS[0], len(Region)), 0.2)
        # These two answer for the eight voxels within a coarse one.
        self._add("side", nn.Linear(WIDTHS[1], 8), 0.1)
        self._add("lesions", nn.Linear(WIDTHS[1], 2 * 8), 0.01)
        self.hint = nn.Linear(WIDTHS[2], 1)  # for training only: teaches the deep layers of masses
        nn.init.zeros_(self.hint.weight)
        self._add("scan", nn.Linear(WIDTHS[2], MISPLACED + 1), 0.1)

    def _add(
        self, name: str, layer: nn.Conv3d | nn.ConvTranspose3d | nn.Linear, gain: float
    ) -> None:
        nn.init.kaiming_normal_(layer.weight)
        layer.weight.data *= gain
        assert layer.bias is not None
        nn.init.zeros_(layer.bias)
        self.layers[name] = layer

    def forward(self, inputs: Tensor) -> Logits:
        """`inputs` are (k, j, i, channels)."""
        layers, levels = self.layers, []
        features = inputs[None].permute(0, 4, 1, 2, 3)
        for level, units in enumerate(_UNITS):
            features = relu(layers[f"down{level}"](features), inplace=True)
            for unit in range(units):
                features = relu(features + layers[f"encode{level}_{unit}"](features), inplace=True)
            levels.append(features)
        for level in (2, 1, 0):
            features = relu(levels[level] + layers[f"up{level}"](features), inplace=True)
            features = relu(features + layers[f"decode{level}"](features), inplace=True)
            levels[level] = features
        fine, medium, coarse = (each[0].permute(1, 2, 3, 0) for each in levels[:3])
        head = layers["regions"].state_dict(keep_vars=True)
        regions = torch.addmm(head["bias"][:, None], head["weight"], fine.flatten(0, 2).T)
        k, j, i = medium.shape[:3]
        lesions = layers["lesions"](medium).reshape(k, j, i, 2, 2, 2, 2)
        lesions = lesions.permute(3, 0, 4, 1, 5, 2, 6).reshape(2, -1)
        side, scan = layers["side"](medium), layers["scan"](coarse)
        return Logits(regions, lesions, side, scan, self.hint(coarse)[..., 0])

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
