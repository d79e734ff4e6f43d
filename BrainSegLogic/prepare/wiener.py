"""A Wiener filter on the cosine transform of every 3×3×3 block."""

import numpy as np

from ..kernels import kernel, parallel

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
    padded = [np.pad(array, _PAD, mode="edge") for array in (volume, pilot)]
    analysis = _COSINES.astype(np.float32)
    # Each voxel lies in three blocks along each axis.
    synthesis = (_COSINES * boost[:, :, None] / 3).astype(np.float32)
    clean = volume.copy()
    variance = np.float32(noise_sd**2 + 1e-12)
    arguments = (*padded, first, last, analysis, synthesis, variance, clean)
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
    """Slices are treated as long lines. The three that a layer of blocks adds to are in `sums`."""
    width, plane = volume.shape[2], volume.shape[1] * volume.shape[2]
    values, guides = volume.ravel(), pilot.ravel()
    sums, work = np.zeros((3, plane), np.float32), np.zeros((8, plane), np.float32)
    for k in range(start, stop + _PAD):
        low, high = volume.shape[1], 0
        for served in range(max(k - _PAD, start), min(k + 1, stop)):
            low, high = min(low, first[served]), max(high, last[served])
        offset, length = low * width, (high - low + 2 * _PAD) * width
        for band_k in range(3 if low < high else 0):
            _analyse(values[k * plane + offset :], plane, analysis[band_k], work[0], length)
            _analyse(guides[k * plane + offset :], plane, analysis[band_k], work[1], length)
            work[2, :length] = 0
            for band_j in range(3):
                count = length - 2 * width
                _analyse(work[0], width, analysis[band_j], work[3], count)
                _analyse(work[1], width, analysis[band_j], work[4], count)
                # The mean of a block is never noise.
                mean_variance = np.float32(1e-20) if band_k + band_j == 0 else variance
                _shrink(work, count - 2, analysis, synthesis[2], mean_variance, variance)
                for tap in range(3):
                    _add(work[2, tap * width :], work[3], synthesis[1, band_j, tap], count)
            for tap in range(3):
                _add(sums[(k + tap) % 3, offset:], work[2], synthesis[0, band_k, tap], length)
        done = sums[k % 3]
        if k - _PAD >= start:
            for j in range(first[k - _PAD], last[k - _PAD]):
                row, out = done[(j + _PAD) * width + _PAD :], clean[k - _PAD, j]
                for i in range(len(out)):
                    out[i] = row[i]
        done[:] = 0


@kernel
def _analyse(line: np.ndarray, step: int, taps: np.ndarray, out: np.ndarray, count: int) -> None:
    second, third = line[step:], line[2 * step :]
    a, b, c = taps[0], taps[1], taps[2]
    for n in range(count):
        out[n] = a * line[n] + b * second[n] + c * third[n]


@kernel
def _add(total: np.ndarray, line: np.ndarray, weight: float, count: int) -> None:
    for n in range(count):
        total[n] += weight * line[n]


@kernel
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
