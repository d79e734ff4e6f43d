"""Tables of text as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from charset_normalizer import from_bytes

from ..errors import InputError

_DELIMITERS = "\t;,|"
_ENCODINGS = ["utf_8", "utf_16", "cp1252"]
_MOST_TITLE_LINES = 20
MOST_BYTES = 100_000_000  # the cohort.csv of 50,000 scans
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WITH_COMMA = re.compile(r"[-+]?\d+(\.\d{3})*,\d+([eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # or a decimal comma: no one can tell

Cells = dict[str, str]


@dataclass(frozen=True, eq=False)
class TextTable:
    name: str  # for messages
    columns: tuple[str, ...]
    rows: tuple[Cells, ...]  # without padding or empty rows, and with decimal points

    def column(self, *names: str) -> str | None:
        """The first of these that it has, however it spells it."""
        own = {_plain(column): column for column in reversed(self.columns)}
        return next((own[key] for key in map(_plain, names) if key in own), None)

    def rows_by(self, names: Iterable[str]) -> list[Cells]:
        """With the cells of those of the columns that it has, spelt as they are asked for."""
        own = {_plain(column): column for column in reversed(self.columns)}
        found = {name: own[_plain(name)] for name in names if _plain(name) in own}
        return [{name: row[column] for name, column in found.items()} for row in self.rows]


def read_table(path: Path, keys: tuple[str, ...]) -> TextTable:
    """Its header is the first line that names one of the columns `keys`."""
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path.name} is over {MOST_BYTES // 10**6} MB, the limit for a table. Keep only the "
            "rows and columns that you need."
        )
    try:
        return _parsed(path.name, content, keys)
    except csv.Error as error:
        raise InputError(f"{path.name} is damaged ({error}). Save it again as CSV.") from error


@lru_cache(maxsize=8)  # every scan of a study asks for the same table
def _parsed(name: str, content: bytes, keys: tuple[str, ...]) -> TextTable:
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{name} is a workbook, not a table of text. Save it as CSV.")
    lines = io.StringIO(_decoded(name, content), newline=None).readlines()
    start, delimiter = _header_among(name, lines, keys)
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    header = list(map(_trimmed, next(reader)))
    columns = [each for each in header if each]
    twice, count = Counter(map(str.casefold, columns)).most_common(1)[0]
    if count > 1:
        raise InputError(f'{name} has two columns named "{twice}". Rename one.')
    rows = []
    for line in reader:
        cells = list(map(_trimmed, line))
        if any(cells[len(header) :]):
            raise InputError(
                f"Line {start + reader.line_num} of {name} has more cells than its header, as "
                "from a decimal comma without quotes. Mend it, or save it with tabs or semicolons."
            )
        if any(cells) and cells != header:
            row = dict(zip(header, cells, strict=False))
            rows.append({column: row.get(column, "") for column in columns})
    _mend_decimal_commas(rows, columns)
    return TextTable(name, tuple(columns), tuple(rows))


def _decoded(name: str, content: bytes) -> str:
    readings = from_bytes(
        content, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    if not readings:
        raise InputError(f"{name} is no text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    # Nearly any bytes are valid in Windows-1252, and the library's own choice can misread UTF-8.
    return str(min(readings, key=lambda each: each.encoding == "cp1252"))


def _header_among(name: str, lines: list[str], keys: tuple[str, ...]) -> tuple[int, str]:
    """The line's index, and its delimiter. A title above it has fewer cells."""

    def candidates() -> Iterator[tuple[int, int, str]]:
        for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
            for delimiter in _DELIMITERS:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                if set(map(_plain, cells)) & set(map(_plain, keys)):
                    yield sum(bool(cell.strip()) for cell in cells), index, delimiter

    found = list(candidates())
    if not found:
        raise InputError(f'{name} has no column "{keys[0]}". Name it so in the first line.')
    several = [each for each in found if each[0] > 1] or found
    return max(several, key=lambda each: (-each[1], each[0]))[1:]


def _mend_decimal_commas(rows: list[Cells], columns: list[str]) -> None:
    """One program wrote the whole table, so a comma that is decimal anywhere is so everywhere."""
    with_commas = ([(row, column) for row in rows if "," in row[column]] for column in columns)
    numbers = [
        cell
        for cells in with_commas
        if all(_WITH_COMMA.fullmatch(row[column]) for row, column in cells)
        for cell in cells
    ]
    if not all(_THOUSANDS.fullmatch(row[column]) for row, column in numbers):
        for row, column in numbers:
            row[column] = row[column].replace(".", "").replace(",", ".")


def _trimmed(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a")


def _plain(column: str) -> str:
    return re.sub(r"[\W_]", "", column.casefold())
