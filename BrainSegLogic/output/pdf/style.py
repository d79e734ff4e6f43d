"""The report's fonts, colours, and the pieces that its pages are built from."""

import io
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from html import escape
from itertools import groupby
from typing import Any

from PIL import Image, ImageFont
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from ..lettering import legible

MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN
INK, FAINT, RULE = map(HexColor, ("#1b1f24", "#5c6570", "#c9ced4"))
BLUE, BAND, ALERT, PALE_ALERT = map(HexColor, ("#1f5c99", "#dce9f5", "#b3400b", "#fdf0e3"))
PLAIN, BOLD = "BrainSeg", "BrainSeg-Bold"
# ReportLab's own, the last, has only western letters, and a name may have any.
_FONTS = (
    ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"),
    ("arial.ttf", "arialbd.ttf"),
    ("Arial.ttf", "Arial Bold.ttf"),
    ("Vera.ttf", "VeraBd.ttf"),
)
# For Chinese, Japanese and Korean, on Windows, macOS and Linux. ReportLab embeds only TrueType.
_WIDE_FONTS = (
    *("msyh.ttc", "msgothic.ttc", "malgun.ttf", "Arial Unicode.ttf"),
    *("wqy-microhei.ttc", "wqy-zenhei.ttc", "DroidSansFallbackFull.ttf", "NanumGothic.ttf"),
)

Flowable = Any


@cache
def register_fonts() -> None:
    for files in _FONTS:
        with suppress(TTFError):
            for name, file in zip((PLAIN, BOLD), files, strict=True):
                pdfmetrics.registerFont(TTFont(name, _found(file)))
            break
    pdfmetrics.registerFontFamily(PLAIN, PLAIN, BOLD, PLAIN, BOLD)


def _found(file: str) -> str:
    """Pillow knows where each system keeps its fonts."""
    with suppress(OSError):
        return str(ImageFont.truetype(file).path)
    return file


@cache
def _wide_font(file: str) -> Any:
    with suppress(TTFError):
        pdfmetrics.registerFont(font := TTFont(file, _found(file)))
        return font
    return None


def _font_for(letter: str) -> str | None:
    if letter.isascii() or pdfmetrics.getFont(PLAIN).face.charToGlyph.get(ord(letter)):
        return PLAIN
    is_wide = unicodedata.east_asian_width(letter) in ("W", "F", "H")
    fonts = filter(None, map(_wide_font, _WIDE_FONTS * is_wide))
    return next((e.fontName for e in fonts if e.face.charToGlyph.get(ord(letter))), None)


def _marked(words: str) -> str:
    runs = groupby(legible(words, lambda letter: bool(_font_for(letter))), _font_for)
    escaped = ((font, escape("".join(run), False)) for font, run in runs)
    return "".join(e if font == PLAIN else f'<font name="{font}">{e}</font>' for font, e in escaped)


def text(words: str, size: float = 8, colour: Any = INK, lead: str = "", **style: Any) -> Flowable:
    """`lead` goes before it, in bold."""
    marked = f"<b>{_marked(lead)}</b> " * bool(lead) + _marked(words)
    look = {"fontName": PLAIN, "fontSize": size, "leading": 1.3 * size, "textColor": colour}
    return platypus.Paragraph(marked, ParagraphStyle("", **look | style))


def heading(words: str) -> Flowable:
    return text("", 10.5, BLUE, words, spaceBefore=9, spaceAfter=3)


def grid(rows: Sequence[Sequence[Any]], widths: Sequence[float | None], *more: tuple) -> Flowable:
    """Cells without lines or padding."""
    everywhere = (0, 0), (-1, -1)
    sides = "LEFT", "RIGHT", "TOP", "BOTTOM"
    commands: list[tuple] = [(f"{side}PADDING", *everywhere, 0) for side in sides]
    commands += [("FONT", *everywhere, PLAIN, 8, 10), ("VALIGN", *everywhere, "TOP")]
    return platypus.Table(rows, widths, style=[*commands, *more], hAlign="LEFT")


def table(rows: Sequence[Sequence[Any]], widths: Sequence[float | None], *more: tuple) -> Flowable:
    """Headings, then a name and its numbers in each row."""
    return grid(
        rows,
        widths,
        ("TOPPADDING", (0, 0), (-1, -1), 0.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 1.1),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("TEXTCOLOR", (0, 0), (-1, 0), FAINT),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, FAINT),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        *more,
    )


def picture(image: Image.Image, width: float) -> Flowable:
    stored = io.BytesIO()
    image.convert("RGB").save(stored, "JPEG", quality=92, subsampling=0)
    stored.seek(0)
    return platypus.Image(stored, width, width * image.height / image.width, hAlign="LEFT")
