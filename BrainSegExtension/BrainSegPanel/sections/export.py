"""The ways out of the panel: Segment Editor, a table, and the command's folder."""

from typing import Any

import slicer
from slicer.i18n import tr as _

from BrainSegLogic.scene.segments import holds_other_work
from BrainSegLogic.scene.volumes import Node

from .. import saving, views
from ..shown import Shown
from ..state import CHANGE, LESIONS
from ..widgets import box, pushButton, sideBySide
from .base import Section


class Export(Section):
    def build(self) -> Any:
        widget, column = box()
        self.edit = pushButton(_("Edit segments"), _("Open the result in Segment Editor."))
        self.csv = pushButton(_("Export CSV"), _("Save this view's table, with all its figures."))
        self.export = pushButton(_("Export all"), _("Save a folder of all files, with the report."))
        self.edit.connect("clicked()", self._onEdit)
        self.csv.connect("clicked()", self._onCsv)
        self.export.connect("clicked()", self._onExport)
        column.addLayout(sideBySide(self.edit, self.csv, self.export))
        return widget

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.owner is not None
        self.edit.enabled = shown.segmentation is not None
        self.csv.enabled = _tableOf(shown) is not None and shown.isCurrent
        self.export.enabled = self.panel.runs.canStart

    def _onEdit(self) -> None:
        shown = Shown.by(self.state)
        self.panel.presenter.present()
        views.openEditor(shown.segmentation, shown.scan)

    def _onCsv(self) -> None:
        saving.saveTable(_tableOf(Shown.by(self.state)), self.widget, self.panel.jobs)

    def _onExport(self) -> None:
        shown = Shown.by(self.state)
        segmentations = (n for n in shown.parts.values() if n.IsA("vtkMRMLSegmentationNode"))
        if any(map(holds_other_work, segmentations)) and not slicer.util.confirmOkCancelDisplay(
            _("The folder will hold the result as BrainSeg made it, without your edits. Go on?")
        ):
            return
        kind = "change" if shown.view == CHANGE else "brainseg"
        if folder := saving.newFolder(f"{shown.scan.GetName()}-{kind}", self.widget):
            self.panel.runs.export(shown.owner, folder)


def _tableOf(shown: Shown) -> Node:
    return shown.lesionList if shown.view == LESIONS and not shown.isEdited else shown.table
