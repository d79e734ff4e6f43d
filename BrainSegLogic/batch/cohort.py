"""The cohort's tables."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..output.table import as_text, format_number
from ..scans.files import printable
from .discovery import PassedOver
from .job import Outcome
from .outliers import mark_outliers
from .rows import ANATOMY_FIGURES, TISSUE_FIGURES, Row, row_of

TABLE, PASSED_OVER = "cohort.csv", "passed_over.csv"
# Scripts may count columns, so new ones go to the end.
_COLUMNS = (
    *("scan", "status", *TISSUE_FIGURES, "contrast", "folder", "outliers", "warnings", "error"),
    *(*ANATOMY_FIGURES, "icv_note", "second"),
)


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
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, _COLUMNS)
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
        "icv_note": row.icv_note,
        "second": row.second,
    }
    figures = {name: format_number(value) for name, value in row.figures.items()}
    return figures | {name: as_text(text) for name, text in texts.items()}
