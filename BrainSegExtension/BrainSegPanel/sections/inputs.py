"""The sections that say what a run works on."""

from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.methods import METHODS

from ..shown import Shown
from ..state import MAPS, METHOD, PANEL
from ..widgets import box, collapsible, pushButton, textLabel
from .base import Section

_VOLUMES = ["vtkMRMLScalarVolumeNode", "vtkMRMLVectorVolumeNode"]
# Slicer loads most masks as plain volumes.
_REGIONS = ["vtkMRMLLabelMapVolumeNode", "vtkMRMLSegmentationNode", "vtkMRMLScalarVolumeNode"]
_ARGUMENTS = {"WhiteLesions": "white_lesions"}


class Welcome(Section):
    def build(self) -> Any:
        widget, column = box()
        column.addWidget(textLabel(_("Load a brain MRI, or try BrainSeg on the sample.")))
        self.sample = pushButton(_("Load sample head"), _("Add a real T1 scan to the scene."))
        self.sample.connect("clicked()", self._onSample)
        column.addWidget(self.sample)
        return widget

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.scan is None

    def _onSample(self) -> None:
        self.panel.choices.choose("Input", self.panel.logic.load_sample())


class Essentials(Section):
    def build(self) -> Any:
        (widget, column), rows = box(), qt.QFormLayout()
        column.addLayout(rows)
        tip = _("A brain MRI, with or without its skull.")
        self.addSelector(rows, _("Input"), "Input", _VOLUMES, None, tip)
        self.addControl(rows, PANEL, METHOD)
        self.summary = textLabel()
        rows.addRow("", self.summary)
        self.apply = pushButton(_("Apply"), _("Segment the input."))
        self.apply.minimumHeight = 32
        self.apply.connect("clicked()", self.panel.runs.segment)
        column.addWidget(self.apply)
        return widget

    def redraw(self, shown: Shown) -> None:
        super().redraw(shown)
        self.summary.text = _(METHODS[self.state.method].summary)
        self.apply.enabled = self.panel.runs.canStart

    def read(self) -> dict[str, Any]:
        return {"volume": self.state.chosen("Input"), "method": self.state.method}


class MoreInputs(Section):
    def build(self) -> Any:
        widget, rows = collapsible(_("More inputs, and the output"))
        tip = _("A FLAIR or T2 of the same person, from which the lesions are read.")
        self.addSelector(rows, _("Second scan"), "Second", _VOLUMES[:1], _("None"), tip)
        tip = _("Your own lesion mask. Its voxels are left out of the tissues.")
        self.addSelector(rows, _("Lesions"), "Lesions", _REGIONS, _("Find them"), tip)
        tip = _("Your own mask of white matter lesions. They count as white matter.")
        self.addSelector(rows, _("WM lesions"), "WhiteLesions", _REGIONS, _("Find them"), tip)
        tip = _("The voxels to label.")
        self.addSelector(rows, _("Mask"), "Mask", _REGIONS, _("Find the brain"), tip)
        tip = _("Labels to score against: 1 CSF, 2 GM and 3 WM, or segments named so.")
        self.addSelector(rows, _("Reference"), "Reference", _REGIONS, _("None"), tip)
        tip = _("The segmentation to update. One that was edited is kept, and a new one is made.")
        kinds = ["vtkMRMLSegmentationNode"]
        self.addSelector(rows, _("Output"), "Output", kinds, _("New segmentation"), tip)
        self.selectors["Output"].renameEnabled = True
        self.addControl(rows, PANEL, MAPS)
        return widget

    def read(self) -> dict[str, Any]:
        nodes = {
            _ARGUMENTS.get(role, role.lower()): self.state.chosen(role) for role in self.selectors
        }
        return nodes | {"maps": bool(self.state.value(PANEL, MAPS))}
