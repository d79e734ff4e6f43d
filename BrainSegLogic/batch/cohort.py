"""The cohort's tables."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from ..formats.files import printable
from ..measure.atlases import PREFIX, WIDE_COLUMNS
from ..measure.catalogue import figures
from ..measure.intracranial import ICV, WITHOUT_SKULL
from ..measure.kinds import Place
from ..normative.model import NormativeModel, shipped_norms
from ..normative.phenotypes import phenotypes, wide_tables
from ..options import Option
from ..output.csv_tables import write_csv
from ..quantity import or_nan
from ..request import Request
from .outliers import mark_outliers
from .rows import Row
from .task import Outcome

TABLE, PASSED_OVER = "cohort.csv", "passed_over.csv"


def cohort_rows(outcomes: Sequence[Outcome]) -> list[Row]:
    rows = list(map(Row.of, outcomes))
    by_kind = defaultdict(list)
    for row in rows:
        if not row.error:  # a stripped brain has lost some of its fluid
            is_stripped = row.values.notes.get(ICV.key) in WITHOUT_SKULL
            by_kind[row.record["contrast"], is_stripped].append(row)
    for peers in by_kind.values():
        mark_outliers(peers)
    return rows


def write_table(path: Path, rows: Sequence[Row], norms: NormativeModel | None = None) -> None:
    ranked = [key for key in phenotypes(Option.ALL) if key in (norms or shipped_norms()).curves]
    cells = [_cells(row, ranked) for row in rows]
    theirs = _renamed([key for row in rows for key in row.listing.others], cells[0])
    lines: Iterable[list[float | str]] = (
        [*own.values(), *(row.listing.others.get(key, "") for key in theirs)]
        for own, row in zip(cells, rows, strict=True)
    )
    write_csv(path, [[*cells[0], *theirs.values()], *lines])


def _cells(row: Row, ranked: Sequence[str]) -> dict[str, float | str]:
    record, origin, centiles = row.record, row.listing.origin, row.centiles
    basis, cells = record.get("basis", {}), dict[str, float | str]()
    cells |= {"scan": row.scan, "status": "failed" if row.error else "ok"}
    for each in figures(Place.COHORT, Option.ALL):
        cells[each.key] = row.values.figure(each.key)
        cells |= {each.note_key: row.values.notes.get(each.key, "")} if each.note_key else {}
    return cells | {
        "seconds": round(sum(record["seconds"].values()), 3) if record else "",
        "contrast": record.get("contrast", ""),
        "folder": row.folder,
        "outliers": " ".join(row.outliers.values()),
        "warnings": " ".join(row.warnings),
        "error": row.error,
        **row.choices,
        "subject": origin.subject or "",
        "same_person_as": printable(row.job.whose.same_as),
        "session": origin.session or "",
        "age": row.age_years,
        "sex": origin.sex or "",
        **{key: basis.get(key, "") for key in ("method", "measures", "voxel_mm", "lesions_from")},
        "doubts": " ".join(basis.get("doubts", ())),
        **{f"centile_{key}": row.of_centiles(key) for key in ("reference", "note")},
        **{f"{key}_centile": centiles.get(key, "") for key in ranked},
    }


def all_wide_tables(request: Request, folder: Path) -> dict[str, tuple[str, str]]:
    """With those of its atlases, and of any atlas of an earlier batch into that folder."""
    tables = wide_tables()
    for column in (each.key for each in WIDE_COLUMNS):
        pattern = re.compile(rf"cohort_({PREFIX}.+)_{column}(\.outdated)?\.csv")
        found = (pattern.fullmatch(each.name) for each in folder.glob(f"cohort_{PREFIX}*"))
        keys = {each[1] for each in found if each} | {PREFIX + e.name for e in request.atlases}
        tables |= {f"cohort_{key}_{column}.csv": (key, column) for key in sorted(keys)}
    return tables


def write_wide_tables(
    folder: Path, rows: Sequence[Row], tables: dict[str, tuple[str, str]]
) -> None:
    """Their rows are those of ``cohort.csv``. One that no scan has a value for is left out."""
    for name, (table, column) in tables.items():
        cells = [row.record.get("tables", {}).get(table, {}).get(column, {}) for row in rows]
        if keys := list(dict.fromkeys(key for each in cells for key in each)):
            lines: Iterable[list[float | str]] = (
                [row.scan, row.folder, *(or_nan(each.get(key)) for key in keys)]
                for row, each in zip(rows, cells, strict=True)
            )
            write_csv(folder / name, [["scan", "folder", *keys], *lines])


def _renamed(columns: Sequence[str], own: Collection[str]) -> dict[str, str]:
    """A study's column never takes the place of one of ours."""
    names: dict[str, str] = {}
    taken = set(map(str.casefold, own))
    for column in dict.fromkeys(columns):
        name = printable(column)
        while name.casefold() in taken:
            name = f"participant_{name}"
        names[column] = name
        taken.add(name.casefold())
    return names
