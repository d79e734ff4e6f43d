"""The cohort's tables."""

import csv
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from ..formats.files import printable
from ..measure.catalogue import figures
from ..measure.intracranial import ICV, WITHOUT_SKULL
from ..measure.kinds import Place
from ..normative.model import NormativeModel, shipped_norms
from ..normative.phenotypes import phenotypes
from ..options import Option
from ..output.csv_tables import as_text, as_text_or_number, format_number
from ..output.figures import or_nan
from ..output.released import COHORT_COLUMNS
from .discovery import PassedOver
from .outliers import mark_outliers
from .rows import Row, row_of
from .task import Outcome

TABLE, PASSED_OVER = "cohort.csv", "passed_over.csv"
_OF_PERSON = (
    *("subject", "session", "age", "sex", "method", "measures", "voxel_mm", "doubts"),
    *("centile_reference", "centile_note", "masks", "corrected"),
)


def cohort_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    rows = [row_of(outcome) for outcome in outcomes]
    by_kind = defaultdict(list)
    for row in rows:
        if not row.error:  # a stripped brain has lost some of its fluid
            by_kind[row.contrast, row.notes.get(ICV.key) in WITHOUT_SKULL].append(row)
    for peers in by_kind.values():
        mark_outliers(peers)
    return rows


def write_table(path: Path, rows: Sequence[Row], norms: NormativeModel | None = None) -> None:
    """Scripts may count columns, so new ones follow the released ones. The study's come last."""
    keys = [
        key
        for each in figures(Place.COHORT, Option.ALL)
        for key in (each.key, each.note_key)
        if key
    ]
    ranked = (key for key in phenotypes(Option.ALL) if key in (norms or shipped_norms()).curves)
    own = dict.fromkeys([*COHORT_COLUMNS, *keys, *_OF_PERSON, *map(_centile_column, ranked)])
    theirs = _renamed([key for row in rows for key in row.listed], own)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*own, *theirs.values()])
        writer.writeheader()
        for row in rows:
            listed = {theirs[key]: as_text_or_number(cell) for key, cell in row.listed.items()}
            writer.writerow(_cells(row) | listed)


def _centile_column(key: str) -> str:
    return f"{key}_centile"


def _renamed(columns: Sequence[str], own: Collection[str]) -> dict[str, str]:
    """A study's column never takes the place of one of ours."""
    names: dict[str, str] = {}
    taken = set(map(str.casefold, own))
    for column in dict.fromkeys(columns):
        name = as_text(printable(column))
        while name.casefold() in taken:
            name = f"participant_{name}"
        names[column] = name
        taken.add(name.casefold())
    return names


def write_passed_over(path: Path, entries: Sequence[PassedOver]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = ([as_text(printable(cell)) for cell in entry] for entry in entries)
        csv.writer(file).writerows([["path", "reason"], *rows])


def _cells(row: Row) -> dict[str, str]:
    texts = {
        "scan": row.scan,
        "status": row.status,
        "contrast": row.contrast,
        "folder": row.folder,
        "outliers": " ".join(row.outliers.values()),
        "warnings": " ".join(row.warnings),
        "error": row.error,
        "second": row.second,
        "subject": row.origin.subject or "",
        "session": row.origin.session or "",
        "sex": row.origin.sex or "",
        "method": row.basis.get("method", ""),
        "measures": row.basis.get("measures", ""),
        "doubts": " ".join(row.basis.get("doubts", ())),
        "centile_reference": row.centile_reference,
        "centile_note": row.centile_note,
        "masks": row.masks,
        "corrected": row.corrected,
    }
    noted = (each for each in figures(Place.COHORT, Option.ALL) if each.note_key)
    texts |= {each.note_key: row.notes.get(each.key, "") for each in noted}
    numbers = row.figures | {"seconds": row.seconds, "age": row.age_years}
    numbers["voxel_mm"] = or_nan(row.basis.get("voxel_mm"))
    numbers |= {_centile_column(key): centile for key, centile in row.centiles.items()}
    cells = {name: format_number(value) for name, value in numbers.items()}
    return cells | {name: as_text(text) for name, text in texts.items()}
