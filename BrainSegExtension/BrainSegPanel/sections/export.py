"""The ways out of the panel: Segment Editor, and a file."""

import re
from pathlib import Path
from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic import InputError
from BrainSegLogic.scene.tables import export_csv

from .. import views
from ..shown import Shown
from ..widgets import box, pushButton, sideBySide
from .base import Section


class Export(Section):
    def build(self) -> Any:
        widget, column = box()
        self.edit = pushButton(_("Edit segments"), _("Open the result in Segment Editor."))
        self.export = pushButton(_("Export CSV"), _("Save the table, with all of its figures."))
        self.edit.connect("clicked()", self._onEdit)
        self.export.connect("clicked()", self._onExport)
        column.addLayout(sideBySide(self.edit, self.export))
        return widget

    def redraw(self, shown: Shown) -> None:
        self.widget.visible = bool(shown.offered)
        self.edit.enabled = shown.segmentation is not None
        self.export.enabled = shown.table is not None and shown.isCurrent

    def _onEdit(self) -> None:
        shown = Shown.by(self.state)
        self.panel.presenter.present()
        views.openEditor(shown.segmentation, shown.scan)

    def _onExport(self) -> None:
        table = self.panel.presenter.look().table
        name = re.sub(r"[^\w.-]+", "_", table.GetName())
        suggestion = str(Path.home() / f"{name}.csv")
        path = qt.QFileDialog.getSaveFileName(
            self.widget, _("Export CSV"), suggestion, _("CSV files") + " (*.csv)"
        )
        if not path:
            return
        try:
            export_csv(table, Path(path))
        except InputError as error:
            self.panel.jobs.fail(error)
        else:
            self.panel.jobs.tell(_("Saved {name}").format(name=Path(path).name), error="")
