"""Emits vector code for inner loops, which numba would not make of plain Python.

It is written for LLVM's abstract vectors, which LLVM splits into the registers of any CPU.
Importing this file imports numba.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
FLOAT, INT32, INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)
_FUSED = ("contract",)


class Code:
    """Emits vector instructions. `arguments` has arrays as pointers, and integers in 64 bits."""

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
        index, step = (INT64(n) if isinstance(n, int) else n for n in (index, step))
        return self.builder.gep(pointer, [self.builder.mul(index, step)])

    def load(self, pointer: Any, element: Any = FLOAT, lanes: int = LANES) -> Any:
        kind = ir.VectorType(element, lanes)
        return self.builder.load(self.builder.bitcast(pointer, kind.as_pointer()), align=1)

    def store(self, vector: Any, pointer: Any) -> None:
        self.builder.store(vector, self.builder.bitcast(pointer, vector.type.as_pointer()), align=1)

    def splat(self, value: Any, lanes: int = LANES) -> Any:
        blank = ir.Constant(ir.VectorType(FLOAT, lanes), ir.Undefined)
        first = self.builder.insert_element(blank, value, INT32(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(INT32, lanes)(None))

    def load_bytes(self, pointer: Any, lanes: int) -> Any:
        """As floats."""
        kind = ir.VectorType(FLOAT, lanes)
        return self.builder.uitofp(self.load(pointer, ir.IntType(8), lanes), kind)

    def fold(self, vector: Any, join: Callable[[Any, Any], Any]) -> Any:
        """Joins halves until one number is left."""
        while (half := vector.type.count // 2) > 0:
            lanes = (list(range(start, start + half)) for start in (0, half))
            picks = (ir.VectorType(INT32, half)(each) for each in lanes)
            vector = join(*(self.builder.shuffle_vector(vector, vector, each) for each in picks))
        return self.builder.extract_element(vector, INT32(0))

    def add_product(self, total: Any, a: Any, b: Any) -> Any:
        return self.builder.fadd(total, self.builder.fmul(a, b, flags=_FUSED), flags=_FUSED)


def cell_adder(lanes: int) -> Any:
    """Trilinear interpolation, in kernels, of a table with so many bytes or floats per voxel."""

    @intrinsic
    def add_cell(typing, table, shape, cell, total):  # type: ignore[no-untyped-def]
        """Adds to `total` the blend in a `cell_of` that shape, none of whose lengths may be 1."""
        is_bytes = table.dtype == types.uint8

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            code = Code(context, builder, signature, arguments)
            table, shape, cell, total = code.arguments
            _, height, width = cgutils.unpack_tuple(builder, shape)
            first, *fractions = cgutils.unpack_tuple(builder, cell)
            first = context.cast(builder, first, signature.args[2][0], types.int64)
            steps = builder.mul(height, width), width, INT64(1)
            sums = code.load(total, lanes=lanes)
            for corner in product((0, 1), repeat=3):
                place, weight = code.at(table, first, lanes), FLOAT(1)
                for far, step, fraction in zip(corner, steps, fractions, strict=True):
                    place = code.at(place, step, far * lanes)
                    weight = builder.fmul(
                        weight, fraction if far else builder.fsub(FLOAT(1), fraction)
                    )
                voxel = code.load_bytes(place, lanes) if is_bytes else code.load(place, lanes=lanes)
                sums = code.add_product(sums, code.splat(weight, lanes), voxel)
            code.store(sums, total)

        return types.void(table, shape, cell, total), emit

    return add_cell
