"""The age and the sex, and the centiles that follow from them."""

from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.document.centiles import ranked_in
from BrainSegLogic.document.values import Values
from BrainSegLogic.normative.centiles import CENTILES, NAME
from BrainSegLogic.scene import record
from BrainSegLogic.scene.plot import plotted_in
from BrainSegLogic.scene.ranking import can_rank, rank
from BrainSegLogic.scene.tables import rows_in
from BrainSegLogic.scene.volumes import Node

from .. import figures
from ..shown import Shown
from ..state import STRUCTURES, TISSUES
from ..widgets import say, sideBySide, switch, textLabel
from .base import Section

_SEXES = {None: "Sex not known", "F": "Female", "M": "Male"}


class Centiles(Section):
    def build(self, column: Any) -> None:
        self.age, self.sex, self.plotted = qt.QLineEdit(), qt.QComboBox(), qt.QComboBox()
        self.age.toolTip = _("In years. With it, the volumes are ranked among healthy people's.")
        self.age.connect("editingFinished()", self._onAge)
        for words in _SEXES.values():
            self.sex.addItem(_(words))
        self.sex.connect("activated(int)", self._onSex)
        self.curves = switch(
            _("Curves"), _("Plot this scan on the reference's curves."), self._onCurves
        )
        self.plotted.toolTip = _("The figure that is plotted.")
        self.plotted.minimumWidth = 1
        self.plotted.connect("activated(int)", self._onPlotted)
        self.centiles = textLabel(isRich=True)
        column.addLayout(sideBySide(qt.QLabel(_("Age")), self.age, self.sex, self.curves))
        column.addWidget(self.plotted)
        column.addWidget(self.centiles)
        self._names: dict[str, str] = {}
        self._typedFor: tuple[Node, object] | None = None  # the run, and the age that it had

    def redraw(self, shown: Shown) -> None:
        run, table = shown.run, shown.parts.get(CENTILES.key)
        self.widget.visible = isShown = shown.view in (TISSUES, STRUCTURES) and can_rank(run)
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
        say(self.centiles, figures.centiles(shown))
        self.centiles.enabled = shown.isCurrent
        self._redrawCurves(table, shown.parts.get(record.CURVES))

    def _redrawCurves(self, table: Node, chart: Node) -> None:
        self.curves.enabled = chart is not None
        self.curves.checked = self.panel.presenter.plots.shownRole == record.CURVES
        self.plotted.visible = self.curves.checked
        ranked = ranked_in(Values(tables={} if table is None else {CENTILES.key: rows_in(table)}))
        if (names := {key: _(row[NAME.key]) for key, row in ranked.items()}) != self._names:
            self._names = names
            self.plotted.clear()
            for name in names.values():
                self.plotted.addItem(name)
        if (key := plotted_in(chart)) in names:
            self.plotted.currentIndex = list(names).index(key)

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

    def _onPlotted(self, index: int) -> None:
        self._rank(self.shown.run, list(self._names)[index])

    def _rank(self, run: Node, plotted: str | None = None, **changed: str | None) -> None:
        told = record.request_of(run)
        person = {"age": told.age_years, "sex": told.sex} | changed
        self.panel.jobs.attempt(lambda: rank(run, told.with_person(**person), plotted))

    def _onCurves(self, checked: bool) -> None:
        self.panel.togglePlot(record.CURVES, checked)
