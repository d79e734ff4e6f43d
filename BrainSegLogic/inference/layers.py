"""A network's kinds of layer, on arrays of (k, j, i, channels) with a border of zeros."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..runtime.kernels import kernel, parallel, subkernel
from .tiles import Marks, Tile, native_tile, weigh_tile
from .vectors import LANES
from .winograd import GROUP, PARTS, PRODUCTS, mix_inputs, mix_weights, unmix_sums

_RELU, _LINEAR = np.float32(0), np.float32(-np.inf)


@dataclass(frozen=True)
class Layer:
    blocks: np.ndarray  # (parts, outputs / LANES, 1 + taps × inputs, LANES): the bias, then weights
    inputs: int
    tile: Tile

    @classmethod
    def of(
        cls, weights: np.ndarray, bias: np.ndarray, inputs: int = 0, tile: Tile | None = None
    ) -> "Layer":
        """From (k, j, i, inputs, outputs) or (inputs, outputs). Sizes of 2 mean a step up.

        Outputs are padded to whole vectors, so the next layer may get more `inputs` than it weighs.
        """
        spare = max(inputs - weights.shape[-2], 0)
        if spare:
            weights = np.pad(weights, [*[(0, 0)] * (weights.ndim - 2), (0, spare), (0, 0)])
        parts = 8 if weights.shape[:3] == (2, 2, 2) else 1
        rows = weights.astype(np.float32).reshape(parts, -1, len(bias))
        rows = np.concatenate([np.broadcast_to(bias, (parts, 1, len(bias))), rows], axis=1)
        rows = np.pad(rows, [(0, 0), (0, 0), (0, -len(bias) % LANES)])
        turned = rows.reshape(*rows.shape[:2], -1, LANES).transpose(0, 2, 1, 3)
        blocks = _aligned(turned.shape)
        blocks[...] = turned
        return cls(blocks, weights.shape[-2], tile or native_tile())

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
    size = math.prod(map(int, shape))
    memory = np.zeros(size + LANES, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(shape)


def convolve(
    layer: Layer,
    source: np.ndarray,
    residual: bool = False,
    spans: np.ndarray | None = None,
    spare: np.ndarray | None = None,
) -> np.ndarray:
    """A 3×3×3 convolution, plus its input if `residual`, then ReLU. Valid within `spans`.

    Spans, (k, j, 2), say from where to where along i each row is wanted. `spare` features are
    overwritten with the result: fresh memory costs as much as a small layer.
    """
    shape = _shape_for(layer, source)
    if source[0].size < LANES:  # whole vectors are read, from the border and into it
        raise ValueError(f"need {LANES} numbers in a slice, got {source.shape}")
    if residual:
        _require(source, shape, layer.outputs)
    target = bordered(shape, layer.outputs) if spare is None else spare
    _require(target, shape, layer.outputs)
    spans = _spans_in(shape, spans)
    first, last = np.where(spans[..., 1], spans[..., 0], shape[2]), spans[..., 1]
    for axis in (0, 1):
        groups = np.arange(0, shape[axis], GROUP)
        first = np.minimum.reduceat(first, groups, axis)
        last = np.maximum.reduceat(last, groups, axis)
    read = layer.tile.marks, layer.mixed_blocks, source.ravel(), layer.inputs
    parallel(_convolve_groups, first.size, *read, residual, target, np.stack([first, last], -1))
    return target


def step_down(layer: Layer, source: np.ndarray, spans: np.ndarray | None = None) -> np.ndarray:
    """A 3×3×3 convolution at every second voxel, then ReLU. `spans` are the result's."""
    shape = tuple(-(-length // 2) for length in _shape_for(layer, source))
    target = bordered(shape, layer.outputs)
    rows = [_steps(source) @ (k, j, 0) for k, j in np.ndindex(3, 3)]
    walks = (source, _walk(source, 0, 2), target, _walk(target, 1))
    arguments = _arguments(layer, layer.blocks[0], *walks, shape, spans, rows=rows)
    parallel(_weigh_rows, shape[0], *arguments)
    return target


def step_up(
    layer: Layer, source: np.ndarray, skip: np.ndarray, spans: np.ndarray | None = None
) -> np.ndarray:
    """A transposed 2×2×2 convolution, added to `skip` in place, then ReLU.

    `spans` are the source's.
    """
    shape = _shape_for(layer, source)
    _require(skip, tuple(2 * length for length in shape), layer.outputs)
    # Two voxels that follow each other along i are one with twice the channels.
    pairs = layer.blocks.reshape(4, -1, *layer.blocks.shape[2:])
    for blocks, (k, j) in zip(pairs, product((1, 2), repeat=2), strict=True):
        walks = (source, _walk(source, 1), skip, _walk(skip, (k, j, 1), 2))
        parallel(_weigh_rows, shape[0], *_arguments(layer, blocks, *walks, shape, spans, add=True))
    return skip


def project(layer: Layer, source: np.ndarray, spans: np.ndarray | None = None) -> np.ndarray:
    """A linear map of each voxel's channels. The result has no border."""
    shape = _shape_for(layer, source)
    target = _aligned((*shape, layer.outputs))
    walks = (source, _walk(source, 1), target, _walk(target, 0))
    arguments = _arguments(layer, layer.blocks[0], *walks, shape, spans, floor=_LINEAR)
    parallel(_weigh_rows, shape[0], *arguments)
    return target


def project_slices(
    layer: Layer, source: np.ndarray, spans: np.ndarray, use: Callable[[int, np.ndarray], object]
) -> None:
    """`project`, handed to ``use(k, slice)`` on all cores while each slice is in their cache."""
    shape = _shape_for(layer, source)

    def run(start: int, stop: int) -> None:
        target = _aligned((1, *shape[1:], layer.outputs))
        walks = (source, _walk(source, 1), target, _walk(target, 0) * (1, 0, 1, 1))
        arguments = _arguments(layer, layer.blocks[0], *walks, shape, spans, floor=_LINEAR)
        for k in range(start, stop):
            _weigh_rows(k, k + 1, *arguments)
            use(k, target[0])

    parallel(run, shape[0], chunks=8)


# The kernels check no bounds, so these three do.


def _shape_for(layer: Layer, source: np.ndarray) -> tuple[int, ...]:
    shape = inner(source).shape[:3]
    _require(source, shape, layer.inputs)
    return shape


def _require(features: np.ndarray, shape: tuple[int, ...], channels: int) -> None:
    found, wanted = inner(features).shape, (*shape, channels)
    if found != wanted or features.dtype != np.float32 or not features.flags.c_contiguous:
        raise ValueError(f"need contiguous float32 {wanted}, got {features.dtype} {found}")


def _spans_in(shape: tuple[int, ...], spans: np.ndarray | None) -> np.ndarray:
    if spans is None:
        return np.full((*shape[:2], 2), (0, shape[2]), np.int64)
    if spans.shape != (*shape[:2], 2) or spans.min() < 0 or spans.max() > shape[2]:
        raise ValueError(f"the spans do not lie within {shape}")
    return np.ascontiguousarray(spans, np.int64)


def _steps(features: np.ndarray) -> np.ndarray:
    # Here and elsewhere by name: numpy's default integer has 32 bits on Windows before version 2.
    return np.array(features.strides[:3], np.int64) // features.itemsize


def _walk(features: np.ndarray, first: int | tuple[int, ...], every: int = 1) -> np.ndarray:
    """The offset of the `first` voxel, and the steps from it along k, j and i."""
    steps = _steps(features)
    return np.array([(steps * first).sum(), *every * steps], np.int64)


def _arguments(
    layer: Layer,
    blocks: np.ndarray,
    source: np.ndarray,
    reading: np.ndarray,
    target: np.ndarray,
    writing: np.ndarray,
    shape: tuple[int, ...],
    spans: np.ndarray | None = None,
    *,
    rows: Sequence[int] = (0,),
    add: bool = False,
    floor: np.float32 = _RELU,
) -> tuple[object, ...]:
    """For `_weigh_rows`. `reading` and `writing` are walks over `shape`."""
    read = (blocks, source.ravel(), reading, np.array(rows, np.int64))
    return layer.tile.marks, *read, add, floor, target.ravel(), writing, _spans_in(shape, spans)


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
    marks: Marks,
    blocks: np.ndarray,
    source: np.ndarray,
    inputs: int,
    residual: bool,
    target: np.ndarray,
    spans: np.ndarray,
) -> None:
    """A group of 4 × 4 rows at a time. `source` is flat."""
    depth, height, width, outputs = target.shape
    step_in, step_out = (width * inputs // LANES + 2) * LANES, width * outputs
    mixed, sums, flat = _scratch(PRODUCTS * step_in), _scratch(PRODUCTS * step_out), target.ravel()
    counters = np.zeros(11 + PRODUCTS, np.int64)
    reading, writing, taps, rows = counters[:4], counters[4:8], counters[8:9], counters[11:]
    span = counters[9:11].reshape(1, 1, 2)
    reading[3], writing[3] = inputs, outputs
    for group in range(start, stop):
        k, j = group // spans.shape[1], group % spans.shape[1]
        first, last = spans[k, j, 0], spans[k, j, 1]
        if first >= last:
            continue
        for n in range(PRODUCTS):
            a, b = GROUP * k + n // PARTS, GROUP * j + n % PARTS
            # The first row of the border stands in for those beyond it.
            rows[n] = (a * height + b) * width * inputs if a < depth - 1 and b < height else 0
        for at in range(first * inputs // LANES * LANES, (last + 2) * inputs, LANES):
            mix_inputs(source, rows, at, mixed, step_in)
        span[0, 0, 0], span[0, 0, 1] = first, last
        for part in range(PRODUCTS):
            reading[0], writing[0] = part * step_in, part * step_out
            _weigh_rows(
                np.int64(0), np.int64(1), marks, blocks[part], mixed, reading, taps,
                np.bool_(False), _LINEAR, sums, writing, span,
            )  # fmt: skip
        for n in range(GROUP * GROUP):
            a, b = GROUP * k + n // GROUP + 1, GROUP * j + n % GROUP + 1
            is_inner = a < depth - 1 and b < height - 1
            rows[n] = ((a * height + b) * width + 1) * outputs if is_inner else -1
        for at in range(first * outputs, last * outputs, LANES):
            unmix_sums(sums, step_out, at, source, residual, flat, rows)


@subkernel
def _weigh_rows(
    start: int,
    stop: int,
    marks: Marks,
    blocks: np.ndarray,
    source: np.ndarray,
    reading: np.ndarray,
    rows: np.ndarray,
    add: bool,
    floor: float,
    target: np.ndarray,
    writing: np.ndarray,
    spans: np.ndarray,
) -> None:
    run, tile, depth = (blocks.shape[1] - 1) // len(rows), len(marks[0]), len(marks[1])
    for k in range(start, stop):
        for j in range(spans.shape[1]):
            first, last = spans[k, j, 0], spans[k, j, 1]
            for block in range(0, len(blocks), depth):
                weights = blocks[block : block + depth]
                for i in range(first, last, tile):
                    here = reading[0] + k * reading[1] + j * reading[2] + i * reading[3]
                    end = writing[0] + k * writing[1] + j * writing[2] + i * writing[3]
                    weigh_tile(
                        marks, last - i, source, here, reading[3], rows, run, weights, add, floor,
                        target, end + block * LANES, writing[3],
                    )  # fmt: skip
