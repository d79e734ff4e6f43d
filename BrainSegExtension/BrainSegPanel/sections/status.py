"""Progress, errors and warnings."""

import html
from typing import Any

import qt
from slicer.i18n import tr as _

from ..shown import Shown
from ..state import LESIONS
from ..widgets import linkLabel, pushButton, say, sideBySide, textLabel
from .base import Section
from .lesions import LesionList

# Both colours are given, so that these can be read in the light and the dark theme.
_NOTICE = "QLabel {{ color: black; background: {}; padding: 6px; border-radius: 3px; }}"


class Status(Section):
    def build(self, column: Any) -> None:
        self.progress = qt.QProgressBar()
        self.cancel = pushButton(
            _("Cancel"), _("Stop, and leave the scene as it is."), self._onCancel
        )
        column.addLayout(sideBySide(self.progress, self.cancel))
        self.status, self.error = textLabel(), textLabel()
        self.warnings = linkLabel(lambda link: self.panel.section(LesionList).showMass())
        self.error.styleSheet = _NOTICE.format("#ffd6d2")
        self.warnings.styleSheet = _NOTICE.format("#ffeeb8")
        for label in (self.status, self.error, self.warnings):
            column.addWidget(label)
        self.panel.jobs.listeners.append(self._tell)

    def redraw(self, shown: Shown) -> None:
        jobs = self.panel.jobs
        self.progress.maximum = 0 if jobs.isInstalling else 100  # 0: no end is known
        self.progress.visible = jobs.busy
        self.cancel.visible = jobs.volume is not None
        link = f' <a href="{LESIONS}"><font color="#0645ad">{_("Show it")}</font></a>'
        canLead = LESIONS in shown.segmentations and shown.owner is shown.run
        paragraphs = (
            html.escape(each, quote=False) + link * (each.code == "lesion" and canLead)
            for each in self.panel.presenter.warningsOf(shown)
        )
        say(self.warnings, "".join(f'<p style="margin:2 0">{each}</p>' for each in paragraphs))
        self._tell()

    def _tell(self) -> None:
        jobs = self.panel.jobs
        self.progress.value = round(100 * jobs.fraction)
        isAbout = jobs.busy or jobs.subject in (None, self.state.chosen("Input"))
        say(self.status, jobs.status * isAbout)
        say(self.error, jobs.error * isAbout)

    def _onCancel(self) -> None:
        self.panel.runs.stop(_("Cancelled"))
        self.panel.redraw()
