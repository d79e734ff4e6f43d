"""A document as the lines that the command prints."""

from collections.abc import Iterator

from ..document.blocks import Document, Fact, Grid, Medium, Value, shown_in


def summary_lines(document: Document) -> Iterator[str]:
    for block in shown_in(Medium.SUMMARY, document):
        if isinstance(block, Grid):
            lines = [(block.title, *block.columns)]
            lines += [(f"  {row.name}", *row.cells) for row in block.rows]
            first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
            for name, *cells in lines:
                texts = (cell.rjust(width + 3) for cell, width in zip(cells, widths, strict=True))
                yield f"{name:{max(first, 24)}}{''.join(texts)}".rstrip()
        elif isinstance(block, Value | Fact):
            yield f"{block.name}: {block.text}"
        else:
            yield str(block)
