"""report.png: one slide with the planes, the volumes, the histogram and the warnings."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import SimpleITK as sitk
from PIL import Image

from ..measure.scoring import Evaluation
from ..result import Result
from .drawing import ALERT, FAINT, histogram_picture, plane_picture, write
from .planes import Plane, planes_of, with_structures, with_tissues
from .report_tables import TABLE_WIDTH, draw_tables

_WIDTH, _HEIGHT, _MARGIN = 1600, 900, 40
_TOP, _ROW = 112, 388  # two rows of planes lie below the heading
_TABLES_LEFT = _WIDTH - _MARGIN - TABLE_WIDTH
_PLANES_WIDTH = _TABLES_LEFT - 30
_LETTER = 24  # room for the letter of a side
_WARNING_LINE = 26


def write_report(
    path: Path, scan: sitk.Image, result: Result, title: str, scores: Evaluation | None = None
) -> None:
    lines = [line for text in result.warnings for line in textwrap.wrap(f"Warning: {text}", 160)]
    slide = Image.new("RGB", (_WIDTH, _HEIGHT + _WARNING_LINE * len(lines)))
    write(slide, (_MARGIN, 44), title if len(title) < 80 else f"...{title[-76:]}", 30)
    write(slide, (_MARGIN, 84), _summary(result), 18, FAINT)
    planes = planes_of(scan, result)
    _draw_planes(slide, planes, [with_tissues(plane, result.tissues) for plane in planes], _TOP)
    below_tables = draw_tables(slide, result, scores, _TABLES_LEFT, _TOP + 20)
    if result.structures is None:
        left, top, width = _MARGIN, _TOP + _ROW + 30, _PLANES_WIDTH - 2 * _MARGIN
    else:
        _draw_planes(slide, planes, [with_structures(plane) for plane in planes], _TOP + _ROW)
        left, top, width = _TABLES_LEFT, below_tables, TABLE_WIDTH
    slide.paste(histogram_picture(result, width, _HEIGHT - 20 - top), (left, top))
    for n, line in enumerate(lines):
        write(slide, (_MARGIN, _HEIGHT + n * _WARNING_LINE), line, 17, ALERT)
    slide.save(path, "PNG", compress_level=1)


def _summary(result: Result) -> str:
    parts = [f"BrainSeg, method {result.method}", result.contrast.upper()]
    if math.isfinite(result.quality["snr"]):
        parts.append(f"SNR {result.quality['snr']:.0f}")
        parts.append(f"GM/WM contrast-to-noise {result.quality['cnr']:.1f}")
    if result.parameters["bias_correction"]:
        parts.append(f"bias span {result.quality['bias_span_percent']:.0f} %")
    if math.isfinite(result.quality["confidence"]):
        parts.append(f"confidence {result.quality['confidence']:.2f}")
    return "   |   ".join(parts)


def _draw_planes(
    slide: Image.Image, planes: Sequence[Plane], colours: Sequence[np.ndarray], top: int
) -> None:
    px_per_mm = min(
        (_PLANES_WIDTH - 2 * _LETTER * len(planes)) / sum(plane.width_mm for plane in planes),
        (_ROW - 16) / max(plane.height_mm for plane in planes),
    )
    pictures = [plane_picture(*each, px_per_mm) for each in zip(planes, colours, strict=True)]
    gap = (_PLANES_WIDTH - sum(picture.width for picture in pictures)) // len(planes)
    left, middle = gap // 2 + 10, top + _ROW // 2
    for plane, picture in zip(planes, pictures, strict=True):
        slide.paste(picture, (left, middle - picture.height // 2))
        write(slide, (left - 3, middle), plane.sides[0], 16, FAINT, "rm")
        write(slide, (left + picture.width + 3, middle), plane.sides[1], 16, FAINT)
        left += picture.width + gap
