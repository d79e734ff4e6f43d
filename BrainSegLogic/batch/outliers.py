"""The main volumes of a cohort, and the scans that stand out in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..imaging.intensity import SD_PER_MAD
from ..measure.intracranial import ICV
from ..measure.quality import SNR
from ..measure.tissues import TOTAL
from .rows import Row

_FEWEST_PEERS = 5
_OUTLYING_Z = 3.5


@dataclass(frozen=True)
class Measure:
    name: str
    columns: tuple[str, ...]  # which are added up
    # Of the median. Among a few people or near copies, every difference would stand out.
    least_spread: float = 0.03
    skewed: bool = False  # so that it is compared by ratio

    def of(self, rows: Sequence[Row]) -> np.ndarray:
        return np.array([sum(row.figures[name] for name in self.columns) for row in rows], float)


VOLUMES = (
    Measure("CSF", ("csf_ml",)),
    Measure("GM", ("gm_ml",)),
    Measure("WM", ("wm_ml",)),
    Measure("Left hippocampus", ("Left-Hippocampus",), 0.06),
    Measure("Right hippocampus", ("Right-Hippocampus",), 0.06),
    Measure("Lateral ventricles", ("Left-Lateral-Ventricle", "Right-Lateral-Ventricle"), 0.2, True),
)
_ICV, _TOTAL, _SNR = (Measure(each.title, (each.key,)) for each in (ICV, TOTAL, SNR))


def mark_outliers(peers: Sequence[Row]) -> None:
    """Volumes are judged as shares of the head, so a large or a small person is no outlier.

    Without an intracranial volume the total stands in. It is then judged itself too, since nothing
    else would show that too much or too little was taken for the brain.
    """
    icv, total = _ICV.of(peers), _TOTAL.of(peers)
    by_icv = np.isfinite(icv) & (np.isfinite(icv).sum() >= _FEWEST_PEERS)
    for index, value, median in _outlying(total, _TOTAL):
        if not np.isfinite(icv[index]):
            peers[index].outliers[_TOTAL.name] = (
                f"Total volume is {value:.0f} ml (median {median:.0f} ml)."
            )
    wholes = ((icv, by_icv, "the intracranial volume"), (total, ~by_icv, "the total"))
    for measure in VOLUMES:
        for whole, judged, name in wholes:
            for index, value, median in _outlying(100 * measure.of(peers) / whole, measure):
                if judged[index]:
                    peers[index].outliers[measure.name] = (
                        f"{measure.name}: {value:.3g} % of {name} (median {median:.3g} %)."
                    )
    for index, value, median in _outlying(_SNR.of(peers), _SNR):
        if value < median:  # clean is fine
            peers[index].outliers[_SNR.name] = f"SNR is {value:.0f} (median {median:.0f})."


def _outlying(values: np.ndarray, measure: Measure) -> Iterator[tuple[int, float, float]]:
    """Index, value and median, by robust standard deviations, which outliers cannot widen."""
    known = np.isfinite(values)
    if known.sum() < _FEWEST_PEERS or (median := float(np.median(values[known]))) <= 0:
        return
    ratios = values / median
    distances = np.abs(np.log(ratios.clip(1e-6)) if measure.skewed else ratios - 1)
    spread = max(SD_PER_MAD * float(np.median(distances[known])), measure.least_spread)
    for index in np.flatnonzero(distances > _OUTLYING_Z * spread).tolist():
        yield index, float(values[index]), median
