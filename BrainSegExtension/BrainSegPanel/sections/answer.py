"""The switch between the result's views, and the figures of the one that is chosen."""

from functools import partial
from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.measure.indices import OCCUPANCIES, OCCUPANTS
from BrainSegLogic.scene import record
from BrainSegLogic.scene.places import deepest_in
from BrainSegLogic.scene.ranking import measure_edits

from .. import aiming, figures
from ..shown import Shown
from ..state import CHANGE, CORTEX, LABEL_MAPS, LESIONS, STRUCTURES, SUBREGIONS, TISSUES
from ..widgets import Label, linkLabel, pushButton, sideBySide, switch
from .base import Section

_QUESTIONS = {
    TISSUES: "How much CSF, grey and white matter is there, and is that usual for the age?",
    STRUCTURES: "How large are the hippocampi, the ventricles and the other structures?",
    CORTEX: "Where is the cortex thin?",
    LESIONS: "How many lesions are there, and where?",
    CHANGE: "What has changed since an earlier scan?",
}
_HIPPOCAMPI = {each.key: keys[0] for each, keys in zip(OCCUPANCIES, OCCUPANTS, strict=True)}


class Views(Section):
    def build(self, column: Any) -> None:
        self.views = {}
        for view in (each for each in (*LABEL_MAPS, CHANGE) if each != SUBREGIONS):
            tip = _(_QUESTIONS.get(view, "Show these segments."))
            self.views[view] = switch(_(view.capitalize()), tip, partial(self.show, view))
        column.addLayout(sideBySide(*self.views.values()))

    def redraw(self, shown: Shown) -> None:
        isHidden = shown.segmentation is not None and not shown.segmentation.GetDisplayVisibility()
        for view, button in self.views.items():
            button.enabled = view in shown.offered
            button.checked = view == shown.question and not isHidden

    def show(self, view: str, checked: bool = True) -> None:
        self.panel.presenter.show(view)
        if _lacksCortex(self.shown) and self.panel.runs.canStart:
            self.panel.runs.measureCortex()
        self.panel.redraw()


class Answer(Section):
    def build(self, column: Any) -> None:
        self.figures, self.edited = linkLabel(self.leadTo), Label()
        self.wholeScan = linkLabel(lambda view: self.panel.section(Views).show(view))
        self.measure = pushButton(
            _("Measure again"), _("Measure the segments as they are now."), self._onMeasure
        )
        tip = _("Add parcels and their thickness.")
        self.cortex = pushButton(_("Measure the cortex"), tip, self.panel.runs.measureCortex)
        for each in (self.edited, self.measure, self.figures, self.wholeScan, self.cortex):
            column.addWidget(each)

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.owner is not None
        self.figures.say(figures.tables(shown))
        self.figures.enabled = self.wholeScan.enabled = shown.isValid
        self.wholeScan.say(figures.sentences(shown))
        self.edited.say(_editNote(shown))
        self.measure.visible = not shown.isCurrent
        self.cortex.visible = _lacksCortex(shown)
        self.cortex.enabled = self.panel.runs.canStart

    def leadTo(self, key: str) -> None:
        """Moves the slices to a row's segment or index."""
        key, shown = _HIPPOCAMPI.get(key, key), self.shown
        if plane := (record.stored(shown.run, "Planes") or {}).get(key):
            self.panel.section(Views).show(SUBREGIONS if not plane["lines"] else str(shown.view))
            aiming.showPlane(shown.scan, plane)
            return
        for view, node in shown.segmentations.items():
            if node in shown.tabulated and (point := deepest_in(node, key)):
                self.panel.section(Views).show(view)
                aiming.jumpTo(point)
                return

    def _onMeasure(self) -> None:
        self.panel.jobs.attempt(partial(measure_edits, self.shown.segmentation))


def _lacksCortex(shown: Shown) -> bool:
    return shown.view == CORTEX and shown.segmentation is None


def _editNote(shown: Shown) -> str:
    if shown.hasOtherInputs:
        button = _("Measure change") if shown.view == CHANGE else _("Apply")
        return _("These figures are from other inputs. Press {button}.").format(button=button)
    if shown.table is None:
        return ""
    if not shown.isCurrent:
        return _("The segments were edited after these figures were measured.")
    if not shown.isEdited:
        return ""
    if shown.view in (CORTEX, LESIONS):
        return _("The segments' volumes are those after your edits; the rest is from before.")
    return _("Measured after your edits.")
