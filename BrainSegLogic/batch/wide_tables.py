"""Tables with a row for each scan, and a column for each row of a scan's own table."""

import csv
from collections.abc import Sequence
from pathlib import Path

from ..measure.catalogue import declared
from ..measure.kinds import Table
from ..options import Option
from ..output.csv_tables import as_text, format_number
from ..output.figures import or_nan
from .rows import Row

WIDE_TABLES = {
    f"cohort_{table.key}_{column.key}.csv": (table.key, column.key)
    for table in declared(Table, Option.ALL)
    for column in table.wide_columns
}


def write_wide_tables(folder: Path, rows: Sequence[Row]) -> None:
    """Their rows are those of ``cohort.csv``. One that no scan has a value for is left out."""
    for name, (table, column) in WIDE_TABLES.items():
        cells = [row.tables.get(table, {}).get(column, {}) for row in rows]
        if keys := list(dict.fromkeys(key for each in cells for key in each)):
            with (folder / name).open("w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file)
                writer.writerow(["scan", "folder", *keys])
                for row, each in zip(rows, cells, strict=True):
                    numbers = (format_number(or_nan(each.get(key))) for key in keys)
                    writer.writerow([as_text(row.scan), as_text(row.folder), *numbers])
