"""The cohort's table of changes, with a row for each pair of visits, and its part of the page."""

from collections.abc import Sequence
from urllib.parse import quote

from ..document.blocks import Grid, GridRow
from ..document.change import percent_cell
from ..formats.files import printable
from ..longitudinal import volumes as v
from ..longitudinal.measurements import MEASUREMENTS
from ..longitudinal.regions import BRAIN, MAIN, REGIONS
from ..measure.kinds import Figure
from ..output.csv_tables import as_cell
from ..output.folder import REPORT
from ..output.html import as_html
from ..quantity import or_nan
from ..study.bids import parts_of
from .change_job import ChangeJob
from .task import Outcome

CHANGES = "cohort_change.csv"
_OF_REGIONS = (v.PERCENT, v.ERROR, v.ML, v.PER_YEAR)
_FIGURES = [each.key for each in MEASUREMENTS if isinstance(each, Figure)]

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
        v.COVERED.key: or_nan(regions.get(BRAIN, {}).get(v.COVERED.key)),
        **{key: or_nan(figures.get(key)) for key in _FIGURES},
        **{
            f"{key}_{column.key}": or_nan(regions.get(key, {}).get(column.key))
            for key in REGIONS
            for column in _OF_REGIONS
        },
    }


def changes_section(rows: Sequence[Cells]) -> str:
    columns = ["Days", *(REGIONS[key].name for key in MAIN), "New lesions", ""]
    return (
        f'<section><h2>Changes ({len(rows)})</h2><p class="faint">In percent; bold ones are larger '
        f'than their error. All figures are in <a href="{CHANGES}">{CHANGES}</a>. From the third '
        "visit on, a report has the whole course.</p>\n"
        f"{as_html([Grid('Visits', columns, list(map(_page_row, rows)))])}</section>\n"
    )


def _page_row(row: Cells) -> GridRow:
    name = "sub-{subject} {suffix}, {before_session} to {after_session}".format(**row)
    if row["error"]:
        return GridRow(name, [*[""] * (len(MAIN) + 2), f"Failed: {row['error']}"])
    regions = ({each.key: row[f"{key}_{each.key}"] for each in _OF_REGIONS} for key in MAIN)
    days, new = (as_cell(row[key]) for key in ("days", "new_lesion_count"))
    cells = [days, *map(percent_cell, regions), new, str(row["warnings"])]
    return GridRow(name, cells, link=f"{quote(str(row['folder']))}/{REPORT}")
