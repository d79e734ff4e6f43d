"""The few forms that all figures are written in."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence

from slicer.i18n import tr as _

from BrainSegLogic.measure.kinds import Row
from BrainSegLogic.quantity import Quantity
from BrainSegLogic.scene.volumes import Node

Rows = Mapping[str, Row]


def stressed(text: str) -> str:
    """The colour can be read in the light and the dark theme."""
    return f'<b><font color="#e0552b">{text}</font></b>'


def lines(texts: Iterable[str]) -> str:
    return "<br>".join(filter(None, texts))


def byColumn(
    corner: str, columns: Sequence[Quantity], rows: Rows, name: Callable[[str], str]
) -> str:
    body = (
        [name(key), *(column.rounded(row[column.key]) or "–" for column in columns)]
        for key, row in rows.items()
    )
    return table([corner, *(_(each.heading) for each in columns)], body) if columns else ""


def segmentName(segmentation: Node, key: str, name: str = "") -> str:
    segments = segmentation.GetSegmentation()
    segment = segments.GetSegment(key)
    if segment is None:  # one of the user's, listed by its name
        segment = segments.GetSegment(segments.GetSegmentIdBySegmentName(key))
    if segment is None:
        return f"□&nbsp;{html.escape(_(name or key))}"
    colour = "".join(f"{round(255 * channel):02x}" for channel in segment.GetColor())
    return (
        f'<font color="#{colour}">■</font>&nbsp;{html.escape(_(name or segment.GetName() or key))}'
    )


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Names go to the left and figures to the right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left", *["right"] * (len(cells) - 1)]
        pairs = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} align="{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

    body = line("th", heading) + "".join(line("td", row) for row in rows)
    return f'<table width="100%" cellpadding="1" style="margin-bottom:6">{body}</table>'
