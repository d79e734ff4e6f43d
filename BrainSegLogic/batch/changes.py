"""The cohort's table of changes, with a row for each pair of visits, and its part of the page."""

import csv
import math
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from ..formats.files import printable
from ..longitudinal.volumes import (
    BRAIN,
    COVERED,
    ERROR,
    ML,
    PER_YEAR,
    PERCENT,
    REGIONS,
    VENTRICLES,
    is_clear,
)
from ..output.change.digest import LESION_KEYS
from ..output.csv_tables import as_cell
from ..output.figures import or_nan
from ..output.folder import REPORT
from ..study.bids import parts_of
from .change_job import ChangeJob
from .task import Outcome

CHANGES = "cohort_change.csv"
_OF_REGIONS = (PERCENT, ERROR, ML, PER_YEAR)
_ON_PAGE = (BRAIN, VENTRICLES, "Left-Hippocampus", "Right-Hippocampus")

Cells = dict[str, float | str]


def change_cells(outcome: Outcome[ChangeJob]) -> Cells:
    job, record = outcome.job, outcome.record or {}
    (first, suffix), (later, _) = parts_of(job.before.scan), parts_of(job.after.scan)
    figures, regions = record.get("figures", {}), record.get("regions", {})
    texts = {
        "subject": first["sub"],
        "before_session": first["ses"],
        "after_session": later["ses"],
        "suffix": suffix,
        "status": "ok" if record else "failed",
        "before": job.before.name,
        "after": job.after.name,
        "folder": job.folder.name if record else "",
        "warnings": " ".join(record.get("warnings", ())),
        "error": " ".join(outcome.error.split()),
    }
    return {
        **{key: printable(text) for key, text in texts.items()},
        COVERED.key: or_nan(regions.get(BRAIN, {}).get(COVERED.key)),
        **{key: or_nan(figures.get(key)) for key in ("days", "skull_percent", *LESION_KEYS)},
        **{
            f"{key}_{column.key}": or_nan(regions.get(key, {}).get(column.key))
            for key in REGIONS
            for column in _OF_REGIONS
        },
    }


def write_changes(path: Path, rows: Sequence[Cells]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([rows[0], *(map(as_cell, row.values()) for row in rows)])


def changes_section(rows: Sequence[Cells]) -> str:
    headings = ["Visits", "Days", *(REGIONS[key].name for key in _ON_PAGE), "New lesions", ""]
    return (
        f'<section><h2>Changes ({len(rows)})</h2><p class="faint">In percent; bold ones are larger '
        f'than their error. All figures are in <a href="{CHANGES}">{CHANGES}</a>.</p>\n<table><tr>'
        + "".join(f"<th>{each}" for each in headings)
        + "".join(f"\n<tr>{''.join(_page_cells(row))}" for row in rows)
        + "\n</table></section>\n"
    )


def _page_cells(row: Cells) -> Iterator[str]:
    def number(key: str, form: str) -> str:
        return "" if math.isnan(float(row[key])) else format(row[key], form)

    name = escape("sub-{subject} {suffix}, {before_session} to {after_session}".format(**row))
    if row["error"]:
        yield f'<td>{name}<td class="error" colspan="{len(_ON_PAGE) + 3}">'
        yield escape(str(row["error"]))
        return
    yield f'<td><a href="{quote(str(row["folder"]))}/{REPORT}">{name}</a><td>{number("days", "g")}'
    for key in _ON_PAGE:
        text = number(f"{key}_{PERCENT.key}", "+.1f")
        its = {each.key: row[f"{key}_{each.key}"] for each in _OF_REGIONS}
        yield f"<td><b>{text}</b>" if is_clear(its) else f"<td>{text}"
    yield f'<td>{number("new_lesion_count", "g")}<td class="doubt">{escape(str(row["warnings"]))}'
