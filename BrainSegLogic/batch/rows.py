"""What the cohort knows of each scan."""

from dataclasses import dataclass, field

from ..document.values import Values, values_in
from ..formats.files import name_of, printable
from ..origin import origin_from
from ..output.migration import Record
from ..quantity import or_nan
from ..request import MASKS
from ..study.participants import Listing
from ..study.sidecars import listing_beside
from .corrections import in_words
from .job import Job, own_origin
from .task import Outcome


@dataclass
class Row:
    job: Job
    record: Record  # empty if it failed
    error: str
    values: Values
    listing: Listing
    outliers: dict[str, str] = field(default_factory=dict)  # a sentence, by the measure's name

    @classmethod
    def of(cls, outcome: Outcome[Job]) -> "Row":
        job, record = outcome.job, outcome.record or {}
        listing = job.listing(own_origin(record, job.scan))
        listing = listing.over(Listing(others=listing_beside(job.scan).others))
        if "origin" in record:
            listing = Listing(origin_from(record["origin"]), listing.others)
        error = printable(" ".join(outcome.error.split()))
        return cls(job, record, error, values_in(record), listing)

    @property
    def scan(self) -> str:
        return printable(self.job.name)

    @property
    def folder(self) -> str:
        return self.job.folder.name if self.record else ""

    @property
    def age_years(self) -> float:
        return or_nan(self.listing.origin.age_years)

    @property
    def warnings(self) -> list[str]:
        return self.record.get("warnings", [])

    @property
    def centiles(self) -> dict[str, float]:
        values = self.record.get("centiles", {}).get("values", {})
        return {key: or_nan(value) for key, value in values.items()}

    def of_centiles(self, key: str) -> str:
        """Their reference, or their note."""
        return self.record.get("centiles", {}).get(key, "")

    @property
    def choices(self) -> dict[str, str]:
        """What this scan alone was given, by its column."""
        paths = self.job.request.paths
        return {
            "second": name_of(paths.get("second")),
            "masks": ", ".join(name_of(paths[role]) for role in MASKS if role in paths),
            "corrected": printable(in_words(self.job.request)),
        }
