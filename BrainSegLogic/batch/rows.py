"""What the cohort knows of each scan."""

import math
from dataclasses import dataclass, field

from ..measure.catalogue import figures
from ..measure.record import or_nan
from ..model.measurements import Place
from ..model.options import Option
from ..output.released import with_figures
from ..scans.files import printable
from .job import Outcome


@dataclass
class Row:
    scan: str
    second: str
    figures: dict[str, float]  # all of the cohort's, by key
    notes: dict[str, str] = field(default_factory=dict)  # why a figure is NaN, or a remark on it
    folder: str = ""
    contrast: str = ""
    seconds: float = math.nan
    outliers: dict[str, str] = field(default_factory=dict)  # a sentence, by the measure's name
    warnings: list[str] = field(default_factory=list)
    error: str = ""
    # By table, column and row.
    tables: dict[str, dict[str, dict[str, float | None]]] = field(default_factory=dict)

    @property
    def status(self) -> str:
        return "failed" if self.error else "ok"


def row_of(outcome: Outcome) -> Row:
    job, keys = outcome.job, [figure.key for figure in figures(Place.COHORT, Option.ALL)]
    name, second = printable(job.name), printable(job.second.name) if job.second else ""
    if outcome.record is None:
        error = printable(" ".join(outcome.error.split()))
        return Row(name, second, dict.fromkeys(keys, math.nan), error=error)
    record = with_figures(outcome.record)
    return Row(
        name,
        second,
        {key: or_nan(record["figures"].get(key)) for key in keys},
        record.get("missing", {}) | record.get("remarks", {}),
        job.folder.name,
        record["contrast"],
        round(sum(record["seconds"].values()), 3),
        warnings=record["warnings"],
        tables=record.get("tables", {}),
    )
