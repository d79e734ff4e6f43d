"""A comparison's report.png: warnings, both visits and their difference, losses, and lesions."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from ...labels.changes import NEW
from ...longitudinal.comparison import Comparison
from ...longitudinal.volumes import REGIONS
from ...version import VERSION
from ..drawing import ALERT, FAINT, write
from ..report_tables import TABLE_WIDTH, Sheet
from . import digest
from .pictures import (
    SPAN,
    Cut,
    change_colours,
    close_up,
    least_percent,
    side_by_side,
    tissue_change,
    white_of,
)

_WIDTH, _MARGIN, _CAPTION, _LINE = 1600, 40, 30, 25
_TABLE_LEFT = _WIDTH - _MARGIN - TABLE_WIDTH - 40
_PLANES_WIDTH = _TABLE_LEFT - 2 * _MARGIN
# Through the ventricles and the hippocampi, in millimetres from the middle of the head.
_COMPARED = (Cut(0, 5), Cut(1, 5), Cut(2, -26))
_MAPPED = tuple(Cut(0, mm) for mm in (-36, -24, -8, 6, 22, 40))
_TILE, _TILES_ACROSS = 120, 6
_MOST_NEW, _MOST_OTHERS = 120, 12
_BAR = (300, 12)


def write_report(path: Path, change: Comparison) -> None:
    bands = [_heading(change), _visits_and_table(change), _tissue_map(change), *_close_ups(change)]
    slide, top = Image.new("RGB", (_WIDTH, sum(each.height for each in bands) + _MARGIN // 2)), 0
    for band in bands:
        slide.paste(band, (0, top))
        top += band.height
    slide.save(path, "PNG", compress_level=1)


def _band(height: int) -> Image.Image:
    return Image.new("RGB", (_WIDTH, height))


def _heading(change: Comparison) -> Image.Image:
    lines = [line for text in change.warnings for line in textwrap.wrap(f"Warning: {text}", 160)]
    band = _band(112 + _LINE * len(lines))
    before, after = (name if len(name) < 44 else f"...{name[-40:]}" for name in change.names)
    write(band, (_MARGIN, 44), f"From {before or 'the earlier scan'} to {after or 'the later'}", 28)
    small_print = [f"BrainSeg {VERSION}, research software", *digest.facts(change)]
    write(band, (_MARGIN, 84), "   |   ".join(small_print), 18, FAINT)
    for n, line in enumerate(lines):
        write(band, (_MARGIN, 118 + n * _LINE), line, 17, ALERT)
    return band


def _visits_and_table(change: Comparison) -> Image.Image:
    sheet, pitch, extent_mm = _sheet(change), _PLANES_WIDTH // 3, change.lattice.extent_mm
    shown = [(change.pair, cut) for cut in _COMPARED]
    if (lesions := change.lesion_change) and lesions.is_from_seconds:
        shown.append(
            (lesions.pair, Cut(0, lesions.centres_mm[0][0]) if lesions.listed else _COMPARED[0])
        )
    rows = [
        list(side_by_side(change, pair, cut, (pitch - 10) / extent_mm[1 if cut.axis == 2 else 2]))
        for pair, cut in shown
    ]
    band = _band(max(sheet.bottom, _CAPTION + 10 + sum(row[0].height + 10 for row in rows)))
    dates = [each.origin.date for each in change.provenances]
    captions = [
        ", ".join(filter(None, each)) for each in zip(("Before", "After"), dates, strict=True)
    ]
    for n, caption in enumerate([*captions, "After less before: grey is no change"]):
        write(band, (_MARGIN + n * pitch, 20), caption, 15, FAINT)
    top = _CAPTION + 10
    for (_, cut), row in zip(shown, rows, strict=True):
        _paste(band, row, cut, top, pitch)
        top += row[0].height + 10
    sheet.draw(band)
    return band


def _paste(
    band: Image.Image, pictures: Sequence[Image.Image], cut: Cut, top: int, pitch: int
) -> None:
    for n, picture in enumerate(pictures):
        band.paste(picture, (_MARGIN + n * pitch, top))
    middle = top + pictures[0].height // 2
    write(band, (_MARGIN - 6, middle), cut.sides[0], 16, FAINT, "rm")
    write(band, (_MARGIN + len(pictures) * pitch - 4, middle), cut.sides[1], 16, FAINT)


def _sheet(change: Comparison) -> Sheet:
    sheet = Sheet(_TABLE_LEFT, 20, TABLE_WIDTH + 40)
    sheet.heading("Volume", digest.headings(change.days))
    for key, region in REGIONS.items():
        if region.is_first:
            row = change.rows.cells[key]
            sheet.row(digest.name_of(key, row), digest.cells(row, change.days))
    sheet.note(f"{digest.STAR} All regions are in change.csv.")
    if change.lesion_change:
        sheet.heading("Lesions", ["count", "ml"])
        for kind, count, ml in digest.lesions_by_kind(change):
            sheet.row(kind.capitalize(), [str(count), f"{ml:.2f}"])
    else:
        sheet.note(digest.NO_LESIONS)
    return sheet


def _tissue_map(change: Comparison) -> Image.Image:
    pitch, white = (_WIDTH - 2 * _MARGIN) // len(_MAPPED), white_of(change.pair, change)
    pictures = [
        tissue_change(change, cut, (pitch - 6) / change.lattice.extent_mm[2], white)
        for cut in _MAPPED
    ]
    band = _band(_CAPTION + 20 + pictures[0].height)
    least = least_percent(change)
    caption = f"Where tissue was lost or gained, by over {least} %. Small patches come by chance"
    write(band, (_MARGIN, 24), caption, 15, FAINT)
    _paste(band, pictures, _MAPPED[0], _CAPTION + 14, pitch)
    multiple, left = np.linspace(-SPAN, SPAN, _BAR[0]), _WIDTH - _BAR[0] - 170
    colours = 255 * change_colours(multiple) * (np.abs(multiple) >= 1)[:, None]
    band.paste(Image.fromarray(colours[None].astype(np.uint8)).resize(_BAR), (left, 18))
    write(band, (left - 8, 24), f"{SPAN * least:g} % lost", 14, FAINT, "rm")
    write(band, (left + _BAR[0] + 8, 24), f"{SPAN * least:g} % gained", 14, FAINT)
    return band


def _close_ups(change: Comparison) -> list[Image.Image]:
    if not (lesions := change.lesion_change):
        return []
    white = white_of(lesions.pair, change)
    new = [n for n, each in enumerate(lesions.listed) if each["kind"] == NEW]
    others = [n for n, each in enumerate(lesions.listed) if each["kind"] != NEW]
    pitch, height, bands = (_WIDTH - 2 * _MARGIN) // _TILES_ACROSS, _TILE + 52, []
    for title, numbers, most in (
        ("New lesions", new, _MOST_NEW),
        ("Other changed lesions", others, _MOST_OTHERS),
    ):
        if not (shown := numbers[:most]):
            continue
        bands.append(band := _band(_CAPTION + 20 + height * -(-len(shown) // _TILES_ACROSS)))
        part = f", the largest {most} of {len(numbers)}" * (len(numbers) > most)
        legend = "before and after, numbered as in lesions.csv. Red is brighter now, blue dimmer"
        write(band, (_MARGIN, 28), f"{title}{part}: {legend}", 15, FAINT)
        for place, number in enumerate(shown):
            left = _MARGIN + place % _TILES_ACROSS * pitch
            top, lesion = _CAPTION + 18 + place // _TILES_ACROSS * height, lesions.listed[number]
            for n, picture in enumerate(close_up(change, lesions, number, _TILE, white)):
                band.paste(picture, (left + n * (_TILE + 2), top))
            write(
                band,
                (left, top + _TILE + 13),
                f"{number + 1}: {lesion['kind']}, {lesion['volume_ml']:.2f} ml",
                15,
            )
            write(
                band, (left, top + _TILE + 32), f"{lesion['side']}, {lesion['location']}", 14, FAINT
            )
    return bands
