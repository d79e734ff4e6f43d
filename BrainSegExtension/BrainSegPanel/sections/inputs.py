"""The sections that say what a run works on."""

from pathlib import Path
from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.scene import record
from BrainSegLogic.scene.ranking import can_rank, rank

from ..shown import Shown
from ..state import MAPS, PANEL
from ..widgets import Label, form, pushButton, sideBySide
from .base import SCALARS, Section

_SCANS = [*SCALARS, "vtkMRMLVectorVolumeNode"]
# Slicer loads most masks as plain volumes.
_REGIONS = ["vtkMRMLLabelMapVolumeNode", "vtkMRMLSegmentationNode", *SCALARS]


class Welcome(Section):
    def build(self, column: Any) -> None:
        column.addWidget(Label(_("Load a brain MRI, or try BrainSeg on the sample.")))
        self.sample = pushButton(
            _("Load sample head"), _("Add a real T1 scan to the scene."), self._onSample
        )
        column.addWidget(self.sample)

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.scan is None

    def _onSample(self) -> None:
        self.panel.choices.choose("Input", self.panel.logic.load_sample())


class Essentials(Section):
    def build(self, column: Any) -> None:
        rows, tip = form(column), _("A brain MRI of any contrast, with or without its skull.")
        self.addSelector(rows, _("Input"), "Input", _SCANS, None, tip)
        tip = _("A FLAIR or T2 of the same visit, from which the lesions are read.")
        self.addSelector(rows, _("FLAIR"), "Second", SCALARS, _("None (optional)"), tip)


class MoreInputs(Section):
    def build(self, column: Any) -> None:
        rows = form(column)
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
        self.addControls(rows, PANEL, MAPS)

    @property
    def changesRuns(self) -> bool:
        return any(self.state.chosen(role) for role in self.selectors if role != "Output")


class Norms(Section):
    def build(self, column: Any) -> None:
        self.normsName = Label()
        self.chooseNorms = pushButton(
            _("Own reference…"), _("A file from 'brainseg norms'."), self._onChoose
        )
        self.shippedNorms = pushButton(
            _("Shipped reference"), _("The one that BrainSeg brings."), lambda: self._use(None)
        )
        column.addWidget(self.normsName)
        column.addLayout(sideBySide(self.chooseNorms, self.shippedNorms))

    def redraw(self, shown: Shown) -> None:
        path = self.state.norms
        name = Path(path).name if path else _("the shipped reference")
        self.normsName.say(_("Centiles are taken from {name}.").format(name=name))
        self.shippedNorms.enabled = bool(path or record.request_of(shown.run).norms)

    @property
    def changesRuns(self) -> bool:
        return self.state.norms is not None

    def _onChoose(self) -> None:
        title, kinds = _("Choose a reference for centiles"), _("References") + " (*.json);;(*)"
        if path := qt.QFileDialog.getOpenFileName(self.widget, title, str(Path.home()), kinds):
            self._use(path)

    def _use(self, path: str | None) -> None:
        def use() -> None:
            run = self.shown.run
            request = record.request_of(run).with_norms(path)
            self.state.norms = path
            if can_rank(run):
                rank(run, request)

        self.panel.jobs.attempt(use)
