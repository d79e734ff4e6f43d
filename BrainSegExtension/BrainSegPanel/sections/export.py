"""The ways out of the panel: Segment Editor, a table, and the command's folder."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic.scene import record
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
        shown, presenter, slices = self.shown, self.panel.presenter, views.slices()
        presenter.present()
        opacities = [each.GetForegroundOpacity() for each in slices]
        views.openEditor(shown.segmentation, views.mostlyShown(shown))

        def fadeBack() -> None:  # the editor has put its source in the background
            if views.background() is shown.scan:
                views.presentLayers(self.shown)
                for each, opacity in zip(slices, opacities, strict=True):
                    each.SetForegroundOpacity(opacity)

        presenter.whenBack(fadeBack)

    def _onCsv(self) -> None:
        saveTable(_tableOf(self.shown), self.widget, self.panel.jobs)

    def _onExport(self) -> None:
        shown = self.shown
        kind = "change" if shown.view == CHANGE else "brainseg"
        if folder := newFolder(f"{shown.scan.GetName()}-{kind}", self.widget):
            self.panel.runs.export(shown.owner, folder)


def _tableOf(shown: Shown) -> Node:
    if shown.view == LESIONS and not shown.isEdited:
        return shown.lesionList
    return shown.parts.get(record.TIMELINE, shown.table)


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
