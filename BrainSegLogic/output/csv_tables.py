"""Tables as CSV."""

import csv
import math
import re
from pathlib import Path

from ..measure.kinds import Rows


def format_number(value: float) -> str:
    """Six significant digits; an undefined value is an empty cell."""
    return f"{value:.6g}" if math.isfinite(value) else ""


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_text_or_number(cell: str) -> str:
    """For a cell of the user's, in which -1.5 must stay a number."""
    return cell if re.fullmatch(r"[-+]\d*\.?\d+([eE][-+]?\d+)?", cell) else as_text(cell)


def as_cell(value: float | str) -> str:
    return as_text(value) if isinstance(value, str) else format_number(value)


def write_rows(path: Path, heading: str, rows: Rows) -> None:
    keys = [column.key for column in rows.columns]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([heading, *keys])
        for name, row in rows.cells.items():
            writer.writerow([as_text(name), *(as_cell(row[key]) for key in keys)])
