"""The earlier visit, to compare the input with."""

from typing import Any

from slicer.i18n import tr as _

from ..shown import Shown
from ..state import CHANGE, DAYS, PANEL
from ..widgets import box, form, pushButton, sideBySide
from .base import SCALARS, Section


class Earlier(Section):
    def build(self) -> Any:
        widget, column = box()
        rows = form(column)
        tip = _("The same person's scan from an earlier visit, in the input's contrast.")
        self.addSelector(rows, _("Earlier scan"), "Earlier", SCALARS, _("Choose one"), tip)
        tip = _("With a FLAIR or T2 of both visits, the lesions are compared too.")
        self.addSelector(rows, _("Its FLAIR"), "EarlierSecond", SCALARS, _("None"), tip)
        days = self.control(PANEL, DAYS).widget
        days.specialValueText, days.suffix = _("By the scans' dates"), " " + _("days")
        self.change = pushButton(_("Measure change"), _("Your volumes are not moved."))
        self.change.connect("clicked()", self.panel.runs.measureChange)
        rows.addRow(_("Interval"), sideBySide(days, self.change))
        return widget

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.widget.visible = shown.view == CHANGE
        self.change.enabled = self.panel.runs.canStart and self.state.chosen("Earlier") is not None
