"""Gives two aligned scans the same bias field, contrast and sharpness, each going halfway.

A gain that is wrong by one per cent moves the white matter's volume by several. So all is fitted
where the scans are flat, and a moved border changes nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..imaging.bias import BiasBasis
from ..imaging.filters import Lattice, gaussian_mm, resample
from ..imaging.intensity import SD_PER_MAD
from ..labels import structures as s
from ..labels.label import span_of
from ..labels.tissues import CSF, GM, WM
from ..runtime.kernels import inline, kernel, parallel
from .labelling import Labels

_BIAS_DEGREE, _MISFIT_LIMITS = 5, (10, 2, 2)
_ROUNDS = 4
_GAIN_REACH_MM, _GAIN_STEP = 5.0, 2  # in blocks
_LEAST_WEIGHT = 0.001  # of the most: where there is less, the gain hardly moves
_BORDER_MM = 2.0  # a slope lowers a voxel's weight as if it might have moved so far
_FOLD_MM2 = 2.0  # and a curvature likewise
_OUTLYING = 1.5  # in standard deviations: a voxel's weight halves there
_CLEAR = 4.0  # a curvature that is clear of the noise, against the usual one
_FLAT = 0.01  # within a block, no voxel counts for more than one with such a misfit
_SLIGHT = 0.01  # a structure that is so much brighter goes half of the way
_EDGE_MM = 0.8  # of a structure's own brightness
_APART = (*s.NUCLEI, s.BRAIN_STEM, *s.CEREBELLAR_CORTEX, *s.CEREBELLAR_WHITE_MATTER)
# A block's three curvatures, the three terms of the curve, and more.
_ONE, _BRIGHTNESS, _BEND, _SLOPE, _DIFFERENCE = range(3, 8)


class Pair(NamedTuple):
    """On one lattice, about 1 in tissue, and NaN where a scan shows nothing."""

    before: np.ndarray
    after: np.ndarray


class ImageDifference(NamedTuple):
    """How the later scan differs from the earlier."""

    blur_mm: float  # the Gaussian that would give the sharper one the other's blur, on any axis
    contrast: float  # the curve's slope above the middle tissue, less that below it
    own: np.ndarray  # a map of how much brighter the structures are than curve and gain make them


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


def matched(
    pair: Pair, labels: Sequence[Labels], healthy: np.ndarray, lattice: Lattice
) -> tuple[Pair, ImageDifference]:
    """By a gain that may change within a centimetre, a curve of brightness, each grey structure's
    own brightness, and three blurs.

    Tissues mix in a voxel by their shares, so the curve is straight from each tissue to the next.
    """
    sparse, steps = lattice.every(2), lattice.per_mm
    coarse, corners = sparse.every(_GAIN_STEP), np.s_[::2, ::2, ::2]
    # Where fluid has taken the place of tissue, a difference is not the scanner's.
    counted = healthy & (labels[0].is_tissue == labels[1].is_tissue)
    index, knee = np.flatnonzero(counted[corners]), _middle_tissue(pair, labels, counted)
    columns = np.zeros((_DIFFERENCE + 1, len(index)), np.float32)
    parallel(_blocks, len(index), *pair, counted, steps, knee, index, sparse.shape, columns)
    index, columns = index[columns[_ONE] > 0], columns[:, columns[_ONE] > 0]
    first, last = (each.structures[corners].ravel()[index] for each in labels)
    apart = np.flatnonzero((first == last) & np.isin(first, _APART))
    numbers, offsets = first[apart], np.zeros(span_of(s.STRUCTURES), np.float32)
    # The slope is a term too: it takes up a movement that all borders share.
    terms, difference = columns[:_DIFFERENCE], columns[_DIFFERENCE]
    brightness, slope = terms[_BRIGHTNESS], terms[_SLOPE]
    # Where one scan is noisier, faint curvatures would pass for its being sharper.
    telling, squares = terms.copy(), terms[:3] ** 2
    telling[:3] *= squares / (
        squares + np.float32(_CLEAR**2) * squares.mean(axis=1, keepdims=True) + 1e-12
    )
    log_gain, misfit = np.zeros(coarse.shape, np.float32), difference - np.median(difference)
    gain = np.zeros_like(difference)
    # A narrow sulcus is flat at its bottom, and darkens there as it opens.
    rough = (_BORDER_MM * slope) ** 2 + _FOLD_MM2**2 * squares.sum(axis=0)
    for done in range(_ROUNDS):
        spread = np.float32(SD_PER_MAD * np.median(np.abs(misfit[::8])) + 1e-4)
        weights = 1 / (spread**2 + rough + (misfit / _OUTLYING) ** 2 * (done > 0))
        wanted, weighted = difference - gain * brightness, telling * weights
        wanted[apart] -= offsets[numbers]
        products = np.einsum("an,bn->ab", weighted, terms, dtype=float)
        factors = np.linalg.solve(
            products + 1e-3 * np.eye(len(terms)),
            np.einsum("an,n->a", weighted, wanted, dtype=float),
        ).astype(np.float32)
        misfit = wanted - np.einsum("a,an->n", factors, terms)
        misfit[apart] += offsets[numbers]
        total, weight = (
            np.bincount(numbers, weights[apart] * each, len(offsets)) for each in (misfit[apart], 1)
        )
        offsets = (total / (weight + weights.max())).astype(np.float32)
        offsets *= offsets**2 / (offsets**2 + np.float32(_SLIGHT**2))
        misfit[apart] -= offsets[numbers]
        total, weight = (
            _spread_out(weighted[_BRIGHTNESS] * each, index, sparse, coarse)
            for each in (misfit, brightness)
        )
        log_gain += total / (weight + np.float32(_LEAST_WEIGHT) * weight.max())
        step = resample(log_gain, coarse, sparse).ravel()[index] - gain
        gain, misfit = gain + step, misfit - step * brightness
    own = (offsets / 2)[labels[0].structures] + (offsets / 2)[labels[1].structures]
    own = gaussian_mm(own, _EDGE_MM, lattice.spacing_mm)
    fields = resample(log_gain, coarse, lattice), own
    evened = Pair(np.empty_like(pair.before), np.empty_like(pair.after))
    parallel(_even_out, lattice.shape[0], *pair, steps, knee, factors, *fields, *evened)
    blur_mm = np.sqrt(2 * np.abs(factors[:3]).max())
    return evened, ImageDifference(float(blur_mm), float(2 * factors[_BEND]), own)


def _middle_tissue(pair: Pair, labels: Sequence[Labels], counted: np.ndarray) -> np.float32:
    """The brightness of the one that lies between the others: GM, or in FLAIR WM."""
    sparse = np.s_[::4, ::4, ::4]
    mean, (first, last) = (pair.before[sparse] + pair.after[sparse]) / 2, labels
    known = counted[sparse] & np.isfinite(mean) & (first.tissues[sparse] == last.tissues[sparse])
    values = (mean[known & (first.tissues[sparse] == each)] for each in (CSF, GM, WM))
    return np.float32(np.median([np.median(each) if each.size else 0 for each in values]))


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
    r, t = max(j - 1, 0), min(j + 1, height - 1)
    u, v = max(i - 1, 0), min(i + 1, width - 1)
    half = np.float32(0.5)
    return (
        half * (before[p, j, i] + after[p, j, i]),
        half * (before[q, j, i] + after[q, j, i]),
        half * (before[k, r, i] + after[k, r, i]),
        half * (before[k, t, i] + after[k, t, i]),
        half * (before[k, j, u] + after[k, j, u]),
        half * (before[k, j, v] + after[k, j, v]),
    )


@kernel
def _blocks(
    start: int,
    stop: int,
    before: np.ndarray,
    after: np.ndarray,
    counted: np.ndarray,
    steps: np.ndarray,
    knee: float,
    index: np.ndarray,
    shape: tuple[int, ...],
    columns: np.ndarray,
) -> None:
    """The means over blocks of eight voxels, in which the flat ones count most."""
    depth, height, width = before.shape
    sums, half = np.empty(len(columns), np.float32), np.float32(0.5)
    for n in range(start, stop):
        row = index[n] // shape[2]
        z, y, x = row // shape[1] * 2, row % shape[1] * 2, index[n] % shape[2] * 2
        sums[:] = 0
        for corner in range(8):
            k, j, i = z + (corner >> 2), y + (corner >> 1 & 1), x + (corner & 1)
            if k == depth or j == height or i == width or not counted[k, j, i]:
                continue
            twice = before[k, j, i] + after[k, j, i]
            p, q, r, t, u, v = _beside(before, after, k, j, i)
            a, b, c = (q - p) * steps[0], (t - r) * steps[1], (v - u) * steps[2]
            slope = half * np.sqrt(a * a + b * b + c * c)
            if not np.isfinite(slope + twice):
                continue
            a, b = (p + q - twice) * steps[0] ** 2, (r + t - twice) * steps[1] ** 2
            c = (u + v - twice) * steps[2] ** 2
            rough = (_BORDER_MM * slope) ** 2 + a * a + b * b + c * c
            weight = np.float32(1) / np.float32(_FLAT**2 + rough)
            sums[0] += weight * a
            sums[1] += weight * b
            sums[2] += weight * c
            sums[_ONE] += weight
            sums[_BRIGHTNESS] += weight * half * twice
            sums[_BEND] += weight * abs(half * twice - knee)
            sums[_SLOPE] += weight * slope
            sums[_DIFFERENCE] += weight * (after[k, j, i] - before[k, j, i])
        for term in range(len(sums) if sums[_ONE] else 0):
            columns[term, n] = sums[term] / sums[_ONE]


@kernel
def _even_out(
    start: int,
    stop: int,
    before: np.ndarray,
    after: np.ndarray,
    steps: np.ndarray,
    knee: float,
    factors: np.ndarray,
    log_gain: np.ndarray,
    own: np.ndarray,
    new_before: np.ndarray,
    new_after: np.ndarray,
) -> None:
    half = np.float32(0.5)
    z, y, x = factors[0] * steps[0] ** 2, factors[1] * steps[1] ** 2, factors[2] * steps[2] ** 2
    for k in range(start, stop):
        for j in range(before.shape[1]):
            for i in range(before.shape[2]):
                twice = before[k, j, i] + after[k, j, i]
                p, q, r, t, u, v = _beside(before, after, k, j, i)
                blur = z * (p + q - twice) + y * (r + t - twice) + x * (u + v - twice)
                mean = half * twice
                gap = factors[_ONE] + (log_gain[k, j, i] + factors[_BRIGHTNESS]) * mean
                gap += factors[_BEND] * abs(mean - knee) + own[k, j, i]
                gap = half * (gap + (blur if blur == blur else np.float32(0)))
                new_before[k, j, i] = before[k, j, i] + gap
                new_after[k, j, i] = after[k, j, i] - gap
