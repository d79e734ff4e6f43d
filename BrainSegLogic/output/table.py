"""The metrics as rows, and as CSV."""

import csv
import math
from pathlib import Path

from ..measure.agreement import Scores
from ..result import Result


def metric_rows(result: Result, scores: Scores | None = None) -> dict[str, dict[str, float]]:
    """Per tissue: its own metrics, then the scan's quality figures, then any scores."""
    return {
        tissue: row | result.quality | (scores[tissue] if scores else {})
        for tissue, row in result.metrics.items()
    }


def format_number(value: float) -> str:
    """Six significant digits; an undefined value is an empty cell."""
    return f"{value:.6g}" if math.isfinite(value) else ""


def as_text(cell: str) -> str:
    """Keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_metrics(path: Path, result: Result, scores: Scores | None = None) -> None:
    rows = metric_rows(result, scores)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["tissue", *next(iter(rows.values()))])
        writer.writerows([name, *map(format_number, row.values())] for name, row in rows.items())
