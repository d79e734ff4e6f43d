"""The panel's widgets and where they go. What they do is in `panel` and `results`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ctk
import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic.methods import METHODS
from BrainSegLogic.model.parameters import Parameter, Value

from .controls import Control
from .state import (
    COMMON,
    COMPARISON,
    EDGES,
    LABEL_MAPS,
    MAPS,
    METHOD,
    PANEL,
    PARAMETERS,
    PREVIEW,
)

_VOLUMES = ["vtkMRMLScalarVolumeNode", "vtkMRMLVectorVolumeNode"]
# Slicer loads most masks as plain volumes.
_REGIONS = ["vtkMRMLLabelMapVolumeNode", "vtkMRMLSegmentationNode", "vtkMRMLScalarVolumeNode"]
# Both colours are given, so that these can be read in the light and the dark theme.
_NOTICE = "QLabel {{ color: black; background: {}; padding: 6px; border-radius: 3px; }}"


class Form:
    def __init__(
        self, layout: Any, scene: Any, changed: Callable[[str, Parameter, Value], None]
    ) -> None:
        self._changed = changed
        self.controls: dict[tuple[str, str], Control] = {}
        self.selectors: dict[str, Any] = {}
        self.sections: dict[str, Any] = {}
        self.pages: dict[str, Any] = {}
        self.widget, self._column = _box()
        self._addWelcome()
        self._addEssentials()
        self._addNodes()
        self._addParameters()
        self._addTools()
        self._addStatus()
        self._addResults(scene)
        self._column.addStretch(1)
        layout.addWidget(self.widget)

    def _addWelcome(self) -> None:
        self.welcome, column = _box()
        column.addWidget(_label(_("Load a brain MRI, or try BrainSeg on the sample.")))
        self.sample = _button(_("Load sample head"), _("Add a real T1 scan to the scene."))
        column.addWidget(self.sample)
        self._column.addWidget(self.welcome)

    def _addEssentials(self) -> None:
        rows = qt.QFormLayout()
        self._column.addLayout(rows)
        scan = self._selector("Input", _VOLUMES, None, _("A brain MRI, with or without its skull."))
        rows.addRow(_("Input"), scan)
        self._addControl(rows, PANEL, METHOD)
        self.summary = _label()
        rows.addRow("", self.summary)
        self.apply = _button(_("Apply"), _("Segment the input."))
        self.apply.minimumHeight = 32
        self._column.addWidget(self.apply)

    def _addNodes(self) -> None:
        rows = self._addSection(self._column, "nodes", _("More inputs, and the output"))
        tip = _("A FLAIR or T2 of the same person, from which the lesions are read.")
        rows.addRow(_("Second scan"), self._selector("Second", _VOLUMES[:1], _("None"), tip))
        tip = _("Your own lesion mask. Its voxels are left out of the tissues.")
        rows.addRow(_("Lesions"), self._selector("Lesions", _REGIONS, _("Find them"), tip))
        mask = self._selector("Mask", _REGIONS, _("Find the brain"), _("The voxels to label."))
        rows.addRow(_("Mask"), mask)
        tip = _("Labels to score against: 1 CSF, 2 GM and 3 WM, or segments named so.")
        rows.addRow(_("Reference"), self._selector("Reference", _REGIONS, _("None"), tip))
        tip = _("The segmentation to update. One that was edited is kept, and a new one is made.")
        output = self._selector("Output", ["vtkMRMLSegmentationNode"], _("New segmentation"), tip)
        output.renameEnabled = True
        rows.addRow(_("Output"), output)
        self._addControl(rows, PANEL, MAPS)

    def _addParameters(self) -> None:
        rows = self._addSection(self._column, "parameters", _("Parameters"))
        for method in METHODS:
            page = self.pages[method] = qt.QWidget()
            pageRows = qt.QFormLayout(page)
            pageRows.setContentsMargins(0, 0, 0, 0)
            for parameter in PARAMETERS[method]:
                self._addControl(pageRows, method, parameter)
            rows.addRow(page)
        for parameter in PARAMETERS[COMMON]:
            self._addControl(rows, COMMON, parameter)
        self._addControl(rows, PANEL, PREVIEW)
        self.reset = _button(_("Reset"), _("Put these parameters back to their defaults."))
        rows.addRow(self.reset)

    def _addTools(self) -> None:
        rows = self._addSection(self._column, "compare", _("Compare methods"))
        rows.addRow(_label(_("One table of all methods, and a map of where they disagree.")))
        self.compare = _button(_("Compare"), _("Run every method with its default parameters."))
        rows.addRow(self.compare)
        rows = self._addSection(self._column, "edges", _("Edges"))
        for parameter in PARAMETERS[EDGES]:
            self._addControl(rows, EDGES, parameter)
        tip = _("Let a colony of ants find the edges of the input.")
        self.edges = _button(_("Detect edges"), tip)
        self.resetEdges = _button(_("Reset"), _("Put these parameters back to their defaults."))
        rows.addRow(_row(self.edges, self.resetEdges))

    def _addStatus(self) -> None:
        self.progress = qt.QProgressBar()
        self.cancel = _button(_("Cancel"), _("Stop, and leave the scene as it is."))
        self._column.addLayout(_row(self.progress, self.cancel))
        self.status, self.error, self.warnings = _label(), _label(), _label()
        self.error.styleSheet = _NOTICE.format("#ffd6d2")
        self.warnings.styleSheet = _NOTICE.format("#ffeeb8")
        for label in (self.status, self.error, self.warnings):
            label.visible = False
            self._column.addWidget(label)

    def _addResults(self, scene: Any) -> None:
        self.results, column = _box()
        self._column.addWidget(self.results)
        self.views = {
            **{
                view: _switch(_(each.title), _("Show these segments, and their figures."))
                for view, each in LABEL_MAPS.items()
            },
            COMPARISON: _switch(_("Comparison"), _("Show how far the methods agree.")),
        }
        column.addLayout(_row(*self.views.values()))
        self.figures, self.wholeScan, self.edited = _label(isRich=True), _label(), _label()
        self.measure = _button(_("Measure again"), _("Measure the segments as they are now."))
        for widget in (self.figures, self.wholeScan, self.edited, self.measure):
            column.addWidget(widget)
        self.show3D = _switch(_("Show 3D"), _("Show the segments' surfaces in the 3D view."))
        self.whiteMatter = _switch(_("White matter"), _("Hide the grey matter in the 3D view."))
        tip = _("Show the histogram and what the method fitted.")
        self.histogram = _switch(_("Histogram"), tip)
        column.addLayout(_row(self.show3D, self.whiteMatter, self.histogram))
        self.edit = _button(_("Edit segments"), _("Open the result in Segment Editor."))
        self.export = _button(_("Export CSV"), _("Save the table, with all of its figures."))
        column.addLayout(_row(self.edit, self.export))
        self.details = _label(isRich=True)
        self._addSection(column, "details", _("More figures")).addRow(self.details)
        self.segments = slicer.qMRMLSegmentsTableView()
        self.segments.statusColumnVisible = False
        self.segments.opacityColumnVisible = True
        self.segments.minimumHeight = 160
        self.segments.setMRMLScene(scene)
        self._addSection(column, "segments", _("Segments")).addRow(self.segments)

    def _addSection(self, column: Any, key: str, title: str) -> Any:
        section = self.sections[key] = ctk.ctkCollapsibleButton()
        section.text = title
        # A collapsible button sets the visibility of its direct children, so it gets just one.
        body = qt.QWidget()
        qt.QVBoxLayout(section).addWidget(body)
        section.collapsed = True
        column.addWidget(section)
        rows = qt.QFormLayout(body)
        rows.setContentsMargins(0, 0, 0, 0)
        return rows

    def _selector(self, role: str, kinds: list[str], none: str | None, toolTip: str) -> Any:
        selector = self.selectors[role] = slicer.qMRMLNodeComboBox()
        selector.nodeTypes = kinds
        selector.showChildNodeTypes = selector.addEnabled = selector.removeEnabled = False
        if none is not None:
            selector.noneEnabled = True
            selector.noneDisplay = none
        selector.toolTip = toolTip
        return selector

    def _addControl(self, rows: Any, group: str, parameter: Parameter) -> None:
        control = Control(parameter, partial(self._changed, group, parameter))
        self.controls[group, parameter.name] = control
        rows.addRow(control.label, control.widget)


def say(label: Any, text: str) -> None:
    label.text = text
    label.visible = bool(text)


def _label(text: str = "", isRich: bool = False) -> Any:
    label = qt.QLabel()
    # Never guessed, since messages quote the names of nodes.
    label.textFormat = qt.Qt.RichText if isRich else qt.Qt.PlainText
    label.setTextInteractionFlags(qt.Qt.TextSelectableByMouse)
    label.wordWrap = True
    label.text = text
    return label


def _button(text: str, toolTip: str) -> Any:
    button = qt.QPushButton(text)
    button.toolTip = toolTip
    return button


def _switch(text: str, toolTip: str) -> Any:
    button = _button(text, toolTip)
    button.checkable = True
    return button


def _box() -> tuple[Any, Any]:
    widget = qt.QWidget()
    column = qt.QVBoxLayout(widget)
    column.setContentsMargins(0, 0, 0, 0)
    return widget, column


def _row(*widgets: Any) -> Any:
    row = qt.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
