"""A Wiener filter on the cosine transform of every 3×3×3 block."""

import numpy as np

from ..imaging.filters import add_scaled, pad_slice
from ..runtime.kernels import kernel, parallel, subkernel

_COSINES = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
_PAD = 2


def wiener(
    volume: np.ndarray, pilot: np.ndarray, region: np.ndarray, noise_sd: float, boost: np.ndarray
) -> np.ndarray:
    """Keep of each coefficient the share that is signal, going by `pilot`, a denoised copy.

    What is kept is multiplied by `boost`, shaped (axis, frequency), so edges are sharpened and
    noise is not. Only the rows that touch `region` are filtered.
    """
    rows = np.asarray(region.any(axis=2))
    first = np.where(rows.any(axis=1), rows.argmax(axis=1), rows.shape[1])
    last = np.where(rows.any(axis=1), rows.shape[1] - rows[:, ::-1].argmax(axis=1), 0)
    analysis = _COSINES.astype(np.float32)
    # Each voxel lies in three blocks along each axis.
    synthesis = (_COSINES * boost[:, :, None] / 3).astype(np.float32)
    clean = np.empty_like(volume)
    variance = np.float32(noise_sd**2 + 1e-12)
    arguments = (volume, pilot, first, last, analysis, synthesis, variance, clean)
    parallel(_filter_slices, len(volume), *arguments, chunks=8)
    return clean


@kernel
def _filter_slices(
    start: int,
    stop: int,
    volume: np.ndarray,
    pilot: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    analysis: np.ndarray,
    synthesis: np.ndarray,
    variance: float,
    clean: np.ndarray,
) -> None:
    """Slices are long lines. The three of a layer of blocks, and their sums, are kept in rings."""
    width = volume.shape[2] + 2 * _PAD
    plane = (volume.shape[1] + 2 * _PAD) * width
    values, guides = np.empty((3, plane), np.float32), np.empty((3, plane), np.float32)
    sums, work = np.zeros((3, plane), np.float32), np.zeros((8, plane), np.float32)
    for k in range(start - _PAD, stop + _PAD):
        nearest = min(max(k, 0), len(volume) - 1)
        pad_slice(volume[nearest], _PAD, _PAD, values[(k + _PAD) % 3])
        pad_slice(pilot[nearest], _PAD, _PAD, guides[(k + _PAD) % 3])
        if k < start:
            continue
        a, b, c = k % 3, (k + 1) % 3, (k + 2) % 3
        low, high = volume.shape[1], 0
        for served in range(max(k - _PAD, start), min(k + 1, stop)):
            low, high = min(low, first[served]), max(high, last[served])
        offset, length = low * width, (high - low + 2 * _PAD) * width
        for band_k in range(3 if low < high else 0):
            for line, ring in enumerate((values, guides)):
                layers = ring[a, offset:], ring[b, offset:], ring[c, offset:]
                _analyse(layers, analysis[band_k], work[line], length)
            work[2, :length] = 0
            for band_j in range(3):
                count = length - 2 * width
                for line in range(2):
                    rows = work[line], work[line, width:], work[line, 2 * width :]
                    _analyse(rows, analysis[band_j], work[3 + line], count)
                # The mean of a block is never noise.
                mean_variance = np.float32(1e-20) if band_k + band_j == 0 else variance
                _shrink(work, count - 2, analysis, synthesis[2], mean_variance, variance)
                for tap in range(3):
                    total = work[2, tap * width : tap * width + count]
                    add_scaled(total, work[3], synthesis[1, band_j, tap])
            for tap in range(3):
                total = sums[(k + tap) % 3, offset : offset + length]
                add_scaled(total, work[2], synthesis[0, band_k, tap])
        done = sums[k % 3]
        if k - _PAD >= start:
            for j in range(volume.shape[1]):
                row, out = volume[k - _PAD, j], clean[k - _PAD, j]
                if first[k - _PAD] <= j < last[k - _PAD]:
                    row = done[(j + _PAD) * width + _PAD :]
                for i in range(len(out)):
                    out[i] = max(row[i], np.float32(0))  # a sharpened edge undershoots
        done[:] = 0


@subkernel
def _analyse(lines: tuple[np.ndarray, ...], taps: np.ndarray, out: np.ndarray, count: int) -> None:
    line, second, third = lines
    a, b, c = taps[0], taps[1], taps[2]
    for n in range(count):
        out[n] = a * line[n] + b * second[n] + c * third[n]


@subkernel
def _shrink(
    work: np.ndarray,
    count: int,
    analysis: np.ndarray,
    synthesis: np.ndarray,
    mean_variance: float,
    variance: float,
) -> None:
    """Along i: transform lines 3 (values) and 4 (pilot), shrink, and transform back into 3."""
    values, guides = work[3], work[4]
    for band in range(3):
        a, b, c = analysis[band, 0], analysis[band, 1], analysis[band, 2]
        noise, kept = variance if band else mean_variance, work[5 + band]
        for n in range(count):
            signal = a * guides[n] + b * guides[n + 1] + c * guides[n + 2]
            value = a * values[n] + b * values[n + 1] + c * values[n + 2]
            kept[n + 2] = value * signal * signal / (signal * signal + noise)
    values[: count + 2] = 0
    for band in range(3):
        a, b, c = synthesis[band, 0], synthesis[band, 1], synthesis[band, 2]
        kept = work[5 + band]
        for n in range(count):
            values[n] += a * kept[n + 2] + b * kept[n + 1] + c * kept[n]
