"""Vector code for a voxel of the network's answer, whose `CHANNELS` bytes are handled at once."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..inference.vectors import INT32, Code, cell_adder
from .regions import CHANNELS

add_cell = cell_adder(CHANNELS)


@intrinsic
def weigh_voxel(typing, table, start, weights, row):  # type: ignore[no-untyped-def]
    """The `CHANNELS` bytes at ``table[start]``, times ``weights[row]``, summed."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = Code(context, builder, signature, arguments)
        table, start, weights, row = code.arguments
        factors = code.load(code.at(weights, row, CHANNELS), lanes=CHANNELS)
        products = builder.fmul(code.load_bytes(code.at(table, start), CHANNELS), factors)
        return code.fold(products, builder.fadd)

    return types.float32(table, start, weights, row), emit


@intrinsic
def strongest(typing, values, weights, row):  # type: ignore[no-untyped-def]
    """The largest of `CHANNELS` products, as an integer whose low five bits are its place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = Code(context, builder, signature, arguments)
        values, weights, row = code.arguments
        factors = (
            code.load(each, lanes=CHANNELS) for each in (values, code.at(weights, row, CHANNELS))
        )
        kind = ir.VectorType(INT32, CHANNELS)
        whole = builder.fptosi(builder.fmul(*factors), kind)
        tagged = builder.or_(
            builder.mul(whole, kind([CHANNELS] * CHANNELS)), kind(list(range(CHANNELS)))
        )
        return code.fold(tagged, lambda a, b: builder.select(builder.icmp_signed(">", a, b), a, b))

    return types.int32(values, weights, row), emit
