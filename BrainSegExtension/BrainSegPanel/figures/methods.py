"""The comparison of methods."""

import html

from slicer.i18n import tr as _

from BrainSegLogic.measure.tissues import VOLUMES
from BrainSegLogic.quantity import with_values
from BrainSegLogic.scene.jobs.comparison import DICE_AGAINST, SECONDS
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .markup import byColumn


def describe(table: Node) -> str:
    rows = read_table(table)
    scored, unscored = (with_values(DICE_AGAINST[truth], rows) for truth in ("reference", "auto"))
    against = _("Dice against the reference") if scored else _("Dice against auto")
    volumes = with_values([*VOLUMES.values(), SECONDS], rows)
    parts = (against, scored or unscored), (_("Volume (ml)"), volumes)
    return "".join(byColumn(corner, columns, rows, html.escape) for corner, columns in parts)
