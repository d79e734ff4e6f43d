"""The table of a segmentation, or any other of a run."""

import html
import math
from collections.abc import Collection, Mapping, Sequence
from functools import partial

from slicer.i18n import tr as _

from BrainSegLogic.agreement import SCORES
from BrainSegLogic.labels.label import LEFT, RIGHT, Label
from BrainSegLogic.measure.catalogue import figures
from BrainSegLogic.measure.cortex import THICKNESS
from BrainSegLogic.measure.intracranial import OF_ICV
from BrainSegLogic.measure.kinds import Place, Row, Table
from BrainSegLogic.measure.tissues import COLUMNS, SHARE
from BrainSegLogic.quantity import Quantity, with_values
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .markup import Rows, byColumn, segmentName, table

_OF_A_TISSUE = {each.key for each in (*COLUMNS, *SCORES)} - {"voxel_agreement"}
Line = tuple[str, dict[str, str]]  # a name, and the keys of its rows by side


def describe(
    kind: Table, node: Node, segmentation: Node, ranks: Mapping[str, str]
) -> tuple[str, str]:
    """The summary and the details. The segmentation gives the rows their names and colours."""
    if node is None:
        return "", ""
    if kind.summary:
        few = kind.summary(read_table(node, with_text=True))
        return byColumn(_(kind.summary_title), few.columns, few.cells, _) if few.cells else "", ""
    rows = read_table(node)
    labels = {each.key: each for each in kind.label_map.scheme} if kind.label_map else {}
    if any(each.side for each in labels.values()):
        return _bySide(kind, rows, _linesOf(rows, labels, segmentation), labels, ranks)
    first = with_values(kind.first_columns, rows)
    if OF_ICV in first:  # two shares would say much the same
        first = [each for each in first if each != SHARE]
    if segmentation is None:
        summary = byColumn(_(kind.title), first, rows, html.escape)
    else:
        summary = byColumn("", first, rows, partial(segmentName, segmentation))
    above = [each.key for each in (*kind.first_columns, *figures(Place.FIRST))]
    keys = [key for key in next(iter(rows.values()), ()) if key not in above]
    return summary, _details(node, rows, keys)


def _details(node: Node, rows: Rows, keys: Sequence[str]) -> str:
    def title(key: str) -> str:
        text, unit = _(node.GetColumnTitle(key) or key), node.GetColumnUnitLabel(key)
        return html.escape(f"{text} ({unit})" if unit else text)

    cells = {key: [_precise(row[key]) for row in rows.values()] for key in keys}
    # A figure of the whole scan is the same in each row. One of a tissue may be so by chance.
    same = {key for key, texts in cells.items() if len(set(texts)) == 1} - _OF_A_TISSUE
    once = [[title(key), texts[0]] for key, texts in cells.items() if key in same]
    each = [[title(key), *texts] for key, texts in cells.items() if key not in same]
    parts = (["", *map(html.escape, rows)], each), ([_("Whole scan"), ""], once)
    return "".join(table(heading, body) for heading, body in parts if body)


def _linesOf(rows: Rows, labels: Mapping[str, Label], segmentation: Node) -> list[Line]:
    """The two sides of a label share a line."""
    lines: dict[str, Line] = {}
    for key in rows:
        side, name = (labels[key].side, labels[key].sideless_name) if key in labels else ("", "")
        lines.setdefault(name or key, (segmentName(segmentation, key, name), {}))[1][side] = key
    return list(lines.values())


def _bySide(
    kind: Table, rows: Rows, lines: list[Line], known: Collection[str], ranks: Mapping[str, str]
) -> tuple[str, str]:
    """The first rows are in the summary, with the user's own segments."""
    if not kind.first_columns:
        columns = sorted(kind.wide_columns, key=lambda each: each != THICKNESS)
        return "", "".join(_sides(each, rows, lines) for each in with_values(columns, rows))

    def place(line: Line) -> int | None:
        keys = list(line[1].values())
        isThere = len(keys) > 1 or rows[keys[0]][volume.key]  # most people have no lesions
        if keys[0] in kind.first_rows and isThere:
            return kind.first_rows.index(keys[0])
        return None if keys[0] in known else len(kind.first_rows)

    volume, *others = with_values(kind.first_columns, rows) or kind.first_columns[:1]
    shares = [column for column in others if column.share_of]
    first = sorted((line for line in lines if place(line) is not None), key=lambda e: place(e) or 0)
    rest = [line for line in lines if line not in first]
    scores = "".join(_sides(each, rows, lines) for each in others if each not in shares)
    summary, details = (_totals(volume, shares, rows, each, ranks) for each in (first, rest))
    return summary, details + scores


def _corner(column: Quantity) -> str:
    return _(f"{column.title} ({column.unit})" if column.unit else column.title)


def _sides(column: Quantity, rows: Rows, lines: list[Line]) -> str:
    def cell(key: str | None) -> str:
        return "" if key is None else column.rounded(rows[key][column.key]) or "–"

    body = (
        [name, cell(keys.get(LEFT, keys.get(""))), cell(keys.get(RIGHT))] for name, keys in lines
    )
    return table([_corner(column), _("Left"), _("Right")], body)


def _totals(
    volume: Quantity,
    shares: Sequence[Quantity],
    rows: Rows,
    lines: list[Line],
    ranks: Mapping[str, str],
) -> str:
    """With centiles, these take the place of the shares: both allow for the head's size."""
    isRanked = any(key in ranks for _name, keys in lines for key in keys.values())

    def cells(keys: dict[str, str]) -> list[str]:
        sides: dict[str, Row] = {side: rows[key] for side, key in keys.items()}
        own = [f"{sides[side][volume.key]:.1f}" if side in sides else "" for side in (LEFT, RIGHT)]
        own.append(f"{sum(row[volume.key] for row in sides.values()):.1f}")
        if isRanked:
            return [*own, "&nbsp;/&nbsp;".join(ranks[k] for k in keys.values() if k in ranks)]
        return own + [f"{sum(row[each.key] for row in sides.values()):.2f}" for each in shares]

    last = [_("Centile")] if isRanked else [_(each.heading) for each in shares]
    heading = [_corner(volume), _("Left"), _("Right"), _("Total"), *last]
    return table(heading, ([name, *cells(keys)] for name, keys in lines)) if lines else ""


def _precise(value: float) -> str:
    if not math.isfinite(value):
        return "–"
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
