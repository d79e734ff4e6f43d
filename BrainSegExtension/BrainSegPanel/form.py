"""The panel's widgets and where they go. What they do is in `panel`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ctk
import qt
import slicer

from BrainSegLogic.methods import METHODS
from BrainSegLogic.methods.ant_colony import EdgeParameters
from BrainSegLogic.parameters import CommonParameters, Parameter, Value, describe

from .controls import Control
from .state import MAPS, METHOD, PREVIEW

# Groups of settings; each method is one too.
PANEL, COMMON, EDGES = "panel", "common", "edges"
PARAMETERS = {
    COMMON: describe(CommonParameters),
    EDGES: describe(EdgeParameters),
    **{name: describe(method.parameters) for name, method in METHODS.items()},
}

_VOLUMES = ["vtkMRMLScalarVolumeNode", "vtkMRMLVectorVolumeNode"]
_REGIONS = ["vtkMRMLLabelMapVolumeNode", "vtkMRMLSegmentationNode"]
# Both colours are given, so that these can be read in the light and the dark theme.
_NOTICE = "QLabel {{ color: black; background: {}; padding: 6px; border-radius: 3px; }}"


class Form:
    def __init__(self, layout: Any, changed: Callable[[str, Parameter, Value], None]) -> None:
        self._changed = changed
        self.controls: dict[tuple[str, str], Control] = {}
        self.selectors: dict[str, Any] = {}
        self.sections: dict[str, Any] = {}
        self.pages: dict[str, Any] = {}
        self.widget = qt.QWidget()
        self._column = qt.QVBoxLayout(self.widget)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._addEssentials()
        self._addNodes()
        self._addParameters()
        self._addTools()
        self._addStatus()
        self._addResults()
        self._column.addStretch(1)
        layout.addWidget(self.widget)

    def _addEssentials(self) -> None:
        rows = qt.QFormLayout()
        self._column.addLayout(rows)
        self._addSelector(rows, "Input", _VOLUMES, None, "A brain MRI, with or without its skull.")
        self._addControl(rows, PANEL, METHOD)
        self.summary = _label()
        rows.addRow("", self.summary)
        self.apply = _button("Apply", "Segment the input.")
        self.apply.minimumHeight = 32
        self._column.addWidget(self.apply)

    def _addNodes(self) -> None:
        rows = self._addSection("Mask, reference and output")
        self._addSelector(rows, "Mask", _REGIONS, "Find the brain", "The voxels to label.")
        self._addSelector(
            rows,
            "Reference",
            _REGIONS,
            "None",
            "Labels to score against: 1 CSF, 2 GM and 3 WM, or segments named so.",
        )
        self._addSelector(
            rows,
            "Output",
            ["vtkMRMLSegmentationNode"],
            "New segmentation",
            "The segmentation to update. One that was edited is kept, and a new one is made.",
        )
        self.selectors["Output"].renameEnabled = True
        self._addControl(rows, PANEL, MAPS)

    def _addParameters(self) -> None:
        rows = self._addSection("Parameters")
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
        self.reset = _button("Reset", "Put these parameters back to their defaults.")
        rows.addRow(self.reset)

    def _addTools(self) -> None:
        rows = self._addSection("Compare methods")
        rows.addRow(_label("One table of all methods, and a map of where they disagree."))
        self.compare = _button("Compare", "Run every method with its default parameters.")
        rows.addRow(self.compare)
        rows = self._addSection("Edges")
        for parameter in PARAMETERS[EDGES]:
            self._addControl(rows, EDGES, parameter)
        self.edges = _button("Detect edges", "Let a colony of ants find the edges of the input.")
        self.resetEdges = _button("Reset", "Put these parameters back to their defaults.")
        rows.addRow(_row(self.edges, self.resetEdges))

    def _addStatus(self) -> None:
        self.progress = qt.QProgressBar()
        self.progress.setRange(0, 100)
        self.cancel = _button("Cancel", "Stop, and leave the scene as it is.")
        self._column.addLayout(_row(self.progress, self.cancel))
        self.status, self.error, self.warnings = _label(), _label(), _label()
        self.error.styleSheet = _NOTICE.format("#ffd6d2")
        self.warnings.styleSheet = _NOTICE.format("#ffeeb8")
        for label in (self.status, self.error, self.warnings):
            label.visible = False
            self._column.addWidget(label)

    def _addResults(self) -> None:
        self.table = slicer.qMRMLTableView()
        self.table.minimumHeight = 220
        self._column.addWidget(self.table)
        self.show3D = slicer.qMRMLSegmentationShow3DButton()
        self.whiteMatter = _button("White matter", "Hide the grey matter in the 3D view.")
        self.histogram = _button("Histogram", "Show the histogram and what the method fitted.")
        self.whiteMatter.checkable = self.histogram.checkable = True
        self._column.addLayout(_row(self.show3D, self.whiteMatter, self.histogram))
        self.export = _button("Export CSV", "Save the table.")
        self.sample = _button("Load sample head", "Add a real T1 scan to the scene.")
        self._column.addLayout(_row(self.export, self.sample))

    def _addSection(self, title: str) -> Any:
        section = self.sections[title] = ctk.ctkCollapsibleButton()
        section.text = title
        # A collapsible button sets the visibility of its direct children, so it gets just one.
        body = qt.QWidget()
        qt.QVBoxLayout(section).addWidget(body)
        section.collapsed = True
        self._column.addWidget(section)
        rows = qt.QFormLayout(body)
        rows.setContentsMargins(0, 0, 0, 0)
        return rows

    def _addSelector(
        self, rows: Any, role: str, kinds: list[str], none: str | None, toolTip: str
    ) -> None:
        selector = self.selectors[role] = slicer.qMRMLNodeComboBox()
        selector.nodeTypes = kinds
        selector.showChildNodeTypes = selector.addEnabled = selector.removeEnabled = False
        if none is not None:
            selector.noneEnabled = True
            selector.noneDisplay = none
        selector.toolTip = toolTip
        rows.addRow(role, selector)

    def _addControl(self, rows: Any, group: str, parameter: Parameter) -> None:
        control = Control(parameter, partial(self._changed, group, parameter))
        self.controls[group, parameter.name] = control
        rows.addRow(control.label, control.widget)


def say(label: Any, text: str) -> None:
    label.text = text
    label.visible = bool(text)


def _label(text: str = "") -> Any:
    label = qt.QLabel()
    label.textFormat = qt.Qt.PlainText  # messages quote the names of nodes
    label.wordWrap = True
    label.text = text
    return label


def _button(text: str, toolTip: str) -> Any:
    button = qt.QPushButton(text)
    button.toolTip = toolTip
    return button


def _row(*widgets: Any) -> Any:
    row = qt.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row
