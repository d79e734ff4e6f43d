"""report.png: one page with the planes, the volumes, the histogram and the warnings."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from ..measure.catalogue import declared
from ..measure.kinds import LabelMap
from ..measure.parcels import PARCEL_MAP
from ..measure.run import Run
from .cortex_views import views_of
from .digest import quality_figures
from .drawing import ALERT, FAINT, histogram_picture, plane_picture, with_outlines, write
from .planes import Plane, coloured, lesion_colours, lesion_planes_of
from .report_cortex import cortex_picture
from .report_tables import TABLE_WIDTH, sheet_of

_WIDTH, _HEIGHT, _MARGIN = 1600, 900, 40
_TOP, _ROW = 112, 340  # the rows of planes lie below the heading
_TABLES_LEFT = _WIDTH - _MARGIN - TABLE_WIDTH
_PLANES_WIDTH = _TABLES_LEFT - 30
_LETTER = 24  # room for the letter of a side
_WARNING_LINE, _LEAST_HISTOGRAM, _MOST_HISTOGRAM = 26, 180, 360
_CAPTION = 22


class _Row(NamedTuple):
    caption: str
    planes: Sequence[Plane]
    picture: Callable[[Plane, float], Image.Image]  # from a plane and its pixels per millimetre


def write_report(path: Path, run: Run, planes: Sequence[Plane], title: str) -> None:
    """Rows of planes at the left, tables at the right, the histogram below them; the cortex."""
    rows, sheet = list(_rows(run, planes)), sheet_of(run, _TABLES_LEFT, _TOP + 20)
    left, top, width = _TABLES_LEFT, sheet.bottom, TABLE_WIDTH
    views = views_of(run) if PARCEL_MAP.key in planes[0].layers else []
    cortex = cortex_picture(views, _WIDTH, _MARGIN) if views else Image.new("RGB", (0, 0))
    upper = max(_HEIGHT, _TOP + len(rows) * _ROW, top + _LEAST_HISTOGRAM)
    height = upper + cortex.height
    lines = [line for text in run.warnings for line in textwrap.wrap(f"Warning: {text}", 160)]
    slide = Image.new("RGB", (_WIDTH, height + _WARNING_LINE * len(lines)))
    write(slide, (_MARGIN, 44), title if len(title) < 80 else f"...{title[-76:]}", 30)
    write(slide, (_MARGIN, 84), _small_print(run), 18, FAINT)
    for n, row in enumerate(rows):
        _draw_row(slide, row, _TOP + n * _ROW)
    slide.paste(cortex, (0, upper))
    sheet.draw(slide)
    slide.paste(histogram_picture(run, width, min(upper - 20 - top, _MOST_HISTOGRAM)), (left, top))
    for n, line in enumerate(lines):
        write(slide, (_MARGIN, height + n * _WARNING_LINE), line, 17, ALERT)
    slide.save(path, "PNG", compress_level=1)


def _small_print(run: Run) -> str:
    parts = [f"BrainSeg, method {run.method}", run.contrast.upper()]
    parts += [f"{each.title} {each.with_unit(each.of(run))}" for each in quality_figures(run)]
    return "   |   ".join(parts)


def _rows(run: Run, planes: Sequence[Plane]) -> Iterator[_Row]:
    yield _Row("The scan", planes, _plain)
    for each in declared(LabelMap, run.options):
        if each.key in planes[0].layers:
            yield _Row(each.title, planes, partial(_labelled, each.key))
    if slices := lesion_planes_of(run):
        source = "the second scan" if "second" in run.maps else "the scan"
        yield _Row(f"Lesions, outlined on {source}", slices, _outlined)


def _plain(plane: Plane, px_per_mm: float) -> Image.Image:
    return plane_picture(plane, plane.grey, px_per_mm)


def _labelled(key: str, plane: Plane, px_per_mm: float) -> Image.Image:
    return plane_picture(plane, coloured(plane, key), px_per_mm)


def _outlined(plane: Plane, px_per_mm: float) -> Image.Image:
    return with_outlines(_plain(plane, px_per_mm), lesion_colours(plane))


def _draw_row(slide: Image.Image, row: _Row, top: int) -> None:
    planes = row.planes
    write(slide, (_MARGIN, top + _CAPTION // 2), row.caption, 15, FAINT)
    px_per_mm = min(
        (_PLANES_WIDTH - 1.5 * _LETTER * len(planes)) / sum(plane.width_mm for plane in planes),
        (_ROW - _CAPTION - 8) / max(plane.height_mm for plane in planes),
    )
    pictures = [row.picture(plane, px_per_mm) for plane in planes]
    gap = (_PLANES_WIDTH - sum(picture.width for picture in pictures)) // len(planes)
    left, middle = gap // 2 + 10, top + (_CAPTION + _ROW) // 2
    for plane, picture in zip(planes, pictures, strict=True):
        slide.paste(picture, (left, middle - picture.height // 2))
        write(slide, (left - 3, middle), plane.sides[0], 16, FAINT, "rm")
        write(slide, (left + picture.width + 3, middle), plane.sides[1], 16, FAINT)
        left += picture.width + gap
