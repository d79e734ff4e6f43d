"""The tissues' label map, and the volume and intensity of each."""

from functools import partial

import numpy as np

from ..labels.label import Label
from ..labels.tissues import TISSUES
from ..quantity import Quantity
from ..runtime.kernels import kernel, parallel
from .kinds import Figure, Labelled, LabelMap, Measurement, Missing, Place, Row
from .run import Run

VOLUME = Quantity("volume_ml", "Volume", "ml", short="ml")
SHARE = Quantity("share_percent", "Share", "%", short="%")
COLUMNS = (
    VOLUME,
    Quantity("fraction_volume_ml", "Fraction volume", "ml"),
    SHARE,
    Quantity("mean_intensity", "Mean intensity"),
    Quantity("sd_intensity", "SD intensity"),
)


def require_tissues(run: Run) -> None:
    if run.found.tissues != TISSUES:
        raise Missing("the classes are not the three tissues")


def _labelled(run: Run) -> Labelled:
    return Labelled(run.labels, run.found.tissues)


def _statistics(run: Run) -> dict[str, Row]:
    """Intensities are those of the corrected scan. An empty tissue has NaN for them."""
    brain, found = run.brain, run.found
    labels = np.ascontiguousarray(found.labels, np.uint8).ravel()
    sums = np.sum(parallel(_power_sums, len(labels), labels, brain.image.ravel()), axis=0)
    voxel_ml, total = brain.grid.voxel_ml, max(sums[1:, 0].sum(), 1)
    rows = {}
    for tissue in found.tissues:
        count = float(sums[tissue.number, 0])
        mean, mean_square = sums[tissue.number, 1:] / count if count else (np.nan, np.nan)
        sd = np.sqrt(np.maximum(mean_square - mean**2, 0))
        parts = count if found.fractions is None else float(found.fraction_of(tissue).sum())
        rows[tissue.key] = {
            "volume_ml": count * voxel_ml,
            "fraction_volume_ml": parts * voxel_ml,
            "share_percent": float(100 * count / total),
            "mean_intensity": float(brain.scale.to_input(np.asarray(mean))),
            "sd_intensity": float(sd * brain.scale.factor),
        }
    return rows


def volumes_ml(run: Run) -> dict[str, float]:
    return {key: row[VOLUME.key] for key, row in STATISTICS.need(run).items()}


def _volume_ml(tissue: Label, run: Run) -> float:
    require_tissues(run)
    return volumes_ml(run)[tissue.key]


def _total_ml(run: Run) -> float:
    return sum(volumes_ml(run).values())


TISSUE_MAP = LabelMap("segmentation", "Tissues", scheme=TISSUES, file="labels", compute=_labelled)
STATISTICS = Measurement("tissue statistics", "Tissue statistics", compute=_statistics)
VOLUMES = {
    each: Figure(
        f"{each.key.lower()}_ml",
        each.key,
        "ml",
        places=Place.COHORT,
        site=each.code,
        compute=partial(_volume_ml, each),
    )
    for each in TISSUES
}
TOTAL = Figure("total_ml", "Total volume", "ml", places=Place.COHORT, compute=_total_ml)
MEASUREMENTS = (TISSUE_MAP, *VOLUMES.values(), TOTAL)


@kernel
def _power_sums(start: int, stop: int, labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Per label: the count, the sum and the sum of squares."""
    sums = np.zeros((256, 3))  # a method's labels are bytes
    for n in range(np.uint64(start), np.uint64(stop)):
        if labels[n]:
            value = np.float64(values[n])
            sums[labels[n], 0] += 1
            sums[labels[n], 1] += value
            sums[labels[n], 2] += value * value
    return sums
