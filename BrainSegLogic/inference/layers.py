"""The network's kinds of layer, on arrays of (k, j, i, channels) with a border of zeros."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..runtime.kernels import kernel, parallel, subkernel
from .vectors import LANES, tile_depth, tile_width, weigh_tile
from .winograd import GROUP, PRODUCTS, mix_inputs, mix_weights, unmix_sums

_RELU, _LINEAR = np.float32(0), np.float32(-np.inf)


@dataclass(frozen=True)
class Layer:
    blocks: np.ndarray  # (parts, outputs / LANES, 1 + inputs, LANES): the bias, then the weights

    @classmethod
    def of(cls, weights: np.ndarray, bias: np.ndarray) -> "Layer":
        """From (k, j, i, inputs, outputs) or (inputs, outputs). Sizes of 2 mean a step up."""
        parts = 8 if weights.shape[:3] == (2, 2, 2) else 1
        rows = weights.astype(np.float32).reshape(parts, -1, len(bias))
        rows = np.concatenate([np.broadcast_to(bias, (parts, 1, len(bias))), rows], axis=1)
        rows = np.pad(rows, [(0, 0), (0, 0), (0, -len(bias) % LANES)])
        turned = rows.reshape(*rows.shape[:2], -1, LANES).transpose(0, 2, 1, 3)
        blocks = _aligned(turned.shape)
        blocks[...] = turned
        return cls(blocks)

    @property
    def outputs(self) -> int:
        return self.blocks.shape[1] * LANES

    @cached_property
    def mixed_blocks(self) -> np.ndarray:
        mixed = mix_weights(self.blocks[0])
        blocks = _aligned(mixed.shape)
        blocks[...] = mixed
        return blocks


def bordered(shape: tuple[int, ...], channels: int) -> np.ndarray:
    return _aligned((*(length + 2 for length in shape), channels))


def inner(features: np.ndarray) -> np.ndarray:
    return features[1:-1, 1:-1, 1:-1]


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    memory = np.zeros(np.prod(shape) + LANES, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + np.prod(shape)].reshape(shape)


def whole_rows(shape: tuple[int, ...]) -> np.ndarray:
    """Spans say from where to where along i each row (k, j) is wanted."""
    return np.tile(np.array([0, shape[2]]), (*shape[:2], 1))


def convolve(
    layer: Layer, source: np.ndarray, residual: bool = False, spans: np.ndarray | None = None
) -> np.ndarray:
    """A 3×3×3 convolution, plus its input if `residual`, then ReLU. Valid within `spans`."""
    shape = inner(source).shape[:3]
    target, spans = bordered(shape, layer.outputs), whole_rows(shape) if spans is None else spans
    groups = np.arange(0, len(spans), GROUP)
    first = np.minimum.reduceat(np.where(spans[..., 1], spans[..., 0], shape[2]), groups)
    spans = np.stack([first, np.maximum.reduceat(spans[..., 1], groups)], axis=-1)
    parallel(_convolve_groups, first.size, layer.mixed_blocks, source, residual, target, spans)
    return target


def step_down(layer: Layer, source: np.ndarray) -> np.ndarray:
    """A 3×3×3 convolution at every second voxel, then ReLU."""
    shape = tuple(length // 2 for length in inner(source).shape[:3])
    target = bordered(shape, layer.outputs)
    rows = np.array([k * _steps(source)[0] + j * _steps(source)[1] for k, j in np.ndindex(3, 3)])
    reading = np.array([0, *_steps(source) * 2])
    writing = np.array([_steps(target).sum(), *_steps(target)])
    _apply(layer.blocks[0], source, reading, rows, None, _RELU, target, writing, whole_rows(shape))
    return target


def step_up(layer: Layer, source: np.ndarray, skip: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """A transposed 2×2×2 convolution, plus `skip`, then ReLU. `spans` are the source's."""
    target = bordered(inner(skip).shape[:3], layer.outputs)
    reading, rows = np.array([_steps(source).sum(), *_steps(source)]), np.zeros(1, int)
    for blocks, corner in zip(layer.blocks, product((1, 2), repeat=3), strict=True):
        writing = np.array([_steps(target) @ corner, *2 * _steps(target)])
        _apply(blocks, source, reading, rows, skip, _RELU, target, writing, spans)
    return target


def project(layer: Layer, source: np.ndarray, spans: np.ndarray | None = None) -> np.ndarray:
    """A linear map of each voxel's channels. The result has no border."""
    shape = inner(source).shape[:3]
    target = _aligned((*shape, layer.outputs))
    reading, rows = np.array([_steps(source).sum(), *_steps(source)]), np.zeros(1, int)
    writing, spans = np.array([0, *_steps(target)]), whole_rows(shape) if spans is None else spans
    _apply(layer.blocks[0], source, reading, rows, None, _LINEAR, target, writing, spans)
    return target


def _steps(features: np.ndarray) -> np.ndarray:
    return np.array(features.strides[:3]) // features.itemsize


def _apply(
    blocks: np.ndarray,
    source: np.ndarray,
    reading: np.ndarray,
    rows: np.ndarray,
    skip: np.ndarray | None,
    floor: np.float32,
    target: np.ndarray,
    writing: np.ndarray,
    spans: np.ndarray,
) -> None:
    """`reading` and `writing` hold the offset of the first voxel, and the steps along k, j, i."""
    skipped = (target if skip is None else skip).ravel(), skip is not None
    arguments = (blocks, source.ravel(), reading, rows, *skipped, floor, target.ravel(), writing)
    parallel(_weigh_rows, len(spans), *arguments, spans)


@subkernel
def _scratch(size: int) -> np.ndarray:
    """Like `_aligned`, within a kernel."""
    memory = np.empty(size + LANES, np.float32)
    start = -np.int64(memory.ctypes.data) % 64 // 4
    return memory[start : start + size]


@kernel
def _convolve_groups(
    start: int,
    stop: int,
    blocks: np.ndarray,
    source: np.ndarray,
    residual: bool,
    target: np.ndarray,
    spans: np.ndarray,
) -> None:
    """Row j of a group of slices at a time. The three mixed rows that it reads are in a ring."""
    width, inputs, outputs = source.shape[2], source.shape[3], target.shape[3]
    ring = _scratch(3 * PRODUCTS * width * inputs).reshape(3, PRODUCTS, -1)
    sums = _scratch(PRODUCTS * width * outputs).reshape(PRODUCTS, -1)
    counters = np.zeros(16, np.int64)
    held, rows, reading, writing = counters[:3], counters[3:6], counters[6:10], counters[10:14]
    span = counters[14:].reshape(1, 1, 2)
    reading[3], writing[3] = inputs, outputs
    for n in range(start, stop):
        group, j = n // spans.shape[1], n % spans.shape[1]
        first, last = spans[group, j, 0], spans[group, j, 1]
        if first >= last:
            continue
        for row in range(j, j + 3):
            rows[row - j] = row % 3 * ring[0].size
            name = 1 + group * source.shape[1] + row
            if held[row % 3] != name:
                held[row % 3] = name
                mix_inputs(source, GROUP * group, row, ring[row % 3])
        span[0, 0, 0], span[0, 0, 1] = first, last
        for part in range(PRODUCTS):
            reading[0], out = part * width * inputs, sums[part]
            _weigh_rows(
                np.int64(0), np.int64(1), blocks[part], ring.ravel(), reading, rows, out,
                np.bool_(False), _LINEAR, out, writing, span,
            )  # fmt: skip
        unmix_sums(sums, source, residual, target, GROUP * group, j, first, last)


@subkernel
def _weigh_rows(
    start: int,
    stop: int,
    blocks: np.ndarray,
    source: np.ndarray,
    reading: np.ndarray,
    rows: np.ndarray,
    skip: np.ndarray,
    has_skip: bool,
    floor: float,
    target: np.ndarray,
    writing: np.ndarray,
    spans: np.ndarray,
) -> None:
    run, tile = (blocks.shape[1] - 1) // len(rows), tile_width()
    for k in range(start, stop):
        for j in range(spans.shape[1]):
            first, last = spans[k, j, 0], spans[k, j, 1]
            for block in range(0, len(blocks), tile_depth()):
                weights = blocks[block : block + tile_depth()]
                for next_i in range(first, last, tile):
                    # The last tile steps back, and does some voxels twice.
                    i = max(min(next_i, last - tile), 0)
                    here = reading[0] + k * reading[1] + j * reading[2] + i * reading[3]
                    end = writing[0] + k * writing[1] + j * writing[2] + i * writing[3]
                    weigh_tile(
                        source, here, reading[3], rows, run, weights, skip, has_skip, floor,
                        target, end + block * LANES, writing[3],
                    )  # fmt: skip
