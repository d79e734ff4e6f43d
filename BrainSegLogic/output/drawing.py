"""What the back ends that draw have in common."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..document.blocks import Pictures, Tile

INK, FAINT, RULE, ALERT = "#f2f2f2", "#9aa0a8", "#3b4048", "#ffc857"


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """A system font if there is one: Pillow's own has few letters beyond ASCII.

    Within Slicer, the Raqm layout has been seen to draw one letter of each text.
    """
    for name in ("DejaVuSans.ttf", "arial.ttf", "Arial.ttf"):
        with suppress(OSError):
            return ImageFont.truetype(name, size, layout_engine=ImageFont.Layout.BASIC)
    return ImageFont.load_default(size)


@cache
def has_glyph(letter: str) -> bool:
    """Pillow does not tell, but draws the same box for all that a font lacks."""
    own, box = (bytes(font(16).getmask(each)) for each in (letter, "\U0010ffff"))
    return own != box


def tile_picture(tile: Tile, px_per_mm: float, letter_px: int = 0) -> Image.Image:
    size = max(int(tile.width_mm * px_per_mm), 1), max(int(tile.height_mm * px_per_mm), 1)
    picture = as_picture(tile.values).resize(size, Image.Resampling.BILINEAR).convert("RGB")
    if tile.outlined is not None:  # a line around it, which hides none of it
        within = np.asarray(as_picture(tile.outlined).resize(size, Image.Resampling.NEAREST))
        steps = (-2, -1, 1, 2) if letter_px > 20 else (-1, 1)
        grown = np.max([np.roll(within, n, axis) for n in steps for axis in (0, 1)], axis=0)
        is_line = (grown != within).any(axis=-1)
        picture = Image.fromarray(np.where(is_line[..., None], grown, np.asarray(picture)))
    pen, ends = ImageDraw.Draw(picture), ((3, "la"), (size[0] - 3, "ra"))
    for line in tile.lines:
        pen.line((line * size).ravel().tolist(), ALERT, 1 + letter_px // 12)
    edge = letter_px // 9  # dark, so that a letter shows on bright tissue too
    for side, (x, anchor) in zip(tile.sides * bool(letter_px), ends, strict=False):
        pen.text((x, 2), side, INK, font(letter_px), anchor, stroke_width=edge, stroke_fill=0)
    return picture


def as_picture(values: np.ndarray) -> Image.Image:
    return Image.fromarray((255 * values.clip(0, 1)).round().astype(np.uint8))


def rows_of(
    pictures: Pictures, width: float, gap: float, tallest: float
) -> tuple[list[Sequence[Tile]], float]:
    """Its tiles by row, and their size per millimetre."""
    tiles = pictures.tiles()
    if not tiles:
        return [], 0
    across = pictures.across or len(tiles)
    rows = [tiles[n : n + across] for n in range(0, len(tiles), across)]
    wide_mm = sum(each.width_mm for each in tiles) / len(tiles) * across
    return rows, min(
        (width - gap * across) / wide_mm, *(tallest / each.height_mm for each in tiles)
    )


def ticks(low: float, high: float) -> np.ndarray:
    """Round values, clear of the ends."""
    span = high - low
    steps = 10 ** np.floor(np.log10(span / 7)) * np.array([1, 2, 5, 10])
    step = steps[steps >= span / 7][0]
    return step * np.arange(np.ceil((low + 0.04 * span) / step), (high - 0.04 * span) / step) + 0.0
