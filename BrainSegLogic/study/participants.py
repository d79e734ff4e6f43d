"""A study's table of people or of visits: its rows by their keys, and what a row says."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from ..formats.files import printable
from ..origin import Origin, person_in
from .bids import descriptions_of
from .dates import readings_of
from .tables import Cells, TextTable, read_table

SUBJECT = ("participant_id", "participant", "subject", "subject_id", "sub", "patient_id", "patient")
ID = (*SUBJECT, "id")
SESSION = ("session_id", "session", "ses", "visit")
FILE = ("filename", "file", "scan", "path")
AGE = ("age", "age_years", "age_at_scan", "age_in_years", "age_y", "age_yrs")
SEX = ("sex", "gender")
DATE = (
    *("acq_time", "scan_date", "date_of_scan", "mri_date", "acquisition_date", "acq_date"),
    *("study_date", "exam_date", "session_date", "visit_date", "date"),
)


@dataclass(frozen=True)
class Listing:
    """What tables say of a scan."""

    origin: Origin = field(default_factory=Origin)
    others: Cells = field(default_factory=dict)  # the columns that the origin has no place for

    def over(self, other: "Listing") -> "Listing":
        own = {key: cell for key, cell in self.others.items() if cell or key not in other.others}
        return Listing(self.origin.over(other.origin), other.others | own)


def unlisted(why: str) -> Listing:
    return Listing(Origin(age_note=printable(why)))


class Roster:
    def __init__(self, path: Path, keys: tuple[str, ...], root: Path | None = None) -> None:
        """It has one of the columns `keys`. `root` is the folder of its BIDS data set."""
        self.table, self._described = read_table(path, keys), descriptions_of(path, root)
        self._columns = {each: self.table.column(*each) for each in _KNOWN}
        self.name = self.table.name

    def has(self, keys: tuple[str, ...]) -> bool:
        return self._columns[keys] is not None

    def cell(self, row: Cells, keys: tuple[str, ...]) -> str:
        return row.get(self._columns[keys] or "", "")

    def rows_of(self, name: str, keys: tuple[str, ...]) -> list[Cells]:
        """Those that spell it alike, else those that do so loosely."""
        rows = _index_of(self.table, self._columns[keys]).get(loose(name), []) if bare(name) else []
        return [row for row in rows if bare(self.cell(row, keys)) == bare(name)] or rows

    def of_visit(self, rows: Sequence[Cells], names: Iterable[str]) -> list[Cells]:
        """A row that names no session holds for all."""
        wanted = {loose(name) for name in names if bare(name)}
        own = [row for row in rows if loose(self.cell(row, SESSION)) in wanted]
        return own or [row for row in rows if not self.cell(row, SESSION)]

    def only_of(self, rows: Sequence[Cells], name: str) -> Listing:
        """Of two rows that differ, either may be meant."""
        if len(rows) == 1:
            return self.listing_of(rows[0])
        count = f"{len(rows)} rows" if rows else "no row"
        return unlisted(f"{self.name} has {count} for {name}") if self.has(AGE) else Listing()

    def listing_of(self, row: Cells) -> Listing:
        cells = {key: printable(" ".join(cell.split())) for key, cell in row.items()}
        code = self.cell(cells, SEX)
        level = self._entry(SEX, "Levels", code)
        level = level.get("Description") if isinstance(level, dict) else level
        age = self.cell(cells, AGE) if self.has(AGE) else None
        person = person_in(self.name, age, code, self.unit_of_age or "Y")
        person = person.over(person_in(self.name, None, str(level or "")))
        own = {self._columns[keys] for keys in (AGE, SEX, ID, SESSION, FILE)}
        others = {key: cell for key, cell in cells.items() if key not in own}
        return Listing(self._dated(person, self.cell(row, DATE)), others)

    @property
    def unit_of_age(self) -> str:
        """Its first letter, or nothing if none is stated."""
        told = re.search(r"\bin (month|week|day)s", str(self._entry(AGE, "Description")).casefold())
        return str(self._entry(AGE, "Units") or (told[1] if told else ""))[:1].upper()

    def _dated(self, person: Origin, cell: str) -> Origin:
        dates = _dates_of(self.table, self._columns[DATE]).get(cell)
        if dates is None or len(dates) == 1:
            return replace(person, date=min(dates) if dates else None)
        why = f"may be {' or '.join(sorted(dates))}" if dates else "is not written as 2021-06-15"
        return replace(person, date_note=printable(f'the date "{cell}" in {self.name} {why}'))

    def _entry(self, keys: tuple[str, ...], *path: str) -> object:
        """What the nearest description that has it says of a column."""
        entry: object
        for entry in self._described:
            for key in (self._columns[keys] or "", *path):
                entries = entry.items() if isinstance(entry, dict) else ()
                entry = {name.casefold(): each for name, each in entries}.get(key.casefold())
            if entry:
                return entry
        return None


_KNOWN: tuple[tuple[str, ...], ...] = (ID, SESSION, FILE, AGE, SEX, DATE)


@lru_cache(maxsize=16)  # every scan of a study asks the same table
def _index_of(table: TextTable, column: str | None) -> dict[str, list[Cells]]:
    index = defaultdict(list)
    for row in distinct(table.rows) if column else ():
        index[loose(row[str(column)])].append(row)
    return dict(index)


@lru_cache(maxsize=16)
def _dates_of(table: TextTable, column: str | None) -> dict[str, set[str]]:
    return readings_of({row[column] for row in table.rows} if column else ())


def distinct(rows: Iterable[Cells]) -> list[Cells]:
    return list({tuple(row.values()): row for row in rows}.values())


def bare(name: str) -> str:
    return name[4:] if name[:4].lower() in ("sub-", "ses-") else name


def loose(name: str) -> str:
    """A spreadsheet makes 7 of 007, and a data frame 7.0."""
    name = unicodedata.normalize("NFKC", bare(name)).casefold()
    return number[1] if (number := re.fullmatch(r"0*(\d+)(\.0)?", name)) else name
