"""report.png: one slide with the planes, the volumes, the histogram and the warnings."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from PIL import Image

from ..measure.run import Run
from .digest import quality_figures
from .drawing import ALERT, FAINT, histogram_picture, plane_picture, write
from .planes import Plane, coloured
from .report_tables import TABLE_WIDTH, sheet_of

_WIDTH, _HEIGHT, _MARGIN = 1600, 900, 40
_TOP, _ROW = 112, 388  # the rows of planes lie below the heading
_TABLES_LEFT = _WIDTH - _MARGIN - TABLE_WIDTH
_PLANES_WIDTH = _TABLES_LEFT - 30
_LETTER = 24  # room for the letter of a side
_WARNING_LINE, _LEAST_HISTOGRAM = 26, 180


def write_report(path: Path, run: Run, planes: Sequence[Plane], title: str) -> None:
    """A row of planes for each label map. The histogram goes where there is room."""
    keys, sheet = list(planes[0].layers), sheet_of(run, _TABLES_LEFT, _TOP + 20)
    if len(keys) == 1:
        left, top, width = _MARGIN, _TOP + _ROW + 30, _PLANES_WIDTH - 2 * _MARGIN
    else:
        left, top, width = _TABLES_LEFT, sheet.bottom, TABLE_WIDTH
    height = max(_HEIGHT, _TOP + len(keys) * _ROW, sheet.bottom, top + _LEAST_HISTOGRAM)
    lines = [line for text in run.warnings for line in textwrap.wrap(f"Warning: {text}", 160)]
    slide = Image.new("RGB", (_WIDTH, height + _WARNING_LINE * len(lines)))
    write(slide, (_MARGIN, 44), title if len(title) < 80 else f"...{title[-76:]}", 30)
    write(slide, (_MARGIN, 84), _small_print(run), 18, FAINT)
    for row, key in enumerate(keys):
        _draw_planes(slide, planes, key, _TOP + row * _ROW)
    sheet.draw(slide)
    slide.paste(histogram_picture(run, width, height - 20 - top), (left, top))
    for n, line in enumerate(lines):
        write(slide, (_MARGIN, height + n * _WARNING_LINE), line, 17, ALERT)
    slide.save(path, "PNG", compress_level=1)


def _small_print(run: Run) -> str:
    parts = [f"BrainSeg, method {run.method}", run.contrast.upper()]
    parts += [f"{each.title} {each.with_unit(each.of(run))}" for each in quality_figures(run)]
    return "   |   ".join(parts)


def _draw_planes(slide: Image.Image, planes: Sequence[Plane], key: str, top: int) -> None:
    px_per_mm = min(
        (_PLANES_WIDTH - 2 * _LETTER * len(planes)) / sum(plane.width_mm for plane in planes),
        (_ROW - 16) / max(plane.height_mm for plane in planes),
    )
    pictures = [plane_picture(plane, coloured(plane, key), px_per_mm) for plane in planes]
    gap = (_PLANES_WIDTH - sum(picture.width for picture in pictures)) // len(planes)
    left, middle = gap // 2 + 10, top + _ROW // 2
    for plane, picture in zip(planes, pictures, strict=True):
        slide.paste(picture, (left, middle - picture.height // 2))
        write(slide, (left - 3, middle), plane.sides[0], 16, FAINT, "rm")
        write(slide, (left + picture.width + 3, middle), plane.sides[1], 16, FAINT)
        left += picture.width + gap
