"""The innermost loop of every layer: the sums of a few voxels, which stay in the registers."""

import platform
from collections.abc import Collection, Iterator
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from llvmlite import binding
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from .vectors import INT64, LANES, Code

Marks = tuple[tuple[bool, ...], tuple[bool, ...]]


class Tile(NamedTuple):
    """Any size runs on any CPU, but only one that fits its registers runs fast."""

    voxels: int
    blocks: int  # of `LANES` channels. With two, each input is loaded half as often

    @property
    def marks(self) -> Marks:
        """The size as two tuples' lengths, which numba knows while it compiles, and caches by."""
        return (False,) * self.voxels, (False,) * self.blocks


# Each leaves room in the registers for the weights and an input.
TILES = {"avx512": Tile(11, 2), "avx or neon": Tile(6, 1), "sse": Tile(2, 1)}


@cache
def native_tile() -> Tile:
    features = getattr(config, "CPU_FEATURES", None)
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every system
            features = ""
    return tile_for(platform.machine(), features.split(","))


def tile_for(machine: str, features: Collection[str]) -> Tile:
    """Slicer on Apple silicon is an Intel program, which Rosetta shows no AVX."""
    if "+avx512f" in features:
        return TILES["avx512"]
    is_arm = machine.lower().startswith(("arm64", "aarch64"))
    return TILES["avx or neon" if is_arm or "+avx" in features else "sse"]


@intrinsic
def weigh_tile(  # type: ignore[no-untyped-def]
    typing, marks, count, source, start, step, rows, run, weights, add, floor, target, end, stride,
):  # fmt: skip
    """`LANES` channels per block, for up to `count` voxels: max(bias + Σ weight × input, floor).

    Voxel v reads `run` numbers from ``source[start + v × step + row]`` for each of `rows`, and is
    written to ``target[end + v × stride]``; with `add`, what is there joins the sum. Each block of
    `weights` holds a vector of biases, then one for each input. Voxels and blocks may be fewer than
    the tile's.
    """
    kinds = (marks, count, source, start, step, rows, run, weights, add, floor, target)
    tile = Tile(*map(len, marks))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Code(context, builder, signature, arguments)
        row_count = context.make_array(rows)(context, builder, arguments[5]).nitems
        blocks = context.make_array(weights)(context, builder, arguments[7])
        block_count, length, _ = cgutils.unpack_tuple(builder, blocks.shape)
        for depth in range(1, tile.blocks + 1):
            with builder.if_then(builder.icmp_signed("==", block_count, INT64(depth))):
                starts = [code.at(blocks.data, length, n * LANES) for n in range(depth)]
                _emit_tile(code, tile.voxels, starts, row_count)

    return (types.void(*kinds, end, stride), emit) if rows.dtype == types.int64 else None


def _emit_tile(code: Code, width: int, blocks: list[Any], row_count: Any) -> None:
    builder = code.builder
    _, count, source, start, step, rows, run, _, add, floor, target, end, stride = code.arguments
    # At the end of a row, the spare sums repeat the last voxel.
    last = builder.sub(count, INT64(1))
    voxels = [
        builder.select(builder.icmp_signed("<", INT64(n), last), INT64(n), last)
        for n in range(width)
    ]
    sums = [
        [cgutils.alloca_once_value(builder, code.load(block)) for block in blocks] for _ in voxels
    ]
    with cgutils.for_range(builder, row_count) as row:
        first = code.at(code.at(source, start), builder.load(code.at(rows, row.index)))
        done = builder.mul(row.index, run)
        taps = [code.at(code.at(block, LANES), done, LANES) for block in blocks]
        with cgutils.for_range(builder, run) as tap:
            weights = [code.load(code.at(each, tap.index, LANES)) for each in taps]
            for voxel, totals in zip(voxels, sums, strict=True):
                value = code.splat(builder.load(code.at(code.at(first, voxel, step), tap.index)))
                for total, weight in zip(totals, weights, strict=True):
                    builder.store(code.add_product(builder.load(total), value, weight), total)

    def beside() -> Iterator[tuple[Any, Any]]:
        for n, block in product(range(width), range(len(blocks))):
            place = code.at(code.at(target, end), voxels[n], stride)
            yield sums[n][block], code.at(place, block, LANES)

    with builder.if_then(add):
        for total, place in beside():
            builder.store(builder.fadd(builder.load(total), code.load(place)), total)
    least = code.splat(floor)
    for total, place in beside():
        value = builder.load(total)
        code.store(builder.select(builder.fcmp_ordered(">", value, least), value, least), place)
