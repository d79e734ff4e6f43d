"""The main volumes of a cohort, and the scans that stand out in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..imaging.intensity import SD_PER_MAD
from ..measure.intracranial import ICV
from ..measure.quality import SNR
from ..measure.tissues import TOTAL
from ..normative.curve import studentised
from .rows import Row

_FEWEST_PEERS, _FEWEST_FOR_A_BEND = 5, 15
_OUTLYING_Z = 3.5


class _Outlier(NamedTuple):
    row: int
    value: float
    usual: float
    words: str  # for what is usual


@dataclass(frozen=True)
class Measure:
    name: str
    columns: tuple[str, ...]  # which are added up
    # Of the median. Among a few people or near copies, every difference would stand out.
    least_spread: float = 0.03
    skewed: bool = False  # so that it is compared by ratio

    def of(self, rows: Sequence[Row]) -> np.ndarray:
        return np.array([sum(map(row.values.figure, self.columns)) for row in rows], float)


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
    """Volumes are judged as shares of the head and for the age: no one stands out for either.

    Without an intracranial volume the total stands in. It is then judged itself too, since nothing
    else would show that too much or too little was taken for the brain.
    """
    icv, total = _ICV.of(peers), _TOTAL.of(peers)
    ages = np.array([row.age_years for row in peers])
    by_icv = np.isfinite(icv) & (np.isfinite(icv).sum() >= _FEWEST_PEERS)
    for index, value, usual, words in _outlying(total, _TOTAL, ages):
        if not np.isfinite(icv[index]):
            said = f"Total volume is {value:.0f} ml ({words} {usual:.0f} ml)."
            peers[index].outliers[_TOTAL.name] = said
    wholes = ((icv, by_icv, "the intracranial volume"), (total, ~by_icv, "the total"))
    for measure in VOLUMES:
        for whole, judged, name in wholes:
            shares = 100 * measure.of(peers) / whole
            for index, value, usual, words in _outlying(shares, measure, ages):
                if judged[index]:
                    said = f"{measure.name}: {value:.3g} % of {name} ({words} {usual:.3g} %)."
                    peers[index].outliers[measure.name] = said
    for index, value, median, _ in _from_the_median(_SNR.of(peers), _SNR):
        if value < median:  # clean is fine
            peers[index].outliers[_SNR.name] = f"SNR is {value:.0f} (median {median:.0f})."


def trend_of(values: np.ndarray, ages: np.ndarray, at: np.ndarray) -> np.ndarray | None:
    """What is usual at some ages. None for too few people, or a figure that some lack."""
    if len(values) < _FEWEST_PEERS or values.min() <= 0:
        return None
    terms = _trend_terms(ages, len(ages))
    expected, _ = studentised(terms, np.log(values), _OUTLYING_Z, Measure.least_spread)
    return np.exp(_trend_terms(at, len(ages)) @ np.linalg.lstsq(terms, expected, rcond=None)[0])


def _trend_terms(ages: np.ndarray, people: int) -> np.ndarray:
    """A straight line, or with enough people a bent one."""
    return np.vander((ages - 50) / 20, 3 if people >= _FEWEST_FOR_A_BEND else 2)


def _outlying(values: np.ndarray, measure: Measure, ages: np.ndarray) -> Iterator[_Outlier]:
    aged = np.flatnonzero(np.isfinite(ages) & np.isfinite(values))
    if len(aged) < _FEWEST_PEERS or np.median(values[aged]) <= 0:
        yield from _from_the_median(values, measure)
        return
    yield from (each for each in _from_the_median(values, measure) if each.row not in aged)
    terms, logs = _trend_terms(ages[aged], len(aged)), np.log(values[aged].clip(1e-6))
    expected, distances = studentised(terms, logs, _OUTLYING_Z, measure.least_spread)
    for n in np.flatnonzero(np.abs(distances) > _OUTLYING_Z):
        words = f"usual at {ages[aged[n]]:.0f} years:"
        yield _Outlier(int(aged[n]), float(values[aged[n]]), float(np.exp(expected[n])), words)


def _from_the_median(values: np.ndarray, measure: Measure) -> Iterator[_Outlier]:
    """By robust standard deviations, which outliers cannot widen."""
    known = np.isfinite(values)
    if known.sum() < _FEWEST_PEERS or (median := float(np.median(values[known]))) <= 0:
        return
    ratios = values / median
    distances = np.abs(np.log(ratios.clip(1e-6)) if measure.skewed else ratios - 1)
    spread = max(SD_PER_MAD * float(np.median(distances[known])), measure.least_spread)
    for index in np.flatnonzero(distances > _OUTLYING_Z * spread).tolist():
        yield _Outlier(index, float(values[index]), median, "median")
