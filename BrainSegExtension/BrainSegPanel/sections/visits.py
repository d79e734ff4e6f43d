"""The visits that a change is measured from, and their course."""

from contextlib import suppress
from functools import partial
from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.longitudinal.regions import REGIONS
from BrainSegLogic.scene import record
from BrainSegLogic.scene.outputs import Additions
from BrainSegLogic.scene.plot import write_course

from ..shown import Shown
from ..state import CHANGE, DAYS
from ..visits import Visit
from ..widgets import box, pushButton, sideBySide
from .base import SCALARS, Section
from .plots import PlotChoice


class Earlier(Section):
    def build(self, column: Any) -> None:
        self.days: list[Any] = []
        self._rows: list[Any] = []
        rows, self._column = box()
        self.addVisit = pushButton(_("Add a visit"), _("For a course and a rate."), self._onAdd)
        self.change = pushButton(
            _("Measure change"), _("Your volumes are not moved."), self.panel.runs.measureChange
        )
        tip = _("Plot a region over three visits or more.")
        self._plot = PlotChoice(self.panel, record.COURSE, _("Course"), tip, self._onRegion)
        self.region, self.course = self._plot.choice, self._plot.switch
        column.addWidget(rows)
        column.addLayout(sideBySide(self.addVisit, self.change, self.region, self.course))

    def _addRow(self) -> None:
        number, days, (row, column) = len(self._rows), qt.QLineEdit(), box()
        first, second = record.visit_roles(number)
        tip = _("The same person's scan from an earlier visit, in the input's contrast.")
        scan = self.selector(first, SCALARS, _("Earlier scan…"), tip)
        tip = _("With a FLAIR or T2 of every visit, the lesions are compared too.")
        flair = self.selector(second, SCALARS, _("Its FLAIR…"), tip)
        days.placeholderText, days.toolTip = _("by date"), _(DAYS.help)
        days.setFixedWidth(60)
        days.connect("textEdited(QString)", partial(self._onDays, number))
        fields = sideBySide(scan, flair, days, qt.QLabel(_("days before")))
        for place, selector in enumerate((scan, flair)):
            selector.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Fixed)
            fields.setStretch(place, 1)
        column.addLayout(fields)
        self._column.addWidget(row)
        self._rows.append(row)
        self.days.append(days)

    def redraw(self, shown: Shown) -> None:
        visits = self.state.visits
        while len(self._rows) < len(visits):
            self._addRow()
        super().redraw(shown)
        self.widget.visible = shown.view == CHANGE
        for number, row in enumerate(self._rows):
            row.visible = number < len(visits)
        for field, visit in zip(self.days, visits, strict=False):
            if field.text != (text := str(visit.days or "")):
                field.text = text
        self.change.enabled = self.panel.runs.canStart and len(shown.visits) > 1
        self.addVisit.enabled = visits[-1].scan is not None
        regions = shown.timeline.measured if shown.timeline else []
        self._plot.redraw(shown, {key: REGIONS[key].name for key in regions})

    def _onAdd(self) -> None:
        self.state.visits = [*self.state.visits, Visit()]
        self.panel.redraw()

    def _onDays(self, number: int, text: str) -> None:
        """A key that makes no number of days is undone."""
        visits = self.state.visits
        with suppress(InputError):
            if text.isdecimal() or not text:
                visits[number] = visits[number]._replace(days=int(DAYS.check(text or 0)))
        self.state.visits = visits
        self.panel.redraw()

    def _onRegion(self, key: str) -> None:
        if line := self.shown.timeline:
            with Additions(self.shown.change) as outputs:
                write_course(outputs, line, key)
