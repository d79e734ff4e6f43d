"""Volume and intensity of each tissue."""

import numpy as np

from ..labels.label import Label
from ..methods.base import Classification
from ..prepare.brain import PreparedBrain
from ..runtime.kernels import kernel, parallel


def tissue_metrics(brain: PreparedBrain, found: Classification) -> dict[str, dict[str, float]]:
    """Intensities are those of the corrected scan. An empty tissue has NaN for them."""
    labels = np.ascontiguousarray(found.labels, np.uint8).ravel()
    sums = np.sum(parallel(_power_sums, len(labels), labels, brain.image.ravel()), axis=0)
    voxel_ml, total = brain.grid.voxel_ml, max(sums[1:, 0].sum(), 1)
    metrics = {}
    for tissue in found.tissues:
        count = float(sums[tissue.number, 0])
        mean, mean_square = sums[tissue.number, 1:] / count if count else (np.nan, np.nan)
        parts = count if found.fractions is None else float(fraction_map(found, tissue).sum())
        metrics[tissue.key] = {
            "volume_ml": count * voxel_ml,
            "fraction_volume_ml": parts * voxel_ml,
            "share_percent": float(100 * count / total),
            "mean_intensity": float(brain.scale.to_input(np.asarray(mean))),
            "sd_intensity": float(
                np.sqrt(np.maximum(mean_square - mean**2, 0)) * brain.scale.factor
            ),
        }
    return metrics


def fraction_map(found: Classification, tissue: Label) -> np.ndarray:
    if found.fractions is None:
        return (found.labels == tissue.number).astype(np.float32)
    return found.fractions[tissue.number - 1]


@kernel
def _power_sums(start: int, stop: int, labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Per label: the count, the sum and the sum of squares."""
    sums = np.zeros((256, 3))
    for n in range(np.uint64(start), np.uint64(stop)):
        if labels[n]:
            value = np.float64(values[n])
            sums[labels[n], 0] += 1
            sums[labels[n], 1] += value
            sums[labels[n], 2] += value * value
    return sums
