"""What each view of the result says."""

import html
import math
from collections.abc import Iterable

from slicer.i18n import tr as _

from BrainSegLogic.measure.catalogue import figures
from BrainSegLogic.measure.cortex import LOBE_TABLE
from BrainSegLogic.measure.kinds import Figure, Place, Table
from BrainSegLogic.measure.lesions import LESION_TABLE
from BrainSegLogic.normative.centiles import CENTILES
from BrainSegLogic.options import Option
from BrainSegLogic.scene import record
from BrainSegLogic.scene.kinds import kinds
from BrainSegLogic.scene.remeasuring import kind_of_table
from BrainSegLogic.scene.volumes import Node

from ..shown import Shown
from ..state import CHANGE, COMPARISON, CORTEX, LESIONS, TISSUES
from . import centiles, change, lesions, volumes
from .markup import lines

# The view of each table that has no segmentation. Any other comes with the tissues.
_HOMES = {LOBE_TABLE.key: CORTEX, LESION_TABLE.key: LESIONS, CENTILES.key: None}


def tables(shown: Shown) -> tuple[str, str]:
    """The summary and the details."""
    if shown.view == COMPARISON or shown.owner is None:
        return "", ""
    try:
        if shown.view == CHANGE:
            return change.describe(shown.change)
        parts = [
            volumes.describe(kind, shown.parts.get(kind.key), None, {})
            for kind in kinds(Table)
            if kind.label_map is None and _HOMES.get(kind.key, TISSUES) == shown.view
        ]
        # The lesions' own table says no more than their sentence, until they are edited.
        if (node := shown.segmentation) is not None and (shown.view != LESIONS or shown.isEdited):
            ranks = centiles.byFigure(shown.parts.get(CENTILES.key))
            parts.insert(0, volumes.describe(kind_of_table(node), shown.table, node, ranks))
    except (KeyError, TypeError):  # the user has unlocked a table and changed it
        return "", ""
    return "".join(summary for summary, _more in parts), "".join(more for _first, more in parts)


def sentences(shown: Shown) -> str:
    """What is said of the whole scan."""
    if shown.view == COMPARISON or shown.owner is None:
        return ""
    if shown.view == CHANGE:
        return change.sentences(shown)
    if shown.view == LESIONS:
        return lesions.sentence(shown, withLink=False)
    usual = figures(Place.FIRST)
    if shown.view == CORTEX:
        own = [each for each in figures(Place.FIRST, Option.CORTEX) if each not in usual]
        return lines(_figures(shown.run, own))
    return lines([*_figures(shown.run, usual), lesions.sentence(shown, withLink=True)])


def _figures(run: Node, listed: Iterable[Figure]) -> Iterable[str]:
    for figure in listed:
        value, why = record.figure_of(run, figure.key)
        if math.isfinite(value):
            title = f"{_(figure.title)} ({figure.short})" if figure.short else _(figure.title)
            yield html.escape(f"{title}: {figure.with_unit(value)}" + (f", {why}" if why else ""))
        elif why:
            words = _("{what}, because {why}.").format(what=_(figure.when_missing), why=_(why))
            yield html.escape(words)
