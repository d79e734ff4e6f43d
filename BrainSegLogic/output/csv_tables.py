"""Tables as CSV."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

from ..measure.kinds import Rows

_SIGNED_NUMBER = re.compile(r"[-+]\d*\.?\d+([eE][-+]?\d+)?")


def as_cell(value: float | str) -> str:
    """Numbers get six significant digits. Text is kept from being run as a formula."""
    if not isinstance(value, str):
        return f"{value:.6g}" if math.isfinite(value) else ""
    is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula and not _SIGNED_NUMBER.fullmatch(value) else value


def write_csv(path: Path, lines: Iterable[Iterable[float | str]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(as_cell, line) for line in lines)


def write_rows(path: Path, heading: str, rows: Rows) -> None:
    keys = [column.key for column in rows.columns]
    lines = ([name, *(row[key] for key in keys)] for name, row in rows.cells.items())
    write_csv(path, (line[not heading :] for line in ([heading, *keys], *lines)))
