"""Three visits or more: each region's course and each lesion's history, and their table."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..labels.changes import BRIGHTER, WAY_OF
from ..measure.kinds import Row, Rows
from ..measure.lesions import CENTRE, LESION_VOLUME
from ..origin import Origin
from ..quantity import Quantity
from .course import Course
from .histories import Event, History
from .regions import BRAIN, REGIONS
from .volumes import ERROR, ERROR_PER_YEAR, ML, PER_YEAR, PERCENT

_REGION, _DATE, _EVENT, _LOCATION, _SIDE = (
    Quantity(key, key.capitalize(), is_text=True)
    for key in ("region", "date", "event", "location", "side")
)
_VISIT, _DAYS = Quantity("visit", "Visit", digits=0), Quantity("days", "Day", "days", 0)
_OF_REGIONS = (LESION_VOLUME, ML, PERCENT, ERROR, PER_YEAR, ERROR_PER_YEAR)
COLUMNS = (_REGION, _VISIT, _DATE, _DAYS, *_OF_REGIONS, _EVENT, _LOCATION, _SIDE, *CENTRE)


@dataclass(frozen=True)
class Timeline:
    names: Sequence[str]
    origins: Sequence[Origin]
    days: Sequence[float]  # since the first visit, or NaN
    courses: Mapping[str, Course]  # by region
    histories: Sequence[History] | None  # if the lesions were compared from each visit to the next

    @classmethod
    def of_regions_in(cls, rows: Rows) -> "Timeline":
        """Without the scans' names and the lesions."""
        by_region: dict[str, list[Row]] = {}
        for row in (each for each in rows.cells.values() if each[_REGION.key] in REGIONS):
            by_region.setdefault(row[_REGION.key], []).append(row)

        def course(own: list[Row]) -> Course:
            ml, _, percent, error, *rate = (np.array([e[c.key] for e in own]) for c in _OF_REGIONS)
            return Course(ml, percent, error, *(each[0] for each in rate))

        visits = by_region[BRAIN]
        origins, days = [Origin(date=e[_DATE.key]) for e in visits], [e[_DAYS.key] for e in visits]
        courses = {key: course(own) for key, own in by_region.items()}
        return cls([""] * len(visits), origins, days, courses, None)

    @property
    def measured(self) -> list[str]:
        """The regions that have a course."""
        return [key for key, each in self.courses.items() if np.isfinite(each.percent).any()]

    @property
    def rows(self) -> Rows:
        blank: Row = {each.key: "" if each.is_text else math.nan for each in COLUMNS}
        cells = {}
        for name, visit, row in (*self._of_regions(), *self._of_lesions()):
            when = name, visit + 1, self.origins[visit].date or "", self.days[visit]
            cells[f"{name} {visit + 1}"] = blank | _named(COLUMNS, when) | row
        return Rows(COLUMNS, cells)

    def _of_regions(self) -> Iterator[tuple[str, int, Row]]:
        for key, course in self.courses.items():
            for visit, (ml, percent, error) in enumerate(zip(*course[:3], strict=True)):
                values = ml, ml * percent / (100 + percent), percent, error, *course[3:]
                yield key, visit, _named(_OF_REGIONS, list(map(float, values)))

    def _of_lesions(self) -> Iterator[tuple[str, int, Row]]:
        last = len(self.days) - 1
        for number, (lesion, last_ml, events) in enumerate(self.histories or (), 1):
            place = {key: lesion[key] for key in (_LOCATION.key, _SIDE.key)}
            place |= _named(CENTRE, lesion["centre_mm"])
            for visit in range(last + 1):
                row = {_EVENT.key: what_happened(events, visit), ML.key: gained_ml(events, visit)}
                row |= {LESION_VOLUME.key: last_ml} if visit == last else {}
                yield f"lesion-{number}", visit, place | row


def what_happened(events: Sequence[Event], visit: int) -> str:
    """One lesion may grow at one end and shrink at another."""
    return " and ".join(dict.fromkeys(e.lesion["kind"] for e in events if e.visit == visit))


def gained_ml(events: Sequence[Event], visit: int) -> float:
    """Since the first visit."""
    lesions = (each.lesion for each in events if each.visit <= visit)
    return float(
        sum(e["volume_ml"] * (1 if WAY_OF[e["kind"]] == BRIGHTER else -1) for e in lesions)
    )


def _named(columns: Sequence[Quantity], values: Sequence[object]) -> Row:
    return {column.key: value for column, value in zip(columns, values, strict=False)}
