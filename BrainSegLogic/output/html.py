"""Blocks as HTML, for the cohort's page and for Qt's labels, which know little CSS."""

from collections.abc import Callable, Iterable
from html import escape
from itertools import groupby, zip_longest

from ..document.blocks import Block, Colour, Fact, Grid, Note, Stressed, Value

Translate = Callable[[str], str]


def as_html(blocks: Iterable[Block], translate: Translate = str, between: str = "<br>") -> str:
    parts = []
    for is_grid, run in groupby(blocks, lambda each: isinstance(each, Grid)):
        parts.append(("" if is_grid else between).join(_block(each, translate) for each in run))
    return "".join(parts)


def _block(block: Block, translate: Translate) -> str:
    def words(text: str) -> str:
        return escape(translate(text), quote=False) if text else ""

    if isinstance(block, Grid):
        lines = [_line("th", words(block.title), map(words, block.columns))]
        for row in block.rows:
            name = _linked(words(row.name).replace(" *", "&nbsp;*"), row.link)
            sides = row.keys if row.link and row.keys[1:] else ()
            cells = (_linked(*e) for e in zip_longest(map(_cell, row.cells), sides, fillvalue=""))
            lines.append(_line("td", _swatch(row.colour) + name, cells))
        style = 'width="100%" cellspacing="0" cellpadding="1" style="margin-bottom:6"'
        return f"<table {style}>{''.join(lines)}</table>"
    if isinstance(block, Note):
        lead = f"{words(block.lead)}: " * bool(block.lead)
        return lead + _linked(words(block.text), block.leads_to)
    assert isinstance(block, Value | Fact)
    colour = block.colour if isinstance(block, Value) else None
    return f"{_swatch(colour)}{words(block.name)}: {escape(block.text, quote=False)}"


def _line(tag: str, name: str, cells: Iterable[str]) -> str:
    figures = "".join(f'<{tag} align="right">{each}</{tag}>' for each in cells)
    return f'<tr><{tag} align="left">{name}</{tag}>{figures}</tr>\n'


def _cell(cell: str) -> str:
    """Only sentences wrap. The colour can be read on light and on dark."""
    text = escape(cell) if cell.endswith(".") else escape(cell).replace(" ", "&nbsp;")
    return f'<b><font color="#e0552b">{text}</font></b>' if isinstance(cell, Stressed) else text


def _swatch(colour: Colour | None) -> str:
    return f'<font color="#{bytes(colour).hex()}">■</font>&nbsp;' if colour else ""


def _linked(text: str, target: str) -> str:
    return f'<a href="{escape(target)}">{text}</a>' if target else text
