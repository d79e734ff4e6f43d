"""Apply with its progress, in a row that keeps its height; and errors and warnings."""

import html
from typing import Any

import qt
from slicer.i18n import tr as _

from BrainSegLogic.caution import Caution

from ..shown import Shown
from ..state import LESIONS, METHOD
from ..widgets import Label, linkLabel, pushButton, sideBySide
from .base import Section
from .lesions import LesionList

# Both colours are given, so that these can be read in the light and the dark theme.
_NOTICE = "QLabel {{ color: black; background: {}; padding: 3px; border-radius: 3px; }}"
_RED, _YELLOW = _NOTICE.format("#ffd6d2"), _NOTICE.format("#ffeeb8")
_ROW_PX, _MARGINS_PX, _LINK_PX = 32, 32, 60


class Status(Section):
    def build(self, column: Any) -> None:
        self.apply = pushButton(_("Apply"), _("Segment the input."), self.panel.runs.segment)
        self.cancel = pushButton(
            _("Cancel"), _("Stop, and leave the scene as it is."), self._onCancel
        )
        self.status, self.progress = Label(isWrapped=False), qt.QProgressBar()
        self.status.resized = self._tell
        self.progress.textVisible = False
        self.progress.setFixedHeight(8)
        self.apply.setFixedHeight(_ROW_PX)
        self.widget.setFixedHeight(_ROW_PX)
        row, middle = sideBySide(self.apply), qt.QVBoxLayout()
        middle.setSpacing(0)
        middle.addWidget(self.status)
        middle.addWidget(self.progress)
        row.addLayout(middle, 1)
        row.addWidget(self.cancel)
        column.addLayout(row)
        self.panel.jobs.listeners.append(self._tell)

    def redraw(self, shown: Shown) -> None:
        jobs, method = self.panel.jobs, self.state.method
        self.apply.text = _("Apply") + ("" if method == METHOD.default else f" ({method})")
        self.apply.minimumWidth = max(140, self.apply.sizeHint.width())
        self.apply.enabled = self.panel.runs.canStart
        self.progress.maximum = 0 if jobs.isInstalling else 100  # 0: no end is known
        self.progress.visible = jobs.busy
        self.cancel.visible = jobs.volume is not None
        self._tell()

    def _tell(self) -> None:
        jobs = self.panel.jobs
        self.progress.value = round(100 * jobs.fraction)
        text = (jobs.error or jobs.status) * jobs.isAboutChosen
        self.status.text = self.status.shortened(text, 8)
        self.status.toolTip = f"<p>{html.escape(text)}</p>" * bool(text)
        if self.status.styleSheet != (style := _RED * bool(text and jobs.error)):
            self.status.styleSheet = style

    def _onCancel(self) -> None:
        self.panel.runs.stop(_("Cancelled"))
        self.panel.redraw()


class Notices(Section):
    """Below a page's controls, which they must not move."""

    def build(self, column: Any) -> None:
        self.error, self.warnings = Label(), linkLabel(self._onLink)
        self.error.styleSheet, self.warnings.styleSheet = _RED, _YELLOW
        self.warnings.resized = self._tell
        column.addWidget(self.error)
        column.addWidget(self.warnings)
        self._listed: list[Caution] = []
        self._opened: set[str] = set()
        self._canLead = False
        self.panel.jobs.listeners.append(self._tellError)

    def redraw(self, shown: Shown) -> None:
        self._listed = self.panel.presenter.warningsOf(shown)
        self._canLead = LESIONS in shown.segmentations and shown.owner is shown.run
        self._tell()
        self._tellError()

    def _tellError(self) -> None:
        error = self.panel.jobs.error * self.panel.jobs.isAboutChosen
        self.error.say(error)
        self.widget.visible = bool(error or self._listed)

    def _tell(self) -> None:
        self.warnings.say("<br>".join(self._line(*each) for each in enumerate(self._listed)))

    def _line(self, number: int, warning: Caution) -> str:
        leads, isOpen = warning.code == "lesion" and self._canLead, warning in self._opened
        text = (
            warning if isOpen else self.warnings.shortened(warning, _MARGINS_PX + leads * _LINK_PX)
        )
        plain = 'style="color:black; text-decoration:none"'
        line = f'<a href="{number}" {plain}>{"▾" if isOpen else "▸"} {html.escape(text, False)}</a>'
        return line + f' <a href="{LESIONS}" style="color:#0645ad">{_("Show it")}</a>' * leads

    def _onLink(self, link: str) -> None:
        if link == LESIONS:
            self.panel.section(LesionList).showMass()
        else:
            self._opened ^= {self._listed[int(link)]}
            self._tell()
