"""The report's figures: tissues, intracranial volume, structures by side, and lesions."""

import math
import textwrap
from collections.abc import Sequence

from PIL import Image, ImageDraw

from ..labels.structures import STRUCTURES
from ..measure.scoring import Evaluation
from ..result import Result
from .drawing import FAINT, INK, RULE, write
from .table import LESIONS, both_sides, icv_percent

TABLE_WIDTH = 490
_PITCH, _NOTE_PITCH, _GAP = 25, 19, 14
_PAIRS = (
    "Hippocampus",
    "Lateral-Ventricle",
    "Amygdala",
    "Thalamus",
    "Caudate",
    "Putamen",
    "Pallidum",
)


class _Sheet:
    """Writes rows from the top down: a name at the left, and columns that end at the right."""

    def __init__(self, slide: Image.Image, left: int, top: int, column_px: int) -> None:
        self._slide, self._left, self._column_px = slide, left, column_px
        self.y = top

    def heading(self, name: str, cells: Sequence[str]) -> None:
        self._write(name, cells, 15, FAINT, 0)
        rule = self.y + _PITCH // 2
        ImageDraw.Draw(self._slide).line([self._left, rule, self._left + TABLE_WIDTH, rule], RULE)
        self.y += _PITCH + 3

    def row(
        self, name: str, cells: Sequence[str], colour: tuple[int, int, int] | None = None
    ) -> None:
        if colour:
            swatch = (self._left, self.y - 6, self._left + 12, self.y + 6)
            ImageDraw.Draw(self._slide).rectangle(swatch, colour)
        self._write(name, cells, 17, INK, 22)
        self.y += _PITCH

    def note(self, text: str) -> None:
        for line in textwrap.wrap(text, 62):
            self._write(line, (), 14, FAINT, 22)
            self.y += _NOTE_PITCH

    def _write(self, name: str, cells: Sequence[str], size: int, ink: str, indent: int) -> None:
        write(self._slide, (self._left + indent, self.y), name, size, ink)
        for back, cell in enumerate(reversed(cells)):
            right = self._left + TABLE_WIDTH - back * self._column_px
            write(self._slide, (right, self.y), cell, size, ink, "rm")


def draw_tables(
    slide: Image.Image, result: Result, scores: Evaluation | None, left: int, top: int
) -> int:
    """Returns where the free room below them starts."""
    sheet = _Sheet(slide, left, top, 70 if scores else 90)
    _tissues(sheet, result, scores)
    if result.structures is not None:
        sheet.y += _GAP
        _structures(sheet, result, scores)
    return sheet.y + _GAP


def _tissues(sheet: _Sheet, result: Result, scores: Evaluation | None) -> None:
    has_icv = math.isfinite(result.icv_ml)

    def cells(ml: float, share: float, dice: str = "") -> list[str]:
        of_icv = [f"{icv_percent(ml, result.icv_ml):.1f}"] if has_icv else []
        return [f"{ml:.1f}", _figure(share, 1), *of_icv, *([dice] if scores else [])]

    sheet.heading("Tissues", ["ml", "%", *["% ICV"] * has_icv, *["Dice"] * bool(scores)])
    for tissue in result.tissues:
        row = result.metrics[tissue.key]
        dice = _figure(scores.tissues[tissue.key]["dice"], 3) if scores else ""
        sheet.row(tissue.name, cells(row["volume_ml"], row["share_percent"], dice), tissue.colour)
    sheet.row("Total", cells(sum(result.volumes_ml.values()), 100))
    if has_icv:
        sheet.row("Intracranial (ICV)", cells(result.icv_ml, math.nan))
    else:
        sheet.note(f"No intracranial volume: {result.icv_note}.")
    if scores and scores.csf_note:
        sheet.note(scores.csf_note)


def _structures(sheet: _Sheet, result: Result, scores: Evaluation | None) -> None:
    volumes, scored = result.structure_volumes_ml, scores.structures if scores else {}

    def dice(key: str) -> str:
        return _figure(scored[key]["dice"], 3)

    sheet.heading("Structures, ml", ["Left", "Right", *["Dice L", "Dice R"] * bool(scored)])
    for name, sides in map(both_sides, _PAIRS):
        cells = [f"{volumes[side.key]:.2f}" for side in sides]
        sheet.row(name, cells + [dice(side.key) for side in sides if scored], sides[0].colour)
    sheet.y += _GAP
    sheet.heading("Lesions, ml", ["Both", *["", "Dice"] * bool(scored)])
    for each in STRUCTURES:
        if each.number in LESIONS:
            cells = [f"{volumes[each.key]:.1f}", *(["", dice(each.key)] if scored else [])]
            sheet.row(each.name, cells, each.colour)


def _figure(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if math.isfinite(value) else ""
