"""A residual U-Net of any depth, widths and outputs, built from its weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

from ..imaging.boxes import spans_of
from ..imaging.morphology import dilate
from .layers import Layer, convolve, inner, project, step_down, step_up
from .tiles import Tile
from .weights import Weights


@dataclass(frozen=True)
class _Level:
    down: Layer
    encoders: tuple[Layer, ...]
    up: Layer | None  # from the next coarser level; the coarsest has neither this nor a decoder
    decoder: Layer | None


@dataclass(frozen=True)
class Head:
    """A linear output, read from the features of one level."""

    layer: Layer
    level: int
    outputs: int

    def padded(self, features: np.ndarray, spans: np.ndarray | None = None) -> np.ndarray:
        """Contiguous (k, j, i, channels), with zeros after the outputs."""
        return project(self.layer, features, spans)

    def __call__(self, features: np.ndarray, spans: np.ndarray | None = None) -> np.ndarray:
        return self.padded(features, spans)[..., : self.outputs]


@dataclass(frozen=True)
class UNet:
    levels: tuple[_Level, ...]
    heads: dict[str, Head]
    first_stride: int

    @classmethod
    def of(cls, weights: Weights, tile: Tile | None = None) -> "UNet":
        """Level N has the layers ``downN`` and ``encodeN_0``, ... and ``upN`` and ``decodeN``.

        Each has a ``_bias``. The layout gives ``heads``, the level of each output by its layer's
        name, and may give a ``first_stride`` of 2.
        """
        arrays = weights.arrays

        def layer(name: str, inputs: int) -> Layer:
            return Layer.of(arrays[name], arrays[f"{name}_bias"], inputs, tile)

        def series(prefix: str) -> list[str]:
            return list(takewhile(arrays.__contains__, (f"{prefix}{n}" for n in count())))

        downs: list[Layer] = []
        for name in series("down"):
            downs.append(layer(name, downs[-1].outputs if downs else 0))
        widths, levels = [down.outputs for down in downs], []
        for n, down in enumerate(downs):
            encoders = tuple(layer(name, widths[n]) for name in series(f"encode{n}_"))
            if n + 1 == len(downs):
                levels.append(_Level(down, encoders, None, None))
            else:
                up, decoder = layer(f"up{n}", widths[n + 1]), layer(f"decode{n}", widths[n])
                levels.append(_Level(down, encoders, up, decoder))
        heads = {
            name: Head(layer(name, widths[n]), n, arrays[name].shape[-1])
            for name, n in weights.layout["heads"].items()
        }
        return cls(tuple(levels), heads, weights.layout.get("first_stride", 1))

    def spans_for(self, wanted: np.ndarray) -> list[np.ndarray]:
        """Per level, the part of each row that the `wanted` voxels of the finest depend on."""
        spans = [spans_of(wanted)]
        for _ in self.levels[1:]:
            wanted = dilate(wanted, 1.8, (1, 1, 1))  # what a 3×3×3 kernel reads
            wanted = np.any([wanted[k::2, j::2, i::2] for k, j, i in np.ndindex(2, 2, 2)], axis=0)
            spans.append(spans_of(wanted))
        return spans

    def features(
        self,
        inputs: np.ndarray,
        spans: Sequence[np.ndarray] | None = None,
        sees_beyond: bool = True,
    ) -> dict[int, np.ndarray]:
        """Of each level that has a head, from `bordered` inputs. Valid within that level's spans.

        Unless it `sees_beyond` them, the spans act as the border: quicker, but inexact near it.
        """
        multiple = self.first_stride << len(self.levels) - 1
        if any(length % multiple for length in inner(inputs).shape[:3]):
            raise ValueError(f"need multiples of {multiple}, got {inner(inputs).shape[:3]}")
        everywhere: Sequence[np.ndarray | None] = [None] * len(self.levels)
        within = spans or everywhere
        around = everywhere if sees_beyond else within
        features, skips = inputs, []
        del inputs  # so that they are freed after the first layer
        for n, level in enumerate(self.levels):
            first = step_down if n or self.first_stride > 1 else convolve
            features = first(level.down, features, spans=around[n])
            spare = None
            for encoder in level.encoders:
                features, spare = convolve(encoder, features, True, around[n], spare), features
            skips.append((features, spare))
        wanted, found = {head.level for head in self.heads.values()}, {}
        for n in reversed(range(min(wanted), len(self.levels))):
            level, (skip, spare) = self.levels[n], skips.pop()
            if level.up and level.decoder:
                features = step_up(level.up, features, skip, within[n + 1])
                features = convolve(level.decoder, features, True, within[n], spare)
            if n in wanted:
                found[n] = features
        return found
