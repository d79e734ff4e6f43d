"""What has changed between two visits."""

import html

from slicer.i18n import tr as _

from BrainSegLogic.longitudinal.volumes import REGIONS, is_clear
from BrainSegLogic.normative.phenotypes import MAIN
from BrainSegLogic.output.change import digest
from BrainSegLogic.scene import record
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from ..shown import Shown
from . import lesions
from .markup import lines, stressed, table

_MOST_FIRST = 6


def describe(node: Node) -> tuple[str, str]:
    """The summary has the main regions, and some that have clearly changed; the details all."""
    rows, days = read_table(node), record.stored(node, "Measured")["figures"]["days"]
    rows = {key: row for key, row in rows.items() if key in REGIONS}
    first = [key for key in rows if key in MAIN]
    first += [k for k in rows if k not in first and REGIONS[k].is_first and is_clear(rows[k])]

    def line(key: str) -> list[str]:
        percent, *others = digest.cells(rows[key], days)
        name = html.escape(_(digest.name_of(key, rows[key]))).replace(" *", "&nbsp;*")
        return [name, stressed(percent) if is_clear(rows[key]) else percent, *others]

    heading = [_("Change"), *map(_, digest.headings(days))]
    facts = html.escape("; ".join(record.stored(node, "Measured")["facts"]))
    summary = table(heading, map(line, first[:_MOST_FIRST]))
    if more := sum(is_clear(row) for key, row in rows.items() if key not in first[:_MOST_FIRST]):
        summary += _("{count} more with a * are under More figures.").format(count=more)
    return summary, table(heading, map(line, rows)) + facts


def sentences(shown: Shown) -> str:
    if shown.lesionList is None:
        said = _(digest.NO_LESIONS)
    elif parts := lesions.counted(lesions.listed(shown.lesionList)):
        said = _("Lesions: {list}").format(list=", ".join(parts))
    else:
        said = _("No lesion has changed.")
    return lines(map(html.escape, (_(digest.STAR), said)))
