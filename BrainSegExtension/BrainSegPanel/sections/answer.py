"""The switch between the result's views, and the figures of the one that is chosen."""

from functools import partial
from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.scene.ranking import measure_edits

from .. import figures
from ..shown import Shown
from ..state import CHANGE, CORTEX, LABEL_MAPS, LESIONS, STRUCTURES, TISSUES
from ..widgets import linkLabel, pushButton, say, sideBySide, switch, textLabel
from .base import Section

_QUESTIONS = {
    TISSUES: "How much CSF, grey and white matter is there, and is that usual for the age?",
    STRUCTURES: "How large are the hippocampi, the ventricles and the other structures?",
    CORTEX: "Where is the cortex thin?",
    LESIONS: "How many lesions are there, and where?",
    CHANGE: "What has changed since an earlier scan?",
}


class Views(Section):
    def build(self, column: Any) -> None:
        self.views = {}
        for view in (*LABEL_MAPS, CHANGE):
            tip = _(_QUESTIONS.get(view, "Show these segments."))
            self.views[view] = switch(_(view.capitalize()), tip, partial(self.show, view))
        column.addLayout(sideBySide(*self.views.values()))

    def redraw(self, shown: Shown) -> None:
        isHidden = shown.segmentation is not None and not shown.segmentation.GetDisplayVisibility()
        for view, button in self.views.items():
            button.enabled = view in shown.offered
            button.checked = view == shown.view and not isHidden

    def show(self, view: str, checked: bool = True) -> None:
        self.panel.presenter.show(view)
        if _lacksCortex(self.shown) and self.panel.runs.canStart:
            self.panel.runs.measureCortex()
        self.panel.redraw()


class Answer(Section):
    def build(self, column: Any) -> None:
        self.figures, self.edited = textLabel(isRich=True), textLabel()
        self.wholeScan = linkLabel(lambda view: self.panel.section(Views).show(view))
        self.measure = pushButton(
            _("Measure again"), _("Measure the segments as they are now."), self._onMeasure
        )
        tip = _("Add parcels and their thickness.")
        self.cortex = pushButton(_("Measure the cortex"), tip, self.panel.runs.measureCortex)
        for each in (self.figures, self.wholeScan, self.edited, self.measure, self.cortex):
            column.addWidget(each)

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.owner is not None
        say(self.figures, figures.tables(shown))
        self.figures.enabled = shown.isCurrent
        say(self.wholeScan, figures.sentences(shown))
        say(self.edited, _editNote(shown))
        self.measure.visible = not shown.isCurrent
        self.cortex.visible = _lacksCortex(shown)
        self.cortex.enabled = self.panel.runs.canStart

    def _onMeasure(self) -> None:
        self.panel.jobs.attempt(partial(measure_edits, self.shown.segmentation))


def _lacksCortex(shown: Shown) -> bool:
    return shown.view == CORTEX and shown.segmentation is None


def _editNote(shown: Shown) -> str:
    if shown.table is None:
        return ""
    if not shown.isCurrent:
        return _("The segments were edited after these figures were measured.")
    if not shown.isEdited:
        return ""
    if shown.view in (CORTEX, LESIONS):
        return _("The segments' volumes are those after your edits; the rest is from before.")
    return _("Measured after your edits.")
