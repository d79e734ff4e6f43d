"""How the confidence follows Dice as the sample is spoilt.

python -m Testing.benchmarks.confidence
"""

import numpy as np
from scipy import fft, ndimage, stats

from BrainSegLogic import read_scan, segment
from BrainSegLogic.runtime.shipped import sample_head
from Testing.benchmarks.common import print_table
from Testing.support import array, like, tissue_dice


def noisy(values, sd):
    real, imaginary = np.random.default_rng(0).normal(0, sd, (2, *values.shape))
    return np.hypot(values + real, imaginary)


def moved(values, sd_vox):
    """Each line of k-space, but for the middle ones, sees the head in one of four places."""
    random = np.random.default_rng(0)
    places = random.integers(0, 4, values.shape[1])
    places[[-2, -1, 0, 1, 2]] = 0
    shifts = sd_vox * np.array([(0, 0, 0), (1, -1, 1), (-1, 1, 1), (1, 1, -1)])
    spectrum = fft.fftn(values)
    for place, shift in enumerate(shifts):
        spectrum[:, places == place] = ndimage.fourier_shift(spectrum, shift)[:, places == place]
    return np.abs(fft.ifftn(spectrum))


def main():
    scan = read_scan(sample_head())
    values, clean = array(scan).astype(np.float32), segment(scan)
    percent = clean.metrics["WM"]["mean_intensity"] / 100
    harms = {
        "Noise, {} % of WM": ((5, 10, 20, 30), lambda level: noisy(values, level * percent)),
        "Motion, {} mm": ((1, 2, 3, 4), lambda level: moved(values, level)),
        "Blur, {} mm": ((1, 1.5, 2, 3), lambda level: ndimage.gaussian_filter(values, level)),
    }
    rows, pairs = [], []
    for name, (levels, spoil) in harms.items():
        results = [segment(like(spoil(level).astype(np.float32), scan)) for level in levels]
        dice = [np.mean(tissue_dice(each.labels, clean.labels)[1:]) for each in results]
        confidence = [each.quality["confidence"] for each in results]
        pairs += zip(dice, confidence, strict=True)
        cells = (" / ".join(f"{value:.2f}" for value in each) for each in (dice, confidence))
        warned = " / ".join("yes" if each.warnings else "no" for each in results)
        rows.append([name.format(" / ".join(map(str, levels))), *cells, warned])
    print_table("Confidence", ["Harm", "Dice of GM and WM", "Confidence", "Warned"], rows)
    rank = stats.spearmanr(*np.transpose(pairs)).statistic
    print(f"\nClean: {clean.quality['confidence']:.2f}. Rank correlation with Dice: {rank:.2f}.")


if __name__ == "__main__":
    main()
