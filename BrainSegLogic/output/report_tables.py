"""The report's column of tables and figures."""

import math
import textwrap
from collections.abc import Sequence

from PIL import Image, ImageDraw

from ..labels.label import LEFT, RIGHT
from ..measure.kinds import Figure, Row
from ..measure.run import Run
from .digest import Digest, absence_of, digests_of
from .drawing import FAINT, INK, RULE, write

TABLE_WIDTH = 490
_PITCH, _NOTE_PITCH, _GAP = 25, 19, 14
_WIDE_COLUMN, _NARROW_COLUMN = 90, 76

Colour = tuple[int, int, int]


class Sheet:
    """Rows from the top down: a name at the left, and columns that end at the right.

    It is drawn later, since the slide's height depends on it.
    """

    def __init__(self, left: int, top: int, width: int = TABLE_WIDTH) -> None:
        self._left, self._right, self._y = left, left + width, top
        self._column_px = _WIDE_COLUMN
        self._texts: list[tuple[tuple[int, int], str, int, str, str]] = []
        self._boxes: list[tuple[tuple[int, int, int, int], Colour | str]] = []

    @property
    def bottom(self) -> int:
        return self._y + _GAP

    def heading(self, name: str, cells: Sequence[str]) -> None:
        self._y += _GAP * bool(self._texts)
        self._column_px = _NARROW_COLUMN if len(cells) > 3 else _WIDE_COLUMN
        self._write(name, cells, 15, FAINT, 0)
        rule = self._y + _PITCH // 2
        self._boxes.append(((self._left, rule, self._right, rule), RULE))
        self._y += _PITCH + 3

    def row(self, name: str, cells: Sequence[str], colour: Colour | None = None) -> None:
        if colour:
            self._boxes.append(((self._left, self._y - 6, self._left + 12, self._y + 6), colour))
        self._write(name, cells, 17, INK, 22)
        self._y += _PITCH

    def note(self, text: str) -> None:
        for line in textwrap.wrap(text, 62):
            self._write(line, (), 14, FAINT, 22)
            self._y += _NOTE_PITCH

    def draw(self, slide: Image.Image) -> None:
        for box in self._boxes:
            ImageDraw.Draw(slide).rectangle(*box)
        for text in self._texts:
            write(slide, *text)

    def _write(self, name: str, cells: Sequence[str], size: int, ink: str, indent: int) -> None:
        self._texts.append(((self._left + indent, self._y), name, size, ink, "lm"))
        for back, cell in enumerate(reversed(cells)):
            right = self._right - back * self._column_px
            self._texts.append(((right, self._y), cell, size, ink, "rm"))


def sheet_of(run: Run, left: int, top: int) -> Sheet:
    sheet, after_table = Sheet(left, top), False
    for each in digests_of(run):
        if isinstance(each, Figure):
            if after_table:  # or it would be read under that table's columns
                sheet.heading("Whole scan", ())
            _figure(sheet, each, run)
        else:
            (_sided_table if each.is_sided else _table)(sheet, each)
            for name, remark in each.rows.remarks.items():
                sheet.note(remark if name in each.rows.cells else f"{name}: {remark}")
        after_table = isinstance(each, Digest)
    return sheet


def _figure(sheet: Sheet, figure: Figure, run: Run) -> None:
    if absence := absence_of(figure, run):
        sheet.note(absence)
    else:
        name = f"{figure.title} ({figure.short})" if figure.short else figure.title
        sheet.row(name, [figure.with_unit(figure.of(run))])
        if remark := figure.note(run):
            sheet.note(f"This is {remark}.")


def _table(sheet: Sheet, digest: Digest) -> None:
    def cells(row: Row) -> list[str]:
        return [column.rounded(row.get(column.key, math.nan)) for column in digest.columns]

    sheet.heading(digest.title, [column.heading for column in digest.columns])
    for line in digest.lines:
        sheet.row(line.name, cells(line.sides[""]), line.colour)
    if digest.rows.total:
        sheet.row("Total", cells(digest.rows.total))


def _sided_table(sheet: Sheet, digest: Digest) -> None:
    """The first column's unit goes into the title. What has no sides follows, under "Both"."""
    first, *others = digest.columns
    sided = [f"{column.heading} {side}" for column in others for side in "LR"]
    plain = [cell for column in others for cell in ("", column.heading)]
    for title, sides, headings in (
        (f"{digest.title}, {first.heading}", (LEFT, RIGHT), ["Left", "Right", *sided]),
        ("", (None, ""), ["", "Both", *plain]),
    ):
        lines = [line for line in digest.lines if line.sides.keys() & sides]
        if lines:
            sheet.heading(title, headings)
        for line in lines:
            cells = [
                column.rounded(line.sides[side][column.key]) if side in line.sides else ""
                for column in digest.columns
                for side in sides
            ]
            sheet.row(line.name, cells, line.colour)
