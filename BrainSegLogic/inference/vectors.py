"""Inner loops as vector code, which numba would not make of plain Python.

They are written for LLVM's abstract vectors, which it splits into the registers of any CPU. Only
the size of a tile follows the machine. Importing this file imports numba.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_FLOAT, _INT32, _INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)
_FUSED = ("contract",)


@cache
def _has_wide_registers() -> bool:
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return "+avx512f" in features.split(",")


def tile_vox() -> int:
    """How many voxels' sums fit in the registers, with room for the weights and an input."""
    return 11 if _has_wide_registers() else 6


def tile_blocks() -> int:
    """For how many blocks of `LANES` channels. With two, each input is loaded half as often."""
    return 2 if _has_wide_registers() else 1


class _Code:
    """Emits vector instructions."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            if isinstance(kind, types.Integer)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def at(self, pointer: Any, index: Any, step: Any = 1) -> Any:
        index, step = (_INT64(n) if isinstance(n, int) else n for n in (index, step))
        return self.builder.gep(pointer, [self.builder.mul(index, step)])

    def load(self, pointer: Any, element: Any = _FLOAT, lanes: int = LANES) -> Any:
        kind = ir.VectorType(element, lanes)
        return self.builder.load(self.builder.bitcast(pointer, kind.as_pointer()), align=1)

    def store(self, vector: Any, pointer: Any) -> None:
        self.builder.store(vector, self.builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    def splat(self, value: Any, lanes: int = LANES) -> Any:
        blank = ir.Constant(ir.VectorType(_FLOAT, lanes), ir.Undefined)
        first = self.builder.insert_element(blank, value, _INT32(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(_INT32, lanes)(None))

    def load_bytes(self, pointer: Any) -> Any:
        """A voxel of the network's answer, as floats."""
        kind = ir.VectorType(_FLOAT, 2 * LANES)
        return self.builder.uitofp(self.load(pointer, ir.IntType(8), 2 * LANES), kind)

    def fold(self, vector: Any, join: Callable[[Any, Any], Any]) -> Any:
        """Joins halves until one number is left."""
        while (half := vector.type.count // 2) > 0:
            lanes = (list(range(start, start + half)) for start in (0, half))
            picks = (ir.VectorType(_INT32, half)(each) for each in lanes)
            vector = join(*(self.builder.shuffle_vector(vector, vector, each) for each in picks))
        return self.builder.extract_element(vector, _INT32(0))

    def add_product(self, total: Any, a: Any, b: Any) -> Any:
        return self.builder.fadd(total, self.builder.fmul(a, b, flags=_FUSED), flags=_FUSED)


@intrinsic
def tile_width(typing: Any) -> Any:
    return types.int64(), lambda *_: _INT64(tile_vox())


@intrinsic
def tile_depth(typing: Any) -> Any:
    return types.int64(), lambda *_: _INT64(tile_blocks())


@intrinsic
def weigh_tile(  # type: ignore[no-untyped-def]
    typing, source, start, step, rows, run, weights, skip, has_skip, floor, target, end, stride
):
    """`LANES` channels per block, for a row of voxels: max(bias + skip + Σ weight × input, floor).

    Voxel v reads `run` numbers from ``source[start + v × step + row]`` for each of `rows`, and is
    written to ``target[end + v × stride]``, which is also its place in `skip`. Each block of
    `weights` holds a vector of biases, then one for each input. There is one, or `tile_depth`.
    """
    kinds = (source, start, step, rows, run, weights, skip, has_skip, floor, target, end, stride)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Code(context, builder, signature, arguments)
        row_count = context.make_array(signature.args[3])(context, builder, arguments[3]).nitems
        blocks = context.make_array(signature.args[5])(context, builder, arguments[5])
        count, length, _ = cgutils.unpack_tuple(builder, blocks.shape)
        for depth in range(1, tile_blocks() + 1):
            with builder.if_then(builder.icmp_signed("==", count, _INT64(depth))):
                starts = [code.at(blocks.data, length, n * LANES) for n in range(depth)]
                _emit_tile(code, starts, row_count)

    return types.void(*kinds), emit


def _emit_tile(code: _Code, blocks: list[Any], row_count: Any) -> None:
    builder = code.builder
    source, start, step, rows, run, _, skip, has_skip, floor, target, end, stride = code.arguments
    sums = [
        [cgutils.alloca_once_value(builder, code.load(block)) for block in blocks]
        for _ in range(tile_vox())
    ]
    with cgutils.for_range(builder, row_count) as row:
        first = code.at(code.at(source, start), builder.load(code.at(rows, row.index)))
        done = builder.mul(row.index, run)
        taps = [code.at(code.at(block, LANES), done, LANES) for block in blocks]
        with cgutils.for_range(builder, run) as tap:
            weights = [code.load(code.at(each, tap.index, LANES)) for each in taps]
            for voxel, totals in enumerate(sums):
                value = code.splat(builder.load(code.at(code.at(first, voxel, step), tap.index)))
                for total, weight in zip(totals, weights, strict=True):
                    builder.store(code.add_product(builder.load(total), value, weight), total)

    def beside(array: Any) -> Iterator[tuple[Any, Any]]:
        for voxel, block in product(range(len(sums)), range(len(blocks))):
            place = code.at(code.at(array, end), voxel, stride)
            yield sums[voxel][block], code.at(place, block, LANES)

    with builder.if_then(has_skip):
        for total, place in beside(skip):
            builder.store(builder.fadd(builder.load(total), code.load(place)), total)
    least = code.splat(floor)
    for total, place in beside(target):
        value = builder.load(total)
        code.store(builder.select(builder.fcmp_ordered(">", value, least), value, least), place)


@intrinsic
def blend_cell(typing, table, start, plane, row, z, y, x, blended):  # type: ignore[no-untyped-def]
    """Trilinear interpolation of 2 × `LANES` bytes per voxel, in the cell at ``table[start]``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code, lanes = _Code(context, builder, signature, arguments), 2 * LANES
        table, start, plane, row, *fractions, blended = code.arguments
        total = ir.VectorType(_FLOAT, lanes)(None)
        for corner in product((0, 1), repeat=3):
            place, weight = code.at(table, start), _FLOAT(1)
            for far, step, fraction in zip(corner, (plane, row, lanes), fractions, strict=True):
                place = code.at(place, far, step)
                near = builder.fsub(_FLOAT(1), fraction)
                weight = builder.fmul(weight, fraction if far else near)
            total = code.add_product(total, code.splat(weight, lanes), code.load_bytes(place))
        code.store(total, blended)

    return types.void(table, start, plane, row, *[types.float32] * 3, blended), emit


@intrinsic
def weigh_voxel(typing, table, start, weights, row):  # type: ignore[no-untyped-def]
    """The 2 × `LANES` bytes at ``table[start]``, times ``weights[row]``, summed."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Code(context, builder, signature, arguments)
        table, start, weights, row = code.arguments
        factors = code.load(code.at(weights, row, 2 * LANES), lanes=2 * LANES)
        products = builder.fmul(code.load_bytes(code.at(table, start)), factors)
        return code.fold(products, builder.fadd)

    return types.float32(table, start, weights, row), emit


@intrinsic
def strongest(typing, values, weights, row):  # type: ignore[no-untyped-def]
    """The largest of 2 × `LANES` products, as an integer whose low five bits are its place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code, lanes = _Code(context, builder, signature, arguments), 2 * LANES
        values, weights, row = code.arguments
        factors = (code.load(each, lanes=lanes) for each in (values, code.at(weights, row, lanes)))
        kind = ir.VectorType(_INT32, lanes)
        whole = builder.fptosi(builder.fmul(*factors), kind)
        tagged = builder.or_(builder.mul(whole, kind([lanes] * lanes)), kind(list(range(lanes))))
        return code.fold(tagged, lambda a, b: builder.select(builder.icmp_signed(">", a, b), a, b))

    return types.int32(values, weights, row), emit
