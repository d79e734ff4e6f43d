"""report.png: one slide with the planes, the histogram, the volumes and the warnings."""

import math
import textwrap
from pathlib import Path

import SimpleITK as sitk
from PIL import Image, ImageDraw

from ..measure.agreement import Scores
from ..result import Result
from .drawing import ALERT, FAINT, histogram_picture, plane_picture, write
from .planes import Plane, planes_of

_WIDTH, _HEIGHT, _MARGIN = 1600, 900, 50
_WARNING_LINE = 26


def write_report(
    path: Path, scan: sitk.Image, result: Result, title: str, scores: Scores | None = None
) -> None:
    lines = [line for text in result.warnings for line in textwrap.wrap(f"Warning: {text}", 160)]
    slide = Image.new("RGB", (_WIDTH, _HEIGHT + _WARNING_LINE * len(lines)))
    write(slide, (_MARGIN, 46), title if len(title) < 80 else f"...{title[-76:]}", 30)
    write(slide, (_MARGIN, 86), _summary(result), 18, FAINT)
    _draw_planes(slide, planes_of(scan, result), middle=345, height=450)
    slide.paste(histogram_picture(result, 750, 280), (_MARGIN, 595))
    _draw_volumes(slide, result, scores, left=880, top=600, width=670, height=260)
    for n, line in enumerate(lines):
        write(slide, (_MARGIN, _HEIGHT + n * _WARNING_LINE), line, 17, ALERT)
    slide.save(path, "PNG", compress_level=3)


def _summary(result: Result) -> str:
    parts = [f"BrainSeg, method {result.method}", result.contrast.upper()]
    if math.isfinite(result.quality["snr"]):
        parts.append(f"SNR {result.quality['snr']:.0f}")
        parts.append(f"GM/WM contrast-to-noise {result.quality['cnr']:.1f}")
    if result.parameters["bias_correction"]:
        parts.append(f"bias span {result.quality['bias_span_percent']:.0f} %")
    return "   |   ".join(parts)


def _draw_planes(slide: Image.Image, planes: list[Plane], middle: int, height: int) -> None:
    px_per_mm = min(
        (_WIDTH - 220) / sum(plane.width_mm for plane in planes),
        height / max(plane.height_mm for plane in planes),
    )
    pictures = [plane_picture(plane, px_per_mm) for plane in planes]
    left = gap = (_WIDTH - sum(picture.width for picture in pictures)) // (len(planes) + 1)
    for plane, picture in zip(planes, pictures, strict=True):
        slide.paste(picture, (left, middle - picture.height // 2))
        write(slide, (left - 4, middle), plane.sides[0], 20, anchor="rm")
        write(slide, (left + picture.width + 4, middle), plane.sides[1], 20)
        left += picture.width + gap


def _draw_volumes(
    slide: Image.Image,
    result: Result,
    scores: Scores | None,
    left: int,
    top: int,
    width: int,
    height: int,
) -> None:
    pitch = height / (max(len(result.tissues), 3) + 1)
    size = min(21, int(pitch * 0.55))

    def cells(row: int, texts: list[str]) -> None:
        y = top + (row + 0.4) * pitch
        write(slide, (left, y), texts[0], size)
        for text, place in zip(texts[1:], (0.62, 0.78, 1.0), strict=False):
            write(slide, (left + place * width, y), text, size, anchor="rm")

    for row, tissue in enumerate(result.tissues):
        volume, share = (result.metrics[tissue.key][key] for key in ("volume_ml", "share_percent"))
        dice = [f"Dice {scores[tissue.key]['dice']:.3f}"] if scores else []
        cells(row, [tissue.name, f"{volume:.1f} ml", f"{share:.1f} %", *dice])
        bar = (
            left,
            top + (row + 0.72) * pitch,
            left + width * share / 100,
            top + (row + 0.84) * pitch,
        )
        ImageDraw.Draw(slide).rectangle(bar, tissue.colour)
    cells(len(result.tissues), ["Total", f"{sum(result.volumes_ml.values()):.1f} ml"])
