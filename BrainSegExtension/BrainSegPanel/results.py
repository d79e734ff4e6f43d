"""The lower part of the panel: warnings, figures, and the ways to look at a result."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import qt
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.scene import record
from BrainSegLogic.scene.remeasuring import kind_of_table, measure_again, table_of
from BrainSegLogic.scene.segments import fingerprint_of, stamp_of
from BrainSegLogic.scene.tables import export_csv
from BrainSegLogic.scene.volumes import Node

from . import figures, views
from .form import Form, say
from .shown import Shown
from .state import COMPARISON, PANEL, VIEW, State
from .surfaces import Surfaces


class Results:
    def __init__(
        self,
        form: Form,
        state: State,
        changed: Callable[[], None],
        fail: Callable[[BaseException], None],
    ) -> None:
        self._form, self._state, self._changed, self._fail = form, state, changed, fail
        self.surfaces, self._histogram = Surfaces(changed, fail), views.Histogram()
        self._scan: Node = None  # the one that was last brought into the views
        self._notices: dict[Node, list[str]] = {}
        self._fingerprint: tuple[object, str] = None, ""
        for view, button in form.views.items():
            button.connect("clicked()", partial(self._onView, view))
        form.show3D.connect("clicked(bool)", self._onShow3D)
        form.whiteMatter.connect("clicked(bool)", self._onWhiteMatter)
        form.histogram.connect("clicked(bool)", self._onHistogram)
        form.edit.connect("clicked()", self._onEdit)
        form.measure.connect("clicked()", self._onMeasure)
        form.export.connect("clicked()", self._onExport)

    def present(self, surfaceDelayMs: int = 0) -> None:
        """Bring the chosen result into the views: the slices at once, the surfaces when made."""
        shown = Shown.by(self._state)
        views.present(shown, isNewScan=shown.scan is not self._scan)
        self._scan = shown.scan
        self._histogram.change(shown.chart)
        self.surfaces.provide(shown.segmentation, surfaceDelayMs)

    def redraw(self) -> list[Node]:
        """Returns the nodes whose changes call for another redraw."""
        form, shown = self._form, Shown.by(self._state)
        segmentation, (table, isCurrent) = shown.segmentation, self._tableOf(shown)
        form.results.visible = bool(shown.offered) or self._histogram.isOpen
        warnings = record.warnings_of(shown.run) + self._notices.get(shown.run, [])
        say(form.warnings, "\n\n".join(warnings))
        for view, button in form.views.items():
            button.visible = view in shown.offered and list(shown.offered) != [shown.view]
            button.checked = view == shown.view
        if segmentation is not None:
            summary, details = figures.describe(kind_of_table(segmentation), table, segmentation)
        else:
            summary, details = "" if table is None else figures.describeMethods(table), ""
        say(form.figures, summary)
        form.figures.enabled = isCurrent
        say(form.wholeScan, "" if segmentation is None else figures.describeScan(segmentation))
        form.details.text = details
        form.sections["details"].visible = bool(details)
        form.measure.visible = not isCurrent
        say(form.edited, _editNote(table, isCurrent))
        form.export.enabled = table is not None and isCurrent
        self._redrawDisplay(shown)
        display = None if segmentation is None else segmentation.GetDisplayNode()
        return [segmentation, display, table, *self._histogram.plotViews]

    def _redrawDisplay(self, shown: Shown) -> None:
        form, segmentation = self._form, shown.segmentation
        form.sections["segments"].visible = segmentation is not None
        form.edit.enabled = form.show3D.enabled = segmentation is not None
        if form.segments.segmentationNode() is not segmentation:
            form.segments.setSegmentationNode(segmentation)
        form.show3D.checked = self.surfaces.areOn(segmentation)
        if segmentation is not None:
            self.surfaces.wanted = form.show3D.checked
        display = _cortexDisplay(segmentation)
        form.whiteMatter.enabled = display is not None
        form.whiteMatter.checked = display is not None and not (
            display.GetSegmentVisibility("GM") and display.GetSegmentVisibility3D("GM")
        )
        form.histogram.checked = self._histogram.isOpen
        form.histogram.enabled = shown.chart is not None or form.histogram.checked

    def addWarnings(self, run: Node, warnings: Sequence[str]) -> None:
        """Those about the scene, such as a kept edit, are not stored with the result."""
        stored = record.warnings_of(run)
        self._notices = {run: [text for text in warnings if text not in stored]}

    def forget(self) -> None:
        self.surfaces.cancel()
        self._notices, self._scan = {}, None
        self._form.segments.setSegmentationNode(None)

    def _tableOf(self, shown: Shown) -> tuple[Node, bool]:
        """The table, if any, and whether it is up to date with the segments."""
        node = shown.segmentation
        if node is None:
            return shown.run, True
        if self._fingerprint[0] != (stamp := stamp_of(node)):
            self._fingerprint = stamp, fingerprint_of(node)
        return table_of(node, self._fingerprint[1])

    def _onView(self, view: str) -> None:
        offered = Shown.by(self._state).offered
        self._state.choose(Table=offered.get(view) if view == COMPARISON else None)
        if view != COMPARISON:
            self._state.setValue(PANEL, VIEW, view)
        self.present()
        self._changed()

    def _onShow3D(self, checked: bool) -> None:
        shown, self.surfaces.wanted = Shown.by(self._state), checked
        self.surfaces.provide(shown.segmentation)
        for view, node in shown.offered.items():
            if not checked and view != COMPARISON:
                node.RemoveClosedSurfaceRepresentation()
        self._changed()

    def _onWhiteMatter(self, checked: bool) -> None:
        if (display := _cortexDisplay(Shown.by(self._state).segmentation)) is not None:
            display.SetSegmentVisibility3D("GM", not checked)
            if not checked:
                display.SetSegmentVisibility("GM", True)
        self._changed()

    def _onHistogram(self, checked: bool) -> None:
        if not checked:
            self._histogram.close()
        elif (chart := Shown.by(self._state).chart) is not None:
            self._histogram.open(chart)
        self._changed()

    def _onEdit(self) -> None:
        shown = Shown.by(self._state)
        self.present()
        views.openEditor(shown.segmentation, shown.scan)

    def _onMeasure(self) -> None:
        say(self._form.error, "")
        try:
            measure_again(Shown.by(self._state).segmentation)
        except Exception as error:
            self._fail(error)
        self._changed()

    def _onExport(self) -> None:
        table = self._tableOf(Shown.by(self._state))[0]
        name = re.sub(r"[^\w.-]+", "_", table.GetName())
        suggestion = str(Path.home() / f"{name}.csv")
        path = qt.QFileDialog.getSaveFileName(
            self._form.widget, _("Export CSV"), suggestion, _("CSV files") + " (*.csv)"
        )
        if not path:
            return
        try:
            export_csv(table, Path(path))
        except InputError as error:
            self._fail(error)
        else:
            say(self._form.error, "")
            say(self._form.status, _("Saved {name}").format(name=Path(path).name))


def _editNote(table: Node, isCurrent: bool) -> str:
    if table is None:
        return ""
    if not isCurrent:
        return _("The segments were edited after these figures were measured.")
    isEdited = str(record.role_of(table)).startswith(record.edited(""))
    return _("Measured after your edits.") if isEdited else ""


def _cortexDisplay(segmentation: Node) -> Node:
    if segmentation is None or segmentation.GetSegmentation().GetSegment("GM") is None:
        return None
    return segmentation.GetDisplayNode()
