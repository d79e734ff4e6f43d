"""The cohort's tables."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..measure.catalogue import figures
from ..model.measurements import Place
from ..model.options import Option
from ..output.csv_tables import as_text, format_number
from ..output.released import COHORT_COLUMNS
from ..scans.files import printable
from .discovery import PassedOver
from .job import Outcome
from .outliers import mark_outliers
from .rows import Row, row_of

TABLE, PASSED_OVER = "cohort.csv", "passed_over.csv"


def cohort_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    rows = [row_of(outcome) for outcome in outcomes]
    by_contrast = defaultdict(list)
    for row in rows:
        if not row.error:
            by_contrast[row.contrast].append(row)
    for peers in by_contrast.values():
        mark_outliers(peers)
    return rows


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Scripts may count columns, so new ones follow the released ones."""
    keys = [
        key
        for each in figures(Place.COHORT, Option.ALL)
        for key in (each.key, each.note_key)
        if key
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, dict.fromkeys([*COHORT_COLUMNS, *keys]))
        writer.writeheader()
        writer.writerows(map(_cells, rows))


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
    }
    noted = (each for each in figures(Place.COHORT, Option.ALL) if each.note_key)
    texts |= {each.note_key: row.notes.get(each.key, "") for each in noted}
    numbers = row.figures | {"seconds": row.seconds}
    cells = {name: format_number(value) for name, value in numbers.items()}
    return cells | {name: as_text(text) for name, text in texts.items()}
