"""The list of lesions, in which a click moves the slices."""

from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.scene.pointing import point_within

from .. import views
from ..lesions import Lesion, listed
from ..shown import Shown
from ..state import CHANGE, LESIONS
from .base import Section

_ROW_PX, _MOST_ROWS = 19, {LESIONS: 7, CHANGE: 3}


class LesionList(Section):
    def build(self) -> Any:
        self.lesions = qt.QListWidget()
        self.lesions.toolTip = _("Click a lesion, or use the arrow keys, to move the slices to it.")
        self.lesions.connect("currentRowChanged(int)", self._jump)
        # For the current row too, after the user has scrolled away from it.
        self.lesions.connect("clicked(QModelIndex)", lambda: self._jump(self.lesions.currentRow))
        self._listed: list[Lesion] = []
        return self.lesions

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
        shown = Shown.by(self.state)
        if 0 <= row < len(self._listed):
            lesion = self._listed[row]
            views.jumpTo(
                point_within(shown.segmentation or shown.scan, lesion.segment, lesion.centreMm)
            )
