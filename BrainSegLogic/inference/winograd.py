"""Winograd's F(4, 3) along k: four slices of a convolution for the price of two.

Inputs and weights are each mixed into six parts, and the six products are unmixed (Lavin and Gray,
"Fast algorithms for convolutional neural networks"). Arrays are as in `layers`.
"""

import numpy as np

from ..runtime.kernels import subkernel

GROUP, PRODUCTS = 4, 6
_WEIGHTS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24
_INPUTS = np.array(
    [
        [4, 0, -5, 0, 1, 0],
        [0, -4, -4, 1, 1, 0],
        [0, 4, -4, -1, 1, 0],
        [0, -2, -1, 2, 1, 0],
        [0, 2, -1, -2, 1, 0],
        [0, 4, 0, -5, 0, 1],
    ],
    np.float32,
)
_SUMS = np.array(
    [[1, 1, 1, 1, 1, 0], [0, 1, -1, 2, -2, 0], [0, 1, 1, 4, 4, 0], [0, 1, -1, 8, -8, 1]], np.float32
)


def mix_weights(blocks: np.ndarray) -> np.ndarray:
    """The blocks of a 3×3×3 layer as those of six 3×3 layers."""
    slices = blocks[:, 1:].reshape(len(blocks), 3, -1, blocks.shape[2])
    mixed = np.pad(np.einsum("pk,bknl->pbnl", _WEIGHTS, slices), [(0, 0), (0, 0), (1, 0), (0, 0)])
    mixed[1, :, 0] = blocks[:, 0]  # this product reaches every slice once, so it carries the bias
    return mixed


@subkernel
def mix_inputs(
    source: np.ndarray, k: int, j: int, first: int, last: int, mixed: np.ndarray
) -> None:
    """A span of row j of six slices from k. The border stands in for slices beyond it."""
    rows, top = source.reshape(len(source), source.shape[1], -1), len(source) - 1
    a, b, c = rows[k, j], rows[k + 1, j], rows[k + 2, j]
    d, e, f = rows[min(k + 3, top), j], rows[min(k + 4, top), j], rows[min(k + 5, top), j]
    for part in range(PRODUCTS):
        u, v, w, x, y, z = _INPUTS[part]
        out = mixed[part]
        for n in range(np.uint64(first * source.shape[3]), np.uint64(last * source.shape[3])):
            out[n] = u * a[n] + v * b[n] + w * c[n] + x * d[n] + y * e[n] + z * f[n]


@subkernel
def unmix_sums(
    sums: np.ndarray,
    source: np.ndarray,
    residual: bool,
    target: np.ndarray,
    k: int,
    j: int,
    first: int,
    last: int,
) -> None:
    """Into a span of row j of four slices from k, with the source if `residual`, then ReLU."""
    outputs, kept = target.shape[3], np.float32(residual)
    at, end = first * outputs, last * outputs
    a, b, c, d, e, f = sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]
    for step in range(min(GROUP, len(target) - 2 - k)):
        u, v, w, x, y, z = _SUMS[step]
        out = target[k + step + 1, j + 1, 1:].reshape(-1)
        skip = source[k + step + 1, j + 1, 1:].reshape(-1) if residual else a
        for n in range(np.uint64(at), np.uint64(end)):
            total = u * a[n] + v * b[n] + w * c[n] + x * d[n] + y * e[n] + z * f[n]
            out[n] = max(total + kept * skip[n], np.float32(0))
