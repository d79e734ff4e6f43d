"""Gives two aligned scans the same bias field, contrast and sharpness, each going halfway.

A gain that is wrong by one per cent moves the white matter's volume by several. So all is fitted
where the scans are flat, and a moved border changes nothing.
"""

from typing import NamedTuple

import numpy as np

from ..imaging.bias import BiasBasis
from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.intensity import SD_PER_MAD
from ..runtime.kernels import inline, kernel, parallel

_BIAS_DEGREE, _MISFIT_LIMITS = 5, (10, 2, 2)
_ROUNDS = 4
_GAIN_REACH_MM, _GAIN_STEP = 5.0, 2  # in sampled voxels
_LEAST_WEIGHT = 0.001  # of the most: where there is less, the gain hardly moves
_BORDER_MM = 2.0  # a slope lowers a voxel's weight as if it might have moved so far
_OUTLYING = 2.0  # in standard deviations: a voxel's weight halves there
_CLEAR = 4.0  # a curvature that is clear of the noise, against the usual one
_TERMS = 6  # three curvatures, and three powers of the brightness


class Pair(NamedTuple):
    """On one lattice, about 1 in tissue, and NaN where a scan shows nothing."""

    before: np.ndarray
    after: np.ndarray


class ImageDifference(NamedTuple):
    """How the later scan differs from the earlier."""

    blur_mm: float  # the Gaussian that would give the sharper one the other's blur, on any axis
    contrast: float  # the gain at half the tissue's brightness, against that at its brightness


def without_bias(pair: Pair, tissues: np.ndarray, lattice: Lattice) -> Pair:
    """A first, stiff fit, for a bias field of any strength. Voxels count where `tissues` is not 0.

    What both scans share goes too, since a curve of brightness must hold for the whole brain.
    """
    sparse = np.s_[::4, ::4, ::4]
    used = tissues[sparse] > 0
    logs, kinds = np.log([each[sparse][used] for each in pair]), tissues[sparse][used]
    positions_mm = lattice.every(4).points_mm(used).T
    basis = BiasBasis(positions_mm, _BIAS_DEGREE)
    shared, half = (
        basis.robust_fit(each, kinds, 0.0, _MISFIT_LIMITS, in_medians=True)
        for each in (logs.mean(axis=0), (logs[1] - logs[0]) / 2)
    )
    flat = []
    for volume, its_logs, coefficients in zip(
        pair, logs, (shared - half, shared + half), strict=True
    ):
        level = np.exp(np.median(its_logs - basis.log_gain(coefficients)))
        flat.append(basis.field(coefficients).remove(volume / level, lattice))
    return Pair(*flat)


def matched(pair: Pair, healthy: np.ndarray, lattice: Lattice) -> tuple[Pair, ImageDifference]:
    """By a gain that may change within a centimetre, a curve of brightness, and three blurs."""
    sparse = lattice.every(2)
    coarse = sparse.every(_GAIN_STEP)
    steps = lattice.per_mm
    index = np.flatnonzero(healthy[::2, ::2, ::2])
    columns = np.empty((_TERMS + 2, len(index)), np.float32)
    parallel(_sample, len(index), *pair, steps, index, sparse.shape, columns, chunks=4)
    known = np.isfinite(columns.sum(axis=0))
    index, columns = index[known], columns[:, known]
    # The slope is a term too: it takes up a movement that all borders share.
    terms, difference = columns[:-1], columns[-1]
    brightness, slope = terms[4], terms[-1]
    # Where one scan is noisier, faint curvatures would pass for its being sharper.
    telling, squares = terms.copy(), terms[:3] ** 2
    telling[:3] *= squares / (
        squares + np.float32(_CLEAR**2) * squares.mean(axis=1, keepdims=True) + 1e-12
    )
    log_gain, misfit = np.zeros(coarse.shape, np.float32), difference - np.median(difference)
    gain = np.zeros_like(difference)
    for done in range(_ROUNDS):
        spread = np.float32(SD_PER_MAD * np.median(np.abs(misfit[::8])) + 1e-4)
        weights = 1 / (
            spread**2 + (_BORDER_MM * slope) ** 2 + (misfit / _OUTLYING) ** 2 * (done > 0)
        )
        wanted, weighted = difference - gain * brightness, telling * weights
        products = np.einsum("an,bn->ab", weighted, terms, dtype=float)
        factors = np.linalg.solve(
            products + 1e-3 * np.eye(len(terms)),
            np.einsum("an,n->a", weighted, wanted, dtype=float),
        )
        misfit = wanted - np.einsum("a,an->n", factors.astype(np.float32), terms)
        total, weight = (
            _spread_out(weighted[4] * each, index, sparse, coarse) for each in (misfit, brightness)
        )
        log_gain += total / (weight + np.float32(_LEAST_WEIGHT) * weight.max())
        step = resample(log_gain, coarse, sparse).ravel()[index] - gain
        gain, misfit = gain + step, misfit - step * brightness
    evened = Pair(np.empty_like(pair.before), np.empty_like(pair.after))
    arguments = (steps, factors[:_TERMS].astype(np.float32), resample(log_gain, coarse, lattice))
    parallel(_even_out, lattice.shape[0], *pair, *arguments, *evened)
    blur_mm = np.sqrt(2 * np.abs(factors[:3]).max())
    return evened, ImageDifference(float(blur_mm), float(factors[3] - factors[5] / 2))


def _spread_out(
    values: np.ndarray, index: np.ndarray, sparse: Lattice, coarse: Lattice
) -> np.ndarray:
    volume = np.zeros(sparse.shape, np.float32)
    volume.ravel()[index] = values
    return gaussian_mm(resample(volume, sparse, coarse), _GAIN_REACH_MM, coarse.spacing_mm)


@inline
def _beside(before: np.ndarray, after: np.ndarray, k: int, j: int, i: int) -> tuple[float, ...]:
    """The mean of both scans at the six neighbours. On a face, the voxel stands for the next."""
    depth, height, width = before.shape
    p, q = max(k - 1, 0), min(k + 1, depth - 1)
    r, s = max(j - 1, 0), min(j + 1, height - 1)
    t, u = max(i - 1, 0), min(i + 1, width - 1)
    half = np.float32(0.5)
    return (
        half * (before[p, j, i] + after[p, j, i]),
        half * (before[q, j, i] + after[q, j, i]),
        half * (before[k, r, i] + after[k, r, i]),
        half * (before[k, s, i] + after[k, s, i]),
        half * (before[k, j, t] + after[k, j, t]),
        half * (before[k, j, u] + after[k, j, u]),
    )


@kernel
def _sample(
    start: int,
    stop: int,
    before: np.ndarray,
    after: np.ndarray,
    steps: np.ndarray,
    index: np.ndarray,
    shape: tuple[int, ...],
    columns: np.ndarray,
) -> None:
    """The terms, the slope and the difference."""
    for n in range(start, stop):
        row = index[n] // shape[2]
        k, j, i = row // shape[1] * 2, row % shape[1] * 2, index[n] % shape[2] * 2
        mean, around = (before[k, j, i] + after[k, j, i]) / 2, _beside(before, after, k, j, i)
        steepness = 0.0
        for axis in range(3):
            low, high = around[2 * axis], around[2 * axis + 1]
            columns[axis, n] = (low + high - 2 * mean) * steps[axis] ** 2
            steepness += ((high - low) / 2 * steps[axis]) ** 2
        columns[3, n], columns[4, n], columns[5, n] = 1, mean, mean * mean
        columns[6, n], columns[7, n] = np.sqrt(steepness), after[k, j, i] - before[k, j, i]


@kernel
def _even_out(
    start: int,
    stop: int,
    before: np.ndarray,
    after: np.ndarray,
    steps: np.ndarray,
    factors: np.ndarray,
    log_gain: np.ndarray,
    new_before: np.ndarray,
    new_after: np.ndarray,
) -> None:
    half = np.float32(0.5)
    z, y, x = factors[0] * steps[0] ** 2, factors[1] * steps[1] ** 2, factors[2] * steps[2] ** 2
    for k in range(start, stop):
        for j in range(before.shape[1]):
            for i in range(before.shape[2]):
                twice = before[k, j, i] + after[k, j, i]
                p, q, r, s, t, u = _beside(before, after, k, j, i)
                blur = z * (p + q - twice) + y * (r + s - twice) + x * (t + u - twice)
                mean = half * twice
                # The curve was fitted to the brain, and must not run away in fat.
                gain = log_gain[k, j, i] + factors[4] + factors[5] * min(mean, np.float32(2))
                gap = half * (factors[3] + gain * mean + (blur if blur == blur else np.float32(0)))
                new_before[k, j, i] = before[k, j, i] + gap
                new_after[k, j, i] = after[k, j, i] - gap
