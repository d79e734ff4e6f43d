"""The list of lesions, in which a click moves the slices."""

from typing import Any, NamedTuple

import qt
from slicer.i18n import tr as _

from BrainSegLogic.labels.changes import CHANGES, WAY_OF
from BrainSegLogic.labels.structures import LESIONS as LABELS
from BrainSegLogic.measure.lesions import CENTRE, KINDS, OTHER
from BrainSegLogic.measure.masses import LOBES
from BrainSegLogic.measure.tissues import VOLUME
from BrainSegLogic.scene.places import point_within
from BrainSegLogic.scene.tables import read_table
from BrainSegLogic.scene.volumes import Node

from .. import aiming
from ..shown import Shown
from ..state import CHANGE, LESIONS
from .base import Section

_ROW_PX, _MOST_ROWS = 19, {LESIONS: 7, CHANGE: 3}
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
                f"{_(row.get(LOBES.key) or row['location'])}, {_(row['side'])}",
                tuple(float(row[axis.key]) for axis in CENTRE),
            )
            for row in rows.values()
            if row["kind"] in _SEGMENTS
        ]
    except (KeyError, ValueError):  # the user has changed a table of an earlier release
        return []
    return sorted(lesions, key=lambda each: WAY_OF.get(each.kind, 0))


class LesionList(Section):
    def build(self, column: Any) -> None:
        self.lesions = qt.QListWidget()
        self.lesions.toolTip = _("Click a lesion, or use the arrow keys, to move the slices to it.")
        self.lesions.connect("currentRowChanged(int)", self._jump)
        # For the current row too, after the user has scrolled away from it.
        self.lesions.connect("clicked(QModelIndex)", lambda: self._jump(self.lesions.currentRow))
        self._listed: list[Lesion] = []
        column.addWidget(self.lesions)

    def redraw(self, shown: Shown) -> None:
        if (lesions := listed(shown.lesionList)) != self._listed:
            self._listed = []  # while the rows go, the current one wanders
            self.lesions.clear()
            for each in lesions:
                self.lesions.addItem(each.entry)
            self._listed = lesions
        self.widget.visible = bool(lesions)
        rows = min(len(lesions), _MOST_ROWS.get(str(shown.view), 0))
        self.lesions.setFixedHeight(_ROW_PX * rows + 6)

    def showMass(self) -> None:
        """The largest that is no white matter lesion."""
        self.panel.presenter.show(LESIONS)
        self.panel.tabs.showResult()
        self.panel.redraw()
        self.lesions.currentRow = -1
        self.lesions.currentRow = next((n for n, e in enumerate(self._listed) if e.isMass), 0)

    def _jump(self, row: int) -> None:
        shown = self.shown
        if 0 <= row < len(self._listed):
            lesion = self._listed[row]
            node = shown.segmentation or shown.scan
            point = point_within(node, lesion.segment, lesion.centreMm)
            aiming.ring(shown.scan, point, lesion.volumeMl)
