"""Asks where a table or a result is to go."""

import re
from itertools import count
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic.scene.tables import export_csv
from BrainSegLogic.scene.volumes import Node

from .jobs import Jobs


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
