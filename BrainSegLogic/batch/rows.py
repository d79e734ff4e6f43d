"""What the cohort knows of each scan."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..formats.files import name_of, printable
from ..inputs import MASK_ROLES
from ..measure.catalogue import figures
from ..measure.kinds import Place
from ..options import Option
from ..origin import Origin
from ..output.figures import or_nan
from ..output.folder import THUMBNAIL
from ..output.released import with_figures
from ..study.participants import Listing
from ..study.sidecars import listing_beside
from .corrections import in_words
from .job import origin_in, own_origin
from .task import Outcome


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
    origin: Origin = field(default_factory=Origin)
    listed: dict[str, str] = field(default_factory=dict)  # the other columns of the study's tables
    basis: dict[str, Any] = field(default_factory=dict)  # as in run.json
    centiles: dict[str, float] = field(default_factory=dict)
    centile_reference: str = ""
    centile_note: str = ""
    masks: str = ""  # their files' names
    corrected: str = ""  # what the user chose for this scan alone
    has_thumbnail: bool = True

    @property
    def age_years(self) -> float:
        return or_nan(self.origin.age_years)

    @property
    def status(self) -> str:
        return "failed" if self.error else "ok"


def row_of(outcome: Outcome) -> Row:
    job, keys = outcome.job, [figure.key for figure in figures(Place.COHORT, Option.ALL)]
    name, second = printable(job.name), name_of(job.files.get("second"))
    masks = ", ".join(name_of(job.files[role]) for role in MASK_ROLES if role in job.files)
    own_choices: dict[str, Any] = {"masks": masks, "corrected": printable(in_words(job.correction))}
    own = own_origin(outcome.record or {}, job.scan)
    listing = job.listed_by_user(own).over(Listing(own, listing_beside(job.scan).others))
    if outcome.record is None:
        error = printable(" ".join(outcome.error.split()))
        absent = dict.fromkeys(keys, math.nan)
        return Row(
            name,
            second,
            absent,
            error=error,
            origin=listing.origin,
            listed=listing.others,
            **own_choices,
        )
    record = with_figures(outcome.record)
    ranked = record.get("centiles", {})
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
        origin=origin_in(record) if "origin" in record else listing.origin,
        listed=listing.others,
        basis=record.get("basis", {}),
        centiles={key: or_nan(value) for key, value in ranked.get("values", {}).items()},
        centile_reference=ranked.get("reference", ""),
        centile_note=ranked.get("note", ""),
        has_thumbnail=THUMBNAIL in record["files"],
        **own_choices,
    )
