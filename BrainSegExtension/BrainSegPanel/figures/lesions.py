"""Lesions: a sentence for all, and an entry for each."""

import html
import math
from typing import NamedTuple

from slicer.i18n import tr as _

from BrainSegLogic.labels.changes import CHANGES, WAY_OF
from BrainSegLogic.labels.structures import LESIONS as LABELS
from BrainSegLogic.measure.lesions import CENTRE, KINDS, LESION_TABLE, OTHER
from BrainSegLogic.measure.structures import STRUCTURE_VOLUMES
from BrainSegLogic.measure.tissues import VOLUME
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from ..shown import Shown
from ..state import LESIONS

# The segment that a lesion of each kind lies in.
_SEGMENTS = {KINDS[each.number]: each.key for each in LABELS} | {
    kind: each.key for each in CHANGES for kind, way in WAY_OF.items() if way == each.number
}


class Lesion(NamedTuple):
    kind: str
    volumeMl: float
    where: str
    centreMm: tuple[float, ...]

    @property
    def segment(self) -> str:
        return _SEGMENTS[self.kind]

    @property
    def isMass(self) -> bool:
        return self.kind == OTHER

    @property
    def entry(self) -> str:
        return f"{self.volumeMl:.2f} ml   {_(self.kind)}, {self.where}"


def listed(table: Node) -> list[Lesion]:
    """The largest first; but of changes, those that came or grew before the others."""
    rows = {} if table is None else read_table(table, with_text=True)
    try:
        lesions = [
            Lesion(
                row["kind"],
                float(row[VOLUME.key]),
                f"{_(row['location'])}, {_(row['side'])}",
                tuple(float(row[axis.key]) for axis in CENTRE),
            )
            for row in rows.values()
            if row["kind"] in _SEGMENTS
        ]
    except (KeyError, ValueError):  # the user has unlocked and changed it
        return []
    return sorted(lesions, key=lambda each: WAY_OF.get(each.kind, 0))


def counted(lesions: list[Lesion]) -> list[str]:
    """For each kind that is there."""
    parts = []
    for kind in _SEGMENTS:
        if volumes := [each.volumeMl for each in lesions if each.kind == kind]:
            parts.append(f"{len(volumes)} {_(kind)} ({_inMl(sum(volumes))})")
    return parts


def sentence(shown: Shown, withLink: bool) -> str:
    if (table := shown.parts.get(LESION_TABLE.key)) is None:
        return _withoutList(shown.parts.get(STRUCTURE_VOLUMES.key))
    if not (parts := counted(listed(table))):
        return _("No lesions were found.")
    words = html.escape(", ".join(parts))
    words = f'<a href="{LESIONS}">{words}</a>' if withLink else words
    return _("Lesions: {list}").format(list=words)


def _withoutList(structures: Node) -> str:
    """A result of release 0.2.0 has their volumes alone."""
    rows = {} if structures is None else read_table(structures)
    volumes = {each.name: rows.get(each.key, {}).get(VOLUME.key, math.nan) for each in LABELS}
    return ", ".join(f"{_(name)}: {_inMl(ml)}" for name, ml in volumes.items() if ml > 0)


def _inMl(volume: float) -> str:
    return f"{volume:.{1 if volume >= 1 else 2}f}\xa0ml"
