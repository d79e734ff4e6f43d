"""Winograd's F(4, 3) along k and j: sixteen rows of a convolution for the price of four.

Inputs and weights are each mixed into 6 × 6 parts, and their products are unmixed (Lavin and Gray,
"Fast algorithms for convolutional neural networks"). Arrays are as in `layers`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .vectors import FLOAT, INT64, Code

GROUP, PARTS = 4, 6  # along each of the two axes
PRODUCTS = PARTS * PARTS
_WEIGHTS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_INPUTS = (
    (4, 0, -5, 0, 1, 0),
    (0, -4, -4, 1, 1, 0),
    (0, 4, -4, -1, 1, 0),
    (0, -2, -1, 2, 1, 0),
    (0, 2, -1, -2, 1, 0),
    (0, 4, 0, -5, 0, 1),
)
_SUMS = ((1, 1, 1, 1, 1, 0), (0, 1, -1, 2, -2, 0), (0, 1, 1, 4, 4, 0), (0, 1, -1, 8, -8, 1))


def mix_weights(blocks: np.ndarray) -> np.ndarray:
    """The blocks of a 3×3×3 layer as those of `PRODUCTS` layers along i."""
    taps = blocks[:, 1:].reshape(len(blocks), 9, -1)
    products = np.kron(_WEIGHTS, _WEIGHTS) @ taps
    mixed = np.zeros((PRODUCTS, len(blocks), 1 + blocks.shape[1] // 9, blocks.shape[2]), np.float32)
    mixed[:, :, 1:] = products.swapaxes(0, 1).reshape(mixed[:, :, 1:].shape)
    mixed[PARTS + 1, :, 0] = blocks[:, 0]  # this one reaches every row once, so it carries the bias
    return mixed


@intrinsic
def mix_inputs(typing, source, rows, at, mixed, step):  # type: ignore[no-untyped-def]
    """One vector of each of 6 × 6 `rows`, into that place of the parts, which are `step` apart."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Code(context, builder, signature, arguments)
        source, rows, at, mixed, step = code.arguments
        starts = (builder.load(code.at(rows, n)) for n in range(PRODUCTS))
        vectors = [code.load(code.at(code.at(source, at), start)) for start in starts]
        for n, part in enumerate(_along_both(code, _INPUTS, vectors)):
            code.store(part, code.at(code.at(mixed, at), n, step))

    return types.void(source, rows, at, mixed, step), emit


@intrinsic
def unmix_sums(typing, sums, step, at, source, residual, target, rows):  # type: ignore[no-untyped-def]
    """One vector of each product into 4 × 4 `rows`, with the source if `residual`, then ReLU.

    A row that starts below 0 is left out.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = Code(context, builder, signature, arguments)
        sums, step, at, source, residual, target, rows = code.arguments
        vectors = [code.load(code.at(code.at(sums, at), n, step)) for n in range(PRODUCTS)]
        zero = code.splat(FLOAT(0))
        for n, total in enumerate(_along_both(code, _SUMS, vectors)):
            start = builder.load(code.at(rows, n))
            with builder.if_then(builder.icmp_signed(">=", start, INT64(0)), likely=True):
                place = builder.add(start, at)
                skip = code.load(code.at(source, builder.select(residual, place, INT64(0))))
                value = builder.fadd(total, skip)  # a source begins with its border of zeros
                is_above = builder.fcmp_ordered(">", value, zero)
                code.store(builder.select(is_above, value, zero), code.at(target, place))

    return types.void(sums, step, at, source, residual, target, rows), emit


def _along_both(code: Code, matrix: Sequence[Sequence[int]], vectors: list[Any]) -> list[Any]:
    """For 6 × 6 vectors, row by row."""

    def weighed(factors: Sequence[int], terms: Sequence[Any]) -> Any:
        first = factors.index(1)
        total = terms[first]
        for n, (factor, term) in enumerate(zip(factors, terms, strict=True)):
            if factor and n != first:
                total = code.add_product(total, code.splat(FLOAT(factor)), term)
        return total

    lines = [vectors[n : n + PARTS] for n in range(0, PRODUCTS, PARTS)]
    columns = [[weighed(factors, line) for line in lines] for factors in matrix]
    return [weighed(factors, column) for factors in matrix for column in columns]
