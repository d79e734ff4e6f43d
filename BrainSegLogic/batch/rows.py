"""What the cohort knows of each scan."""

import math
from dataclasses import dataclass, field

from ..labels.structures import STRUCTURES
from ..labels.tissues import TISSUES
from ..output.table import icv_percent
from ..scans.files import printable
from .job import Outcome

_QUALITY = ("snr", "cnr", "bias_span_percent")
_TISSUES = {tissue.key: tissue.key.lower() for tissue in TISSUES}
TISSUE_FIGURES = (*(f"{name}_ml" for name in _TISSUES.values()), "total_ml", *_QUALITY, "seconds")
ANATOMY_FIGURES = (
    "icv_ml",
    *(structure.key for structure in STRUCTURES),
    "confidence",
    *(f"{name}_icv_percent" for name in _TISSUES.values()),
)
_FIGURES = (*TISSUE_FIGURES, *ANATOMY_FIGURES)


@dataclass
class Row:
    scan: str
    second: str = ""
    folder: str = ""
    contrast: str = ""
    figures: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_FIGURES, math.nan))
    icv_note: str = ""
    outliers: dict[str, str] = field(default_factory=dict)  # a sentence, by the measure's name
    warnings: list[str] = field(default_factory=list)
    error: str = ""

    @property
    def status(self) -> str:
        return "failed" if self.error else "ok"


def row_of(outcome: Outcome) -> Row:
    job, record = outcome.job, outcome.record
    name, second = printable(job.name), printable(job.second.name) if job.second else ""
    if record is None:
        return Row(name, second, error=printable(" ".join(outcome.error.split())))
    volumes = record["volumes_ml"]
    known = {
        **{f"{name}_ml": volumes.get(key) for key, name in _TISSUES.items()},
        "total_ml": sum(volumes.values()),
        **record["quality"],
        "seconds": round(sum(record["seconds"].values()), 3),
        # A record of release 0.1.0 has neither of these.
        "icv_ml": record.get("icv_ml"),
        **record.get("structure_volumes_ml", {}),
    }
    figures = {key: math.nan if known.get(key) is None else known[key] for key in _FIGURES}
    for tissue in _TISSUES.values():
        figures[f"{tissue}_icv_percent"] = icv_percent(figures[f"{tissue}_ml"], figures["icv_ml"])
    return Row(
        name,
        second,
        job.folder.name,
        record["contrast"],
        figures,
        record.get("icv_note", ""),
        warnings=record["warnings"],
    )
