"""The cortex's two costly samplings, in vector code. Importing this file imports numba."""

from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..imaging.interpolation import cell_of, transformed
from ..inference.vectors import FLOAT, INT32, Code, cell_adder
from ..labels.parcels import PER_SIDE
from ..runtime.kernels import kernel
from .hemisphere import OUTPUTS, WALL

add_cell = cell_adder(OUTPUTS)


@intrinsic
def first_highest(typing, blended):  # type: ignore[no-untyped-def]
    """The place of the highest parcel."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = Code(context, builder, signature, arguments)
        values = code.load(code.arguments[0], lanes=OUTPUTS)
        values = builder.insert_element(values, FLOAT(float("-inf")), INT32(WALL))
        highest = code.fold(
            values, lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
        )
        is_highest = builder.fcmp_unordered("==", values, code.splat(highest, OUTPUTS))
        return builder.cttz(builder.bitcast(is_highest, ir.IntType(OUTPUTS)), ir.IntType(1)(0))

    return types.int32(blended), emit


@intrinsic
def blend_shares(typing, address, plane, row, z, y, x):  # type: ignore[no-untyped-def]
    """The first two of four bytes per voxel, interpolated in the cell at that address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = Code(context, builder, signature, arguments)
        address, plane, row, z, y, x = code.arguments
        cell = builder.inttoptr(address, ir.IntType(8).as_pointer())

        def between(near: Any, far: Any, fraction: Any) -> Any:
            steps = code.splat(fraction, near.type.count)
            return code.add_product(near, steps, builder.fsub(far, near))

        # Each load holds both voxels along i.
        a, b, c, d = (
            code.load_bytes(code.at(code.at(cell, k, plane), j, row), 8)
            for k, j in product((0, 1), repeat=2)
        )
        both = between(between(a, b, y), between(c, d, y), z)
        picks = (ir.VectorType(INT32, 4)(list(range(first, first + 4))) for first in (0, 4))
        near, far = (builder.shuffle_vector(both, both, each) for each in picks)
        shares = between(near, far, x)
        pair = [builder.extract_element(shares, INT32(n)) for n in range(2)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(types.float32, 2)(address, plane, row, *[types.float32] * 3), emit


@kernel
def likeliest(
    start: int,
    stop: int,
    logits: np.ndarray,
    to_output: np.ndarray,
    points: np.ndarray,
    sides: np.ndarray,
    places: np.ndarray,
    is_wall: np.ndarray,
) -> None:
    shape, blended = logits.shape[1:4], np.empty(OUTPUTS, np.float32)
    for n in range(np.uint64(start), np.uint64(stop)):
        side, p, q, r = sides[n], points[n, 0], points[n, 1], points[n, 2]
        for lane in range(OUTPUTS):
            blended[lane] = 0
        z, y, x = transformed(to_output[side], p, q, r)
        add_cell(logits[side], shape, cell_of(shape, z, y, x), blended)
        places[n], is_wall[n] = first_highest(blended) + side * PER_SIDE, blended[WALL] > 0
