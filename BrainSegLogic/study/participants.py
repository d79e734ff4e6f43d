"""A person's row in a study's table: one of BIDS's, or one that the user names."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from ..formats.files import printable, stem_of
from ..origin import Origin, date_in, person_in
from .bids import parts_of
from .tables import Cells, TextTable, read_table

SUBJECT = ("participant_id", "participant", "subject", "subject_id", "sub", "patient_id", "patient")
SESSION = ("session_id", "session", "ses", "visit")
FILE = ("filename", "file", "scan", "path")
AGE = ("age", "age_years", "age_at_scan", "age_in_years", "age_y", "age_yrs")
SEX = ("sex", "gender")
_ID = (*SUBJECT, "id")
_NEAREST_FOLDERS = 3


@dataclass(frozen=True)
class Listing:
    """What tables say of a scan."""

    origin: Origin = field(default_factory=Origin)
    others: Cells = field(default_factory=dict)  # the columns that the origin has no place for

    def over(self, other: "Listing") -> "Listing":
        own = {key: cell for key, cell in self.others.items() if cell or key not in other.others}
        return Listing(self.origin.over(other.origin), other.others | own)


def listed(path: Path, keys: tuple[str, ...], name: str, visit: str = "") -> Listing:
    """In one of BIDS's tables. One that cannot be read leaves a note: it is not worth a refusal."""
    if not path.is_file():
        return Listing()
    try:
        table = read_table(path, keys)
    except InputError as error:
        return _without_row(str(error).removesuffix("."))
    rows = _rows_of([name], table, keys)
    if visit and table.column(*SESSION):
        rows = _rows_of_visit([visit], table, rows)
    return _listing(path, table, rows, name)


def participants_in(path: Path) -> TextTable:
    return read_table(path, (*_ID, *FILE))


def listed_by_user(path: Path, scan: Path, known: Origin) -> Listing:
    """By its file, else by its subject, else by the names of the file and its folders."""
    table = participants_in(path)
    rows = _rows_of_file(scan, table)
    if not rows:
        names = [known.subject or "", scan.name, stem_of(scan)]
        if not parts_of(scan)[0]:
            names += [scan.name.partition("_")[0], *scan.parts[-1 - _NEAREST_FOLDERS : -1]]
        rows = _rows_of(names[:1], table, _ID) or _rows_of(names, table, _ID)
        if table.column(*SESSION) and (known.session or len(rows) > 1):
            visits = [known.session] if known.session else [*names, *stem_of(scan).split("_")]
            rows = _rows_of_visit(visits, table, rows)
    found = _listing(path, table, rows, known.subject or scan.name)
    if len(rows) != 1:
        return found
    subject, session = (
        _bare(rows[0].get(table.column(*keys) or "", "")) for keys in (_ID, SESSION)
    )
    if _loose(subject) == _loose(known.subject or ""):
        subject = ""  # the scan's own spelling has its zeros
    named = Origin(subject or None, None if known.session else session or None)
    return replace(found, origin=named.over(found.origin))


def json_in(path: Path) -> dict[str, object]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def _listing(path: Path, table: TextTable, rows: Sequence[Cells], name: str) -> Listing:
    age, sex = table.column(*AGE), table.column(*SEX)
    if len(rows) != 1:  # of two rows, either may be meant
        count = f"{len(rows)} rows" if rows else "no row"
        return _without_row(f"{table.name} has {count} for {name}") if age else Listing()
    row = {key: printable(" ".join(cell.split())) for key, cell in rows[0].items()}
    described = json_in(path.with_suffix(".json"))
    unit = str(_entry(described, age, "Units") or "years")[0].upper()
    code = row.get(sex or "", "")
    level = _entry(described, sex, "Levels", code)
    level = level.get("Description") if isinstance(level, dict) else level
    person = person_in(table.name, row[age] if age else None, code, unit)
    person = person.over(person_in(table.name, None, str(level or "")))
    own = {age, sex, *(table.column(*keys) for keys in (_ID, SESSION, FILE))}
    return Listing(
        replace(person, date=date_in(row.get(table.column("acq_time") or "", ""))),
        {key: cell for key, cell in row.items() if key not in own},
    )


def _entry(described: object, *keys: str | None) -> object:
    for key in keys:
        entries = described.items() if isinstance(described, dict) else ()
        described = {name.casefold(): each for name, each in entries}.get((key or "").casefold())
    return described


def _without_row(why: str) -> Listing:
    return Listing(Origin(age_note=printable(why)))


def _rows_of(names: Iterable[str], table: TextTable, keys: tuple[str, ...]) -> list[Cells]:
    """A spreadsheet drops the zeros before a number, so that is tried second."""
    column, names = table.column(*keys), [name for name in names if _bare(name)]
    for spell in (_bare, _loose) if column else ():
        wanted = set(map(spell, names))
        if rows := [row for row in table.rows if spell(row[str(column)]) in wanted]:
            return _distinct(rows)
    return []


def _rows_of_visit(names: Iterable[str], table: TextTable, rows: list[Cells]) -> list[Cells]:
    """A row that names no session holds for all."""
    general = [row for row in rows if not row[str(table.column(*SESSION))]]
    return _rows_of(names, replace(table, rows=tuple(rows)), SESSION) or general


def _rows_of_file(scan: Path, table: TextTable) -> list[Cells]:
    """A cell may have the path's end, with or without the suffix."""
    column, whole = table.column(*FILE), scan.as_posix()
    paths = (whole, whole.removesuffix(scan.name) + stem_of(scan))

    def is_named(cell: str) -> bool:
        end = "/" + re.sub(r"^(\.*/)+", "", cell.replace("\\", "/")).rstrip("/")
        return any(f"/{path}".endswith(end) for path in paths)

    return _distinct([row for row in table.rows if is_named(row[column])]) if column else []


def _distinct(rows: list[Cells]) -> list[Cells]:
    return list({tuple(row.values()): row for row in rows}.values())


def _bare(name: str) -> str:
    return name[4:] if name[:4].lower() in ("sub-", "ses-") else name


def _loose(name: str) -> str:
    name = _bare(name).casefold()
    return name.lstrip("0") or "0" if name.isdecimal() else name
