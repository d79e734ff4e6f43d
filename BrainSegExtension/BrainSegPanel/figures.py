"""A table node as rich text: first the figures that answer the question, then the rest.

A table view would show six digits, scroll sideways, and repeat the scan's figures for each tissue.
"""

import html
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from slicer.i18n import tr as _

from BrainSegLogic.labels.label import LEFT, RIGHT, Label
from BrainSegLogic.measure.agreement import SCORES
from BrainSegLogic.measure.catalogue import declared, figures
from BrainSegLogic.measure.tissues import COLUMNS, VOLUMES
from BrainSegLogic.model.measurements import Place, Table
from BrainSegLogic.model.quantity import Quantity, with_values
from BrainSegLogic.scene import record
from BrainSegLogic.scene.comparing import DICE_AGAINST, SECONDS
from BrainSegLogic.scene.remeasuring import kind_of_table
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .shown import Shown

Rows = Mapping[str, Mapping[str, float]]
_OF_A_TISSUE = {each.key for each in (*COLUMNS, *SCORES)} - {"voxel_agreement"}


def describe(shown: Shown, table: Node) -> tuple[str, str]:
    """The summary and the details. With the tissues come the tables that have no segmentation."""
    if shown.segmentation is None:
        return "" if table is None else _methods(table), ""
    parts = [_describe(kind_of_table(shown.segmentation), table, shown.segmentation)]
    if shown.segmentation is shown.run:
        nodes = record.companions_of(shown.run)
        others = (kind for kind in declared(Table) if kind.label_map is None)
        parts += [_describe(kind, nodes.get(kind.key), None) for kind in others]
    summary, details = map("".join, zip(*parts, strict=True))
    return summary, details


def describeScan(node: Node) -> str:
    """A line for each of the first figures of a node's run."""
    lines = []
    for figure in figures(Place.FIRST):
        value, why = record.figure_of(node, figure.key)
        if math.isfinite(value):
            title = f"{_(figure.title)} ({figure.short})" if figure.short else _(figure.title)
            lines.append(f"{title}: {figure.with_unit(value)}" + (f", {why}" if why else ""))
        elif why:
            lines.append(
                _("{what}, because {why}.").format(what=_(figure.when_missing), why=_(why))
            )
    return "\n".join(lines)


def _describe(kind: Table, table: Node, segmentation: Node) -> tuple[str, str]:
    """The summary and the details. The segmentation gives the rows their names and colours."""
    if kind.summary and table is not None:
        return _summary(kind, table), ""
    rows = {} if table is None else read_table(table)
    keys = list(next(iter(rows.values()), ()))
    if not rows or any(column.key not in keys for column in kind.first_columns[:1]):
        return "", ""  # the user has unlocked and changed it
    first = with_values(kind.first_columns, rows)
    labels = {each.key: each for each in kind.label_map.scheme} if kind.label_map else {}
    if any(each.side for each in labels.values()):
        return _bySide(rows, first, labels, segmentation)
    if segmentation is None:
        summary = _columns(_(kind.title), first, rows, html.escape)
    else:
        summary = _columns("", first, rows, partial(_segmentName, segmentation))
    above = [each.key for each in (*kind.first_columns, *figures(Place.FIRST))]
    return summary, _details(table, rows, [key for key in keys if key not in above])


def _summary(kind: Table, table: Node) -> str:
    assert kind.summary
    try:
        rows = kind.summary(read_table(table, with_text=True))
    except (KeyError, TypeError):  # the user has unlocked and changed it
        return ""
    title = _(kind.summary_title)
    return _columns(title, rows.columns, rows.cells, lambda name: _(name)) if rows.cells else ""


def _methods(table: Node) -> str:
    rows = read_table(table)
    scored, unscored = (with_values(DICE_AGAINST[truth], rows) for truth in ("reference", "auto"))
    against = _("Dice against the reference") if scored else _("Dice against auto")
    volumes = with_values([*VOLUMES.values(), SECONDS], rows)
    parts = (against, scored or unscored), (_("Volume (ml)"), volumes)
    return "".join(_columns(corner, columns, rows, html.escape) for corner, columns in parts)


def _columns(
    corner: str, columns: Sequence[Quantity], rows: Rows, name: Callable[[str], str]
) -> str:
    body = (
        [name(key), *(column.rounded(row[column.key]) or "–" for column in columns)]
        for key, row in rows.items()
    )
    return _table([corner, *(_(each.heading) for each in columns)], body) if columns else ""


def _details(table: Node, rows: Rows, keys: Sequence[str]) -> str:
    def title(key: str) -> str:
        text, unit = _(table.GetColumnTitle(key) or key), table.GetColumnUnitLabel(key)
        return html.escape(f"{text} ({unit})" if unit else text)

    cells = {key: [_precise(row[key]) for row in rows.values()] for key in keys}
    # A figure of the whole scan is the same in each row. One of a tissue may be so by chance.
    same = {key for key, texts in cells.items() if len(set(texts)) == 1} - _OF_A_TISSUE
    once = [[title(key), texts[0]] for key, texts in cells.items() if key in same]
    each = [[title(key), *texts] for key, texts in cells.items() if key not in same]
    parts = (["", *map(html.escape, rows)], each), ([_("Whole scan"), ""], once)
    return "".join(_table(heading, body) for heading, body in parts if body)


def _bySide(
    rows: Rows, columns: Sequence[Quantity], labels: Mapping[str, Label], segmentation: Node
) -> tuple[str, str]:
    """The two sides of a label share a line. Of a share, the summary has only the total."""
    lines: dict[str, tuple[str, dict[str, Mapping[str, float]]]] = {}
    for key, row in rows.items():
        side, name = (labels[key].side, labels[key].sideless_name) if key in labels else ("", "")
        lines.setdefault(name or key, (_segmentName(segmentation, key, name), {}))[1][side] = row

    def table(corner: str, column: Quantity, digits: int, totals: Sequence[Quantity]) -> str:
        heading = [corner, _("Left"), _("Right"), _("Total"), *(_(c.heading) for c in totals)]
        body = []
        for name, sides in lines.values():
            values = {side: row[column.key] for side, row in sides.items()}
            cells = [f"{values[s]:.{digits}f}" if s in values else "" for s in (LEFT, RIGHT)]
            shares = [f"{sum(row[c.key] for row in sides.values()):.2f}" for c in totals]
            body.append([name, *cells, f"{sum(values.values()):.{digits}f}", *shares])
        return _table(heading, body)

    shares = [column for column in columns if column.share_of]
    summary = "".join(table(_(f"{c.title} ({c.unit})"), c, 1, shares) for c in columns[:1])
    return summary, "".join(table(_(share.heading), share, 3, ()) for share in shares)


def _segmentName(segmentation: Node, key: str, name: str = "") -> str:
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


def _precise(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Names go to the left and figures to the right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ["left", *["right"] * (len(cells) - 1)]
        pairs = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} align="{s}">{c}</{tag}>' for s, c in pairs) + "</tr>"

    body = line("th", heading) + "".join(line("td", row) for row in rows)
    return f'<table width="100%" cellpadding="1" style="margin-bottom:6">{body}</table>'
