"""An entry for each lesion."""

from typing import NamedTuple

from slicer.i18n import tr as _

from BrainSegLogic.labels.changes import CHANGES, WAY_OF
from BrainSegLogic.labels.structures import LESIONS as LABELS
from BrainSegLogic.measure.lesions import CENTRE, KINDS, OTHER
from BrainSegLogic.measure.tissues import VOLUME
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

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
    rows = {} if table is None else read_table(table)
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
    except (KeyError, ValueError):  # the user has changed a table of an earlier release
        return []
    return sorted(lesions, key=lambda each: WAY_OF.get(each.kind, 0))
