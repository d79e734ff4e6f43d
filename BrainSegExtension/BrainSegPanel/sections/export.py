"""The ways out of the panel: Segment Editor, a table, and the command's folder."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic.scene.segments import holds_other_work
from BrainSegLogic.scene.tables import export_csv
from BrainSegLogic.scene.volumes import Node

from .. import views
from ..jobs import Jobs
from ..shown import Shown
from ..state import CHANGE, LESIONS
from ..widgets import pushButton, sideBySide
from .base import Section


class Export(Section):
    def build(self, column: Any) -> None:
        self.edit = pushButton(
            _("Edit segments"), _("Open the result in Segment Editor."), self._onEdit
        )
        self.csv = pushButton(
            _("Export CSV"), _("Save this view's table, with all its figures."), self._onCsv
        )
        self.export = pushButton(
            _("Export all"), _("Save a folder of all files, with the report."), self._onExport
        )
        column.addLayout(sideBySide(self.edit, self.csv, self.export))

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = shown.owner is not None
        self.edit.enabled = shown.segmentation is not None
        self.csv.enabled = _tableOf(shown) is not None and shown.isCurrent
        self.export.enabled = self.panel.runs.canStart

    def _onEdit(self) -> None:
        shown = self.shown
        self.panel.presenter.present()
        views.openEditor(shown.segmentation, shown.scan)

    def _onCsv(self) -> None:
        saveTable(_tableOf(self.shown), self.widget, self.panel.jobs)

    def _onExport(self) -> None:
        shown = self.shown
        segmentations = (n for n in shown.parts.values() if n.IsA("vtkMRMLSegmentationNode"))
        if any(map(holds_other_work, segmentations)) and not slicer.util.confirmOkCancelDisplay(
            _("The folder will hold the result as BrainSeg made it, without your edits. Go on?")
        ):
            return
        kind = "change" if shown.view == CHANGE else "brainseg"
        if folder := newFolder(f"{shown.scan.GetName()}-{kind}", self.widget):
            self.panel.runs.export(shown.owner, folder)


def _tableOf(shown: Shown) -> Node:
    return shown.lesionList if shown.view == LESIONS and not shown.isEdited else shown.table


def _fileName(text: str) -> str:
    return re.sub(r"[^\w.-]+", "_", text).strip("._") or "scan"


def saveTable(table: Node, parent: Any, jobs: Jobs) -> None:
    suggestion = str(Path.home() / f"{_fileName(table.GetName())}.csv")
    kinds = _("CSV files") + " (*.csv)"
    if not (name := qt.QFileDialog.getSaveFileName(parent, _("Export CSV"), suggestion, kinds)):
        return
    path = Path(name if name.lower().endswith(".csv") else f"{name}.csv")
    question = _("{name} exists. Replace it?").format(name=path.name)
    # The dialog has asked only about the name that was typed.
    if path != Path(name) and path.exists() and not slicer.util.confirmOkCancelDisplay(question):
        return

    def save() -> None:
        export_csv(table, path)
        jobs.tell(_("Saved {name}").format(name=path.name))

    jobs.attempt(save)


def newFolder(name: str, parent: Any) -> Path | None:
    """One that is not there yet, in a place of the user's choice."""
    title = _("Choose where the result's folder goes")
    if not (place := qt.QFileDialog.getExistingDirectory(parent, title, str(Path.home()))):
        return None
    stem = _fileName(name)
    folders = (Path(place, stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(folder for folder in folders if not folder.exists())
