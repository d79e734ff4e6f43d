"""A document as report.pdf: whose scan it is, what to doubt, and the main answer; then the rest."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Frame, KeepInFrame, Spacer

from ...document import blocks as doc
from ...document.letterhead import RESEARCH
from ...version import VERSION
from ..drawing import as_picture, rows_of, tile_picture
from . import style
from .charts import chart_drawing, scale_of
from .style import ALERT, FAINT, MARGIN, WIDTH, grid, heading, text

_GAP, _TALLEST_TILE, _PX_PER_POINT = 4, 105, 3.5
_FOOT_SHARE = 0.62
_CHART_HEIGHT, _SCALE_WIDTH, _NARROW = 118, 105, 185


def write_pdf(path: Path, document: doc.Document) -> None:
    style.register_fonts()
    topics: dict[str, list[doc.Block]] = {}
    for block in doc.shown_in(doc.Medium.PDF, document):
        topics.setdefault(block.topic, []).append(block)
    head, person, warnings, foot = (
        topics.pop(each, []) for each in (doc.HEAD, doc.PERSON, doc.WARNINGS, doc.FOOT)
    )
    front = [*_head(head, person), *_warnings(warnings)]
    parts: dict[str, list[style.Flowable]] = {}
    for name, blocks in topics.items():
        title = next(
            (e for e in blocks if isinstance(e, doc.Heading)), doc.Heading(name.capitalize())
        )
        if rest := [each for each in blocks if each is not title]:
            page = front if title.is_first else parts.setdefault(name, [])
            page += [heading(title.text), *_flow(rest)]
    last = parts.pop(doc.ALL_REGIONS, [])
    pages = list(filter(None, (front, [*chain(*parts.values())], last)))
    canvas = Canvas(str(path), A4, initialFontName=style.PLAIN, lang="en")
    canvas.setTitle("BrainSeg report")
    canvas.setAuthor("")
    canvas.setSubject(RESEARCH)
    canvas.setCreator(f"BrainSeg {VERSION}")
    height = A4[1] - 2 * MARGIN
    for n, content in enumerate(pages, 1):
        # A full page gets smaller print, and loses nothing.
        Frame(MARGIN, MARGIN, WIDTH, height, 0, 0, 0, 0).addFromList(
            [KeepInFrame(WIDTH, height, content)], canvas
        )
        canvas.setFont(style.PLAIN, 6.5)
        canvas.setFillColor(FAINT)
        whose = text(" ".join(map(str, foot)), 6.5, FAINT)
        below = whose.wrapOn(canvas, _FOOT_SHARE * WIDTH, MARGIN)[1] - 6.5
        whose.drawOn(canvas, MARGIN, 0.6 * MARGIN - below)
        footer = f"BrainSeg {VERSION}, research software. Page {n} of {len(pages)}"
        canvas.drawRightString(MARGIN + WIDTH, 0.6 * MARGIN, footer)
        canvas.showPage()
    canvas.save()


def _head(head: Sequence[doc.Block], person: Sequence[doc.Block]) -> Iterator[style.Flowable]:
    def facts(blocks: Sequence[doc.Block], width: float) -> style.Flowable:
        rows = [
            [text(e.name, colour=FAINT), text(e.text)] for e in blocks if isinstance(e, doc.Fact)
        ]
        return grid(rows, [58, width - 64], ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5))

    yield from (text("", 17, lead=each.text) for each in head if isinstance(each, doc.Heading))
    yield from (text(e.text, colour=FAINT, spaceAfter=7) for e in head if isinstance(e, doc.Note))
    widths = [0.42 * WIDTH, 0.58 * WIDTH]
    yield grid([list(map(facts, (person, head), widths))], widths)


def _warnings(notes: Sequence[doc.Block]) -> Iterator[style.Flowable]:
    if rows := [[text(e.text, lead=f"{e.lead}:")] for e in notes if isinstance(e, doc.Note)]:
        everywhere = (0, 0), (-1, -1)
        yield Spacer(0, 6)
        yield grid(
            rows,
            [WIDTH],
            ("BACKGROUND", *everywhere, style.PALE_ALERT),
            ("LINEBEFORE", *everywhere, 2, ALERT),
            *((f"{side}PADDING", *everywhere, 3) for side in ("TOP", "BOTTOM", "RIGHT")),
            ("LEFTPADDING", *everywhere, 7),
        )


def _flow(blocks: Sequence[doc.Block]) -> Iterator[style.Flowable]:
    """Charts stand in rows, and a topic's first narrow table beside its pictures."""
    narrow = next((e for e in blocks if isinstance(e, doc.Grid) and len(e.columns) <= 2), None)
    beside = next((each for each in blocks if isinstance(each, doc.Pictures)), None)
    for kind, run in groupby(blocks, type):
        if kind is doc.Chart:
            charts = [each for each in run if isinstance(each, doc.Chart)]
            across = 4 if charts[0].is_small else 2
            drawn = [chart_drawing(each, WIDTH / across, _CHART_HEIGHT) for each in charts]
            rows = [drawn[n : n + across] for n in range(0, len(drawn), across)]
            yield grid(rows, [WIDTH / across] * len(rows[0]))
            continue
        for block in run:
            if narrow and beside and block is beside:
                cells = [_table(narrow), list(_pictures(beside, WIDTH - _NARROW)) or ""]
                yield grid([cells], [_NARROW, WIDTH - _NARROW])
            elif not (beside and block is narrow):
                yield from _flowables(block)


def _flowables(block: doc.Block) -> Iterator[style.Flowable]:
    if isinstance(block, doc.Heading):
        yield heading(block.text)
    elif isinstance(block, doc.Value):
        yield text(block.text, lead=f"{block.name}:", spaceAfter=2)
    elif isinstance(block, doc.Note) and block.lead:
        colour = ALERT if block.is_alert else style.INK
        yield text(block.text, colour=colour, lead=f"{block.lead}:", spaceBefore=2, spaceAfter=2)
    elif isinstance(block, doc.Note):
        yield text(block.text, 7, FAINT, spaceBefore=2)
    elif isinstance(block, doc.Grid):
        yield _table(block)
    elif isinstance(block, doc.Pictures):
        yield from _pictures(block, WIDTH)


def _table(block: doc.Grid) -> style.Flowable:
    has_scale = any(math.isfinite(row.z) for row in block.rows)
    rows: list[list[style.Flowable]] = [[block.title, *block.columns, *[""] * has_scale]]
    marks = []
    for n, row in enumerate(block.rows, 1):
        is_stressed = any(isinstance(cell, doc.Stressed) for cell in row.cells)
        scale = scale_of(row.z, is_stressed, _SCALE_WIDTH) if math.isfinite(row.z) else ""
        rows.append([row.name, *map(str, row.cells), *[scale] * has_scale])
        if is_stressed:
            marks += [
                ("TEXTCOLOR", (0, n), (-1, n), ALERT),
                ("FONTNAME", (0, n), (-1, n), style.BOLD),
            ]
    padding = ("LEFTPADDING", (1, 0), (-1, -1), 22 if has_scale else 14)
    return style.table(rows, [None] * len(rows[0]), padding, *marks)


def _pictures(block: doc.Pictures, width: float) -> Iterator[style.Flowable]:
    rows, points_per_mm = rows_of(block, width, _GAP, _TALLEST_TILE)
    for row in rows:
        widths = [each.width_mm * points_per_mm for each in row]
        drawn = [tile_picture(each, points_per_mm * _PX_PER_POINT, 26) for each in row]
        captions = [[text(line, 7, FAINT) for line in each.caption.splitlines()] for each in row]
        cells = [list(map(style.picture, drawn, widths)), captions]
        yield grid(
            cells, [each + _GAP for each in widths], ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5)
        )
    if rows and (legend := block.legend):
        bar = style.picture(as_picture(legend.colours[None]).resize((250, 14)), 90)
        cells = [[legend.left, bar, f"  {legend.right}"]]
        yield grid(cells, [16, 90, 50], ("VALIGN", (0, 0), (-1, -1), "MIDDLE"))
    if rows and block.caption:
        yield text(f"{block.caption}.", 7, FAINT)
