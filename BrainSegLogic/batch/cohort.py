"""The cohort's rows, its outliers, and cohort.csv."""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..output.table import as_text, format_number
from ..scans.files import printable
from ..tissues import TISSUES
from .job import Outcome

TABLE = "cohort.csv"
_VOLUMES = (*(f"{tissue.key.lower()}_ml" for tissue in TISSUES), "total_ml")
_QUALITY = ("snr", "cnr", "bias_span_percent")
_FIGURES = (*_VOLUMES, *_QUALITY, "seconds")

_FEWEST_PEERS = 5
_OUTLYING_Z = 3.5
_SD_PER_MAD = 1.4826
_LEAST_SPREAD = 0.03  # of the median; among near copies every difference would stand out


@dataclass
class Row:
    scan: str
    folder: str = ""
    contrast: str = ""
    figures: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_FIGURES, math.nan))
    outliers: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def status(self) -> str:
        return "failed" if self.error else "ok"


def cohort_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    rows = [_row(outcome) for outcome in outcomes]
    by_contrast = defaultdict(list)
    for row in rows:
        if not row.error:
            by_contrast[row.contrast].append(row)
    for peers in by_contrast.values():
        _mark_outliers(peers)
    return rows


def write_table(path: Path, rows: Sequence[Row]) -> None:
    texts = ("contrast", "folder", "outliers", "warnings", "error")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["scan", "status", *_FIGURES, *texts])
        for row in rows:
            figures = [format_number(row.figures[name]) for name in _FIGURES]
            notes = (" ".join(row.outliers), " ".join(row.warnings), row.error)
            cells = map(as_text, (row.contrast, row.folder, *notes))
            writer.writerow([as_text(row.scan), row.status, *figures, *cells])


def _row(outcome: Outcome) -> Row:
    name, record = printable(outcome.job.name), outcome.record
    if record is None:
        return Row(name, error=printable(" ".join(outcome.error.split())))
    volumes = record["volumes_ml"]
    values = [
        *(volumes.get(tissue.key) for tissue in TISSUES),
        sum(volumes.values()),
        *(record["quality"].get(key) for key in _QUALITY),
        round(sum(record["seconds"].values()), 3),
    ]
    figures = {k: math.nan if v is None else v for k, v in zip(_FIGURES, values, strict=True)}
    return Row(name, outcome.job.folder.name, record["contrast"], figures, [], record["warnings"])


def _mark_outliers(peers: list[Row]) -> None:
    """By distance from the median in robust standard deviations, which outliers cannot widen."""
    columns = {name: np.array([row.figures[name] for row in peers]) for name in _FIGURES}
    total = columns["total_ml"]
    measures = [("Total volume", " ml", total)]
    for tissue, name in zip(TISSUES, _VOLUMES, strict=False):
        measures.append((f"{tissue.key} share", " %", 100 * columns[name] / total))
    measures.append(("SNR", "", columns["snr"]))
    for name, unit, values in measures:
        known = values[np.isfinite(values)]
        if len(known) < _FEWEST_PEERS:
            continue
        median = np.median(known)
        spread = max(_SD_PER_MAD * np.median(np.abs(known - median)), _LEAST_SPREAD * median)
        for row, value in zip(peers, values, strict=True):
            distance = median - value if name == "SNR" else abs(value - median)  # clean is fine
            if distance > _OUTLYING_Z * spread:
                row.outliers.append(f"{name} is {value:.0f}{unit} (median {median:.0f}{unit}).")
