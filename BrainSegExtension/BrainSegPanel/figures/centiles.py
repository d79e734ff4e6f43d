"""Where the figures lie for the age."""

import html
import math

from slicer.i18n import tr as _

from BrainSegLogic.measure.kinds import Row
from BrainSegLogic.normative.centiles import (
    CENTILE,
    CENTILES,
    HIGH,
    LOW,
    NAME,
    UNIT,
    USUAL,
    VALUE,
    is_unusual,
)
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .markup import lines, stressed, table


def _ranked(node: Node) -> dict[str, Row]:
    rows = {} if node is None else read_table(node, with_text=True)
    return {key: row for key, row in rows.items() if math.isfinite(row.get(CENTILE.key, math.nan))}


def byFigure(node: Node) -> dict[str, str]:
    return {key: _centile(row) for key, row in _ranked(node).items()}


def names(node: Node) -> dict[str, str]:
    """Of the figures that have curves, by key."""
    return {key: _(row.get(NAME.key, key)) for key, row in _ranked(node).items()}


def describe(node: Node, withTable: bool) -> str:
    """The main figures, and what stands out among all."""
    assert CENTILES.summary
    try:
        main = CENTILES.summary(read_table(node, with_text=True))
        body = [_cells(name, row) for name, row in main.cells.items()]
    except (KeyError, TypeError):  # the user has unlocked and changed it
        return ""
    heading = [_(CENTILES.summary_title), "", _("Usual"), _("Centile")]
    remarks = sorted(main.remarks.items(), key=lambda each: each[0] in ("Ranked as", "Reference"))
    said = (html.escape(f"{_(what)}: {words}") for what, words in remarks)
    return (table(heading, body) if body and withTable else "") + lines(said)


def _cells(name: str, row: Row) -> list[str]:
    digits = 0 if abs(row[VALUE.key]) >= 100 else 1
    value, low, high = (f"{row[e.key]:.{digits}f}" for e in (VALUE, USUAL[LOW], USUAL[HIGH]))
    usual = _("{low} to {high}").format(low=low, high=high).replace(" ", "&nbsp;")
    return [html.escape(_(name)), f"{value}&nbsp;{row[UNIT.key]}", usual, _centile(row)]


def _centile(row: Row) -> str:
    text = html.escape(CENTILE.rounded(row[CENTILE.key]))
    return stressed(text) if is_unusual(row[CENTILE.key]) else text
