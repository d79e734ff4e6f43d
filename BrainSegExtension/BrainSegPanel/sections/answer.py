"""The result's first figures, and the switch between its views."""

from functools import partial
from typing import Any

from slicer.i18n import tr as _

from BrainSegLogic.scene import record
from BrainSegLogic.scene.remeasuring import measure_again

from .. import figures
from ..shown import Shown
from ..state import COMPARISON, LABEL_MAPS, PANEL, VIEW
from ..widgets import box, pushButton, say, sideBySide, switch, textLabel
from .base import Section


class Answer(Section):
    def build(self) -> Any:
        widget, column = box()
        tip = _("Show these segments, and their figures.")
        self.views = {view: switch(_(each.title), tip) for view, each in LABEL_MAPS.items()}
        self.views[COMPARISON] = switch(_("Comparison"), _("Show how far the methods agree."))
        for view, button in self.views.items():
            button.connect("clicked()", partial(self._onView, view))
        column.addLayout(sideBySide(*self.views.values()))
        self.figures, self.wholeScan, self.edited = textLabel(isRich=True), textLabel(), textLabel()
        self.measure = pushButton(_("Measure again"), _("Measure the segments as they are now."))
        self.measure.connect("clicked()", self._onMeasure)
        for each in (self.figures, self.wholeScan, self.edited, self.measure):
            column.addWidget(each)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = bool(shown.offered)
        for view, button in self.views.items():
            button.visible = view in shown.offered and list(shown.offered) != [shown.view]
            button.checked = view == shown.view
        say(self.figures, shown.summary)
        self.figures.enabled = shown.isCurrent
        segmentation = shown.segmentation
        say(self.wholeScan, "" if segmentation is None else figures.describeScan(segmentation))
        self.measure.visible = not shown.isCurrent
        say(self.edited, _editNote(shown))

    def _onView(self, view: str) -> None:
        offered = Shown.by(self.state).offered
        self.state.choose(Table=offered.get(view) if view == COMPARISON else None)
        if view != COMPARISON:
            self.state.setValue(PANEL, VIEW, view)
        self.panel.presenter.present()
        self.panel.redraw()

    def _onMeasure(self) -> None:
        self.panel.jobs.tell(error="")
        try:
            measure_again(Shown.by(self.state).segmentation)
        except Exception as error:
            self.panel.jobs.fail(error)
        self.panel.redraw()


def _editNote(shown: Shown) -> str:
    if shown.table is None:
        return ""
    if not shown.isCurrent:
        return _("The segments were edited after these figures were measured.")
    isEdited = str(record.role_of(shown.table)).startswith(record.edited(""))
    return _("Measured after your edits.") if isEdited else ""
