"""A document as one picture: pictures at the left, figures at the right, wide pictures below.

Drawn with Pillow, because loading a plotting library would take as long as the segmentation.
"""

import textwrap
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ..document import blocks as doc
from .drawing import (
    ALERT,
    FAINT,
    INK,
    RULE,
    as_picture,
    font,
    has_glyph,
    rows_of,
    ticks,
    tile_picture,
)
from .lettering import legible

_WIDTH, _MARGIN, _FIGURES_WIDTH = 1600, 40, 510
_PITCH, _GAP, _INDENT, _TALLEST_TILE, _CHART_HEIGHT = 25, 14, 22, 310, 230
_SMALL_ACROSS, _SMALL_HEIGHT, _SMALL_LABELS = 5, 110, 40
_OVERSAMPLING = 3  # Pillow's lines are not smoothed
_DOT_PX = 4 * _OVERSAMPLING
_THUMBNAIL_PX = 200


def write_png(path: Path, document: doc.Document) -> None:
    blocks, whole = doc.shown_in(doc.Medium.PNG, document), _Column(_MARGIN, _WIDTH - _MARGIN, 26)
    for title in (each.text for each in blocks if isinstance(each, doc.Heading)):
        whole.paragraph(title if len(title) < 90 else f"...{title[-86:]}", 28, INK)
    facts = (f"{each.name}: {each.text}" for each in blocks if isinstance(each, doc.Fact))
    whole.paragraph("   |   ".join(facts), 17, FAINT)
    for each in (each for each in blocks if each.topic == doc.WARNINGS):
        whole.paragraph(str(each), 17, ALERT)
    left = _Column(_MARGIN, _WIDTH - _FIGURES_WIDTH - 2 * _MARGIN, whole.y)
    right = _Column(left.right + _MARGIN, whole.right, whole.y)
    small = []
    for each in blocks:
        if isinstance(each, doc.Pictures) and not each.is_wide:
            left.pictures(each)
        elif isinstance(each, doc.Chart) and each.is_small:
            small.append(each)
        elif (
            isinstance(each, doc.Grid | doc.Value | doc.Note | doc.Chart)
            and each.topic != doc.WARNINGS
        ):
            right.add(each)
    whole.y = max(left.y, right.y)
    for each in (each for each in blocks if isinstance(each, doc.Pictures) and each.is_wide):
        whole.pictures(each)
    whole.charts(small)
    slide = Image.new("RGB", (_WIDTH, whole.y + _GAP))
    for draw in (*whole.drawing, *left.drawing, *right.drawing):
        draw(slide)
    slide.save(path, "PNG", compress_level=1, compress_type=zlib.Z_RLE)


def write_thumbnail(path: Path, document: doc.Document) -> None:
    (pictures,) = (
        each for each in doc.shown_in(doc.Medium.CARD, document) if isinstance(each, doc.Pictures)
    )
    tiles, side = pictures.tiles(), _THUMBNAIL_PX
    px_per_mm = side / max(max(each.width_mm, each.height_mm) for each in tiles)
    strip = Image.new("RGB", (3 * side, side))
    for place, tile in enumerate(tiles, (3 - len(tiles)) // 2):
        picture = tile_picture(tile, px_per_mm)
        strip.paste(
            picture, (place * side + (side - picture.width) // 2, (side - picture.height) // 2)
        )
    strip.save(path, "JPEG", quality=88)


def chart_picture(chart: doc.Chart, width: int) -> Image.Image:
    axis = _SMALL_HEIGHT if chart.is_small else _CHART_HEIGHT
    size = width * _OVERSAMPLING, axis * _OVERSAMPLING
    plot, picture = Image.new("RGB", size), Image.new("RGB", (width, axis + 2 * _PITCH))
    pen, box = ImageDraw.Draw(plot), (0, plot.height, plot.width, 0)
    pen.polygon(chart.placed(*chart.band, box).ravel().tolist(), RULE)
    colours = [line.colour if max(line.colour) > 100 else INK for line in chart.lines]
    for line, colour in zip(chart.lines, colours, strict=True):
        points = chart.placed(chart.columns[line.x], chart.columns[line.y], box)
        if line.is_dot:
            for point in points:
                pen.ellipse([*(point - _DOT_PX), *(point + _DOT_PX)], colour)
            continue
        for part in np.array_split(points, 33)[::2] if line.is_dashed else [points]:
            pen.line(part.ravel().tolist(), colour, 2 * _OVERSAMPLING)
    picture.paste(plot.reduce(_OVERSAMPLING))
    pen = ImageDraw.Draw(picture)
    for n, (line, colour) in enumerate(zip(chart.lines, colours, strict=True)):
        if line.name:
            pen.rectangle((4, 6 + 19 * n, 28, 11 + 19 * n), colour)
            pen.text((36, 19 * n), line.name, INK, font(14))
    pen.line((0, axis, width, axis), FAINT)
    for tick in ticks(*chart.x_range):
        x = float(np.interp(tick, chart.x_range, (0, width)))
        pen.line((x, axis, x, axis + 4), FAINT)
        pen.text((x, axis + 7), f"{tick:.6g}", FAINT, font(14), "ma")
    pen.text((width / 2, axis + 27), chart.x_title, FAINT, font(15), "ma")
    return picture


class _Column:
    """Filled from the top down. It is drawn later, since the slide's height depends on it."""

    def __init__(self, left: int, right: int, top: int) -> None:
        self.left, self.right, self.y = left, right, top
        self.drawing: list[Callable[[Image.Image], object]] = []

    def add(self, block: doc.Grid | doc.Value | doc.Note | doc.Chart) -> None:
        self.y += _GAP // 2
        if isinstance(block, doc.Grid):
            self._grid(block)
        elif isinstance(block, doc.Chart):
            picture = chart_picture(block, self.right - self.left)
            self._paste(picture, self.left, self.y + _GAP)
            self.y += picture.height + _GAP
        elif isinstance(block, doc.Value):
            self.paragraph(f"{block.name}: {block.text}", 17, INK)
        else:
            self.paragraph(str(block), 15, ALERT if block.is_alert else FAINT)

    def paragraph(self, text: str, size: int, ink: str) -> None:
        for line in textwrap.wrap(
            legible(text, has_glyph), int((self.right - self.left) / (0.54 * size))
        ):
            self._write(self.left, self.y, line, size, ink)
            self.y += int(1.45 * size)

    def pictures(self, block: doc.Pictures) -> None:
        rows, px_per_mm = rows_of(block, self.right - self.left, _GAP, _TALLEST_TILE)
        self.y += _GAP * bool(rows)
        if rows and (legend := block.legend):
            start = self.right - 400
            self._paste(as_picture(legend.colours[None]).resize((280, 12)), start, self.y + 4)
            self._write(start - 8, self.y, legend.left, 14, FAINT, "ra")
            self._write(start + 288, self.y, legend.right, 14, FAINT)
        self.paragraph(block.caption * bool(rows), 15, FAINT)
        for row in rows:
            drawn = [tile_picture(each, px_per_mm, 16) for each in row]
            spare = self.right - self.left - sum(each.width for each in drawn)
            x, gap = self.left, _GAP if block.across else spare // len(row)
            height = max(each.height for each in drawn)
            for tile, picture in zip(row, drawn, strict=True):
                self._paste(picture, x + gap // 2, self.y + (height - picture.height) // 2)
                middle = x + (gap + picture.width) // 2
                self._write(middle, self.y + height + 3, tile.caption, 15, FAINT, "ma")
                x += picture.width + gap
            self.y += height + 6 + 20 * max(len(each.caption.splitlines()) for each in row)

    def charts(self, charts: Sequence[doc.Chart]) -> None:
        pitch = (self.right - self.left) // _SMALL_ACROSS
        for n, chart in enumerate(charts):
            x = self.left + n % _SMALL_ACROSS * pitch + _SMALL_LABELS
            y = self.y + 2 * _GAP + _PITCH + n // _SMALL_ACROSS * (_SMALL_HEIGHT + 3 * _PITCH)
            self._paste(chart_picture(chart, pitch - _SMALL_LABELS - _GAP), x, y)
            self._write(x - _SMALL_LABELS, y - _PITCH, chart.y_title, 14, INK)
            for tick in ticks(*chart.y_range):
                up = float(np.interp(tick, chart.y_range, (_SMALL_HEIGHT, 0)))
                self._write(x - 4, y + up, f"{tick:.4g}", 12, FAINT, "rm")
        self.y = y + _SMALL_HEIGHT + 2 * _PITCH if charts else self.y

    def _grid(self, grid: doc.Grid) -> None:
        cells = zip(grid.columns, *(row.cells for row in grid.rows), strict=True)
        widths = [max(map(font(16).getlength, column)) + 20 for column in cells]
        ends = self.right - np.cumsum([0, *widths[:0:-1]])[::-1]
        self.y += _GAP // 2
        self._box((self.left, self.y + _PITCH - 3, self.right, self.y + _PITCH - 3), RULE)
        for n, row in enumerate([doc.GridRow(grid.title, grid.columns), *grid.rows]):
            size, ink = (16, INK) if n else (15, FAINT)
            if row.colour:
                self._box((self.left, self.y + 3, self.left + 12, self.y + 15), row.colour)
            room = self.right - self.left - _INDENT - sum(widths) + 12
            fitting = int(size * min(room / (font(size).getlength(row.name) or 1), 1))
            self._write(self.left + _INDENT * bool(n), self.y, row.name, max(fitting, 10), ink)
            for end, cell in zip(ends, row.cells, strict=True):
                self._write(
                    end, self.y, cell, size, ALERT if isinstance(cell, doc.Stressed) else ink, "ra"
                )
            self.y += _PITCH + 3 * (not n)

    def _write(
        self, x: float, y: float, text: str, size: int, ink: str, anchor: str = "la"
    ) -> None:
        arguments = (x, y), text, ink, font(size), anchor
        self.drawing.append(lambda slide: ImageDraw.Draw(slide).text(*arguments, align="center"))

    def _box(self, corners: tuple[float, ...], colour: doc.Colour | str) -> None:
        self.drawing.append(lambda slide: ImageDraw.Draw(slide).rectangle(corners, colour))

    def _paste(self, picture: Image.Image, x: int, y: int) -> None:
        self.drawing.append(lambda slide: slide.paste(picture, (x, y)))
