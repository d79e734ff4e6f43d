"""The age and the sex, and the centiles that follow from them."""

from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.document.centiles import ranked_in
from BrainSegLogic.document.values import Values
from BrainSegLogic.normative.centiles import CENTILES, NAME
from BrainSegLogic.scene import record
from BrainSegLogic.scene.ranking import can_rank, rank
from BrainSegLogic.scene.tables import rows_in
from BrainSegLogic.scene.volumes import Node

from .. import figures
from ..shown import Shown
from ..state import STRUCTURES, TISSUES
from ..widgets import Label, comboBox, sideBySide
from .base import Section
from .plots import PlotChoice

_SEXES = {None: "Sex not known", "F": "Female", "M": "Male"}


class Person(Section):
    def build(self, column: Any) -> None:
        self.age = qt.QLineEdit()
        self.age.toolTip = _("In years. With it, the volumes are ranked among healthy people's.")
        self.age.setFixedWidth(104)
        self.age.connect("editingFinished()", self._onAge)
        self.sex = comboBox(map(_, _SEXES.values()), _("For centiles."), self._onSex)
        tip = _("Plot this scan on the reference's curves.")
        self._plot = PlotChoice(self.panel, record.CURVES, _("Curves"), tip, self._onPlotted)
        self.plotted, self.curves = self._plot.choice, self._plot.switch
        row = sideBySide(qt.QLabel(_("Age")), self.age, self.sex, self.plotted, self.curves)
        column.addLayout(row)
        self._typedFor: tuple[Node, object] | None = None  # the run, and the age that it had

    def redraw(self, shown: Shown) -> None:
        run, table = shown.run, shown.parts.get(CENTILES.key)
        self.widget.visible = isShown = _hasCentiles(shown)
        if not isShown:
            return
        told, own = record.request_of(run), record.own_origin(run)
        if self._typedFor != (run, told.age_years):  # else it would rewrite what is being typed
            self._typedFor = run, told.age_years
            self.age.text = f"{told.age_years:g}" if told.age_years else ""
        recorded = _("{value}, as recorded")
        self.age.placeholderText = (
            recorded.format(value=f"{own.age_years:g}") if own.age_years else _("for centiles")
        )
        unstated = recorded.format(value=_(_SEXES[own.sex])) if own.sex else _(_SEXES[None])
        self.sex.setItemText(0, unstated)
        self.sex.currentIndex = list(_SEXES).index(told.sex)
        ranked = ranked_in(Values(tables={} if table is None else {CENTILES.key: rows_in(table)}))
        self._plot.redraw(shown, {key: row[NAME.key] for key, row in ranked.items()})

    def forget(self) -> None:
        self._typedFor = None

    def _onAge(self) -> None:
        """Also called when the field merely loses the focus."""
        run, age = self._typedFor or (None, None)
        if run is not None and run.GetScene() and self.age.text != (f"{age:g}" if age else ""):
            self._typedFor = None  # a refused age must not stand beside another's centiles
            self._rank(run, age=self.age.text.strip() or None)

    def _onSex(self, index: int) -> None:
        self._rank(self.shown.run, sex=list(_SEXES)[index])

    def _onPlotted(self, key: str) -> None:
        rank(self.shown.run, record.request_of(self.shown.run), key)

    def _rank(self, run: Node, **changed: str | None) -> None:
        told = record.request_of(run)
        person = {"age": told.age_years, "sex": told.sex} | changed
        self.panel.jobs.attempt(lambda: rank(run, told.with_person(**person)))


class Centiles(Section):
    def build(self, column: Any) -> None:
        self.centiles = Label(isRich=True)
        column.addWidget(self.centiles)

    def redraw(self, shown: Shown) -> None:
        self.centiles.say(text := figures.centiles(shown) if _hasCentiles(shown) else "")
        self.centiles.enabled = shown.isValid
        self.widget.visible = bool(text)


def _hasCentiles(shown: Shown) -> bool:
    return shown.question in (TISSUES, STRUCTURES) and can_rank(shown.run)
