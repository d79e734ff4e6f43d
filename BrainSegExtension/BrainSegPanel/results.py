"""The lower part of the panel: warnings, the table, and the ways to look at a result."""

import re
from pathlib import Path

import qt

from BrainSegLogic import InputError
from BrainSegLogic.scene import record
from BrainSegLogic.scene.tables import export_csv
from BrainSegLogic.scene.volumes import Node

from . import views
from .form import Form, say
from .state import State


class Results:
    def __init__(self, form: Form, state: State) -> None:
        self._form, self._state = form, state
        self._layoutBeforeChart: int | None = None
        self._table: Node = None
        self._notices: dict[Node, list[str]] = {}
        form.whiteMatter.connect("clicked(bool)", self._onWhiteMatter)
        form.histogram.connect("clicked(bool)", self._onHistogram)
        form.export.connect("clicked()", self._onExport)

    def refresh(self) -> None:
        form, output, table = self._form, self._state.chosen("Output"), self._state.chosen("Table")
        say(form.warnings, "\n\n".join(record.warnings_of(table) + self._notices.get(table, [])))
        if table is not self._table:
            self._table = table
            # Three tissues side by side fit the panel; their many metrics would not.
            form.table.transposed = record.role_of(table) == record.METRICS
            form.table.setMRMLTableNode(table)
        form.table.visible = form.export.enabled = table is not None
        form.show3D.setSegmentationNode(output)
        display = self._cortexDisplay()
        form.whiteMatter.enabled = display is not None
        form.whiteMatter.checked = display is not None and not display.GetSegmentVisibility3D("GM")
        form.histogram.checked = self._layoutBeforeChart is not None
        form.histogram.enabled = self._chart() is not None or form.histogram.checked

    def addWarnings(self, table: Node, warnings: list[str]) -> None:
        """Those about the scene, such as a kept edit, are not stored with the result."""
        stored = record.warnings_of(table)
        self._notices = {table: [text for text in warnings if text not in stored]}

    def forget(self) -> None:
        self._notices = {}
        self._layoutBeforeChart = self._table = None
        self._form.table.setMRMLTableNode(None)
        self._form.show3D.setSegmentationNode(None)

    def _cortexDisplay(self) -> Node:
        output = self._state.chosen("Output")
        if output is None or output.GetSegmentation().GetSegment("GM") is None:
            return None
        return output.GetDisplayNode()

    def _chart(self) -> Node:
        return record.companions_of(self._state.chosen("Output")).get(record.HISTOGRAM)

    def _onWhiteMatter(self, checked: bool) -> None:
        if (display := self._cortexDisplay()) is not None:
            display.SetSegmentVisibility3D("GM", not checked)
        self.refresh()

    def _onHistogram(self, checked: bool) -> None:
        if self._layoutBeforeChart is not None:
            views.restoreLayout(self._layoutBeforeChart)
            self._layoutBeforeChart = None
        elif (chart := self._chart()) is not None:
            self._layoutBeforeChart = views.showChart(chart)
        self.refresh()

    def _onExport(self) -> None:
        table = self._state.chosen("Table")
        name = re.sub(r"[^\w.-]+", "_", table.GetName())
        suggestion = str(Path.home() / f"{name}.csv")
        path = qt.QFileDialog.getSaveFileName(
            self._form.widget, "Export CSV", suggestion, "CSV files (*.csv)"
        )
        if not path:
            return
        try:
            export_csv(table, Path(path))
        except InputError as error:
            say(self._form.error, str(error))
        else:
            say(self._form.error, "")
            say(self._form.status, f"Saved {Path(path).name}")
