"""Progress, errors and warnings."""

from typing import Any

import qt
from slicer.i18n import tr as _

from ..shown import Shown
from ..widgets import box, pushButton, say, sideBySide, textLabel
from .base import Section

# Both colours are given, so that these can be read in the light and the dark theme.
_NOTICE = "QLabel {{ color: black; background: {}; padding: 6px; border-radius: 3px; }}"


class Status(Section):
    def build(self) -> Any:
        widget, column = box()
        self.progress = qt.QProgressBar()
        self.cancel = pushButton(_("Cancel"), _("Stop, and leave the scene as it is."))
        self.cancel.connect("clicked()", self._onCancel)
        column.addLayout(sideBySide(self.progress, self.cancel))
        self.status, self.error, self.warnings = textLabel(), textLabel(), textLabel()
        self.error.styleSheet = _NOTICE.format("#ffd6d2")
        self.warnings.styleSheet = _NOTICE.format("#ffeeb8")
        for label in (self.status, self.error, self.warnings):
            column.addWidget(label)
        self.panel.jobs.listeners.append(self._tell)
        return widget

    def redraw(self, shown: Shown) -> None:
        jobs = self.panel.jobs
        self.progress.maximum = 0 if jobs.isInstalling else 100  # 0: no end is known
        self.progress.visible = jobs.busy
        self.cancel.visible = jobs.volume is not None
        say(self.warnings, "\n\n".join(self.panel.presenter.warningsOf(shown)))
        self._tell()

    def _tell(self) -> None:
        jobs = self.panel.jobs
        self.progress.value = round(100 * jobs.fraction)
        say(self.status, jobs.status)
        say(self.error, jobs.error)

    def _onCancel(self) -> None:
        self.panel.runs.stop(_("Cancelled"))
        self.panel.redraw()
