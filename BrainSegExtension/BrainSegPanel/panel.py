"""Holds the sections and what they share, and follows the scene."""

from functools import partial
from string import digits
from typing import Any, TypeVar

import qt
import slicer
from slicer.i18n import tr as _

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.parameters import Parameter, Value
from BrainSegLogic.scene import record
from BrainSegLogic.scene.folders import file_if_loose

from .choices import Choices
from .guard import MODULE
from .jobs import Jobs
from .presenter import Presenter
from .runs import Runs
from .sections import ABOVE, TABS
from .sections.base import Section
from .sections.status import Notices
from .shown import Shown
from .state import EDGES, PANEL, PREVIEW, State
from .tabs import Tabs
from .watcher import Watcher
from .widgets import box

S = TypeVar("S", bound=Section)


class Panel(slicer.util.VTKObservationMixin):
    def __init__(self, layout: Any, logic: SegmentationLogic, tag: str = MODULE) -> None:
        """`tag` names the parameter node."""
        super().__init__()
        self.logic, scene = logic, logic.scene
        self.state = State(scene, tag)
        self.jobs = Jobs(self.redraw, partial(self.state.chosen, "Input"))
        self.presenter = Presenter(self.state, self.redraw, self.jobs.fail)
        self.choices = Choices(scene, self.state, self._onChosen)
        self.tabs = Tabs(self.presenter, self.redraw)
        self.runs = Runs(logic, self.state, self.jobs, self.presenter, self.tabs)
        self.widget, column = box()
        self.sections = [kind(self) for kind in ABOVE]
        for section in self.sections:
            column.addWidget(section.widget)
        column.addWidget(self.tabs.bar)
        self._addPages(column, 0)
        self.sections.append(Notices(self))
        column.addWidget(self.sections[-1].widget)
        self._addPages(column, 1)
        column.addStretch(1)
        layout.addWidget(self.widget)
        self._watcher = Watcher(scene, self.redraw)
        self.addObserver(scene, scene.StartCloseEvent, self._onSceneClosing, priority=100)
        self.addObserver(scene, scene.NodeRemovedEvent, self._onNodeRemoved)
        self.addObserver(scene, scene.EndImportEvent, self._onSceneOpened)
        self.redraw()

    def _addPages(self, column: Any, part: int) -> None:
        for title, parts in TABS.items():
            if sections := [kind(self) for kind in parts[part]]:
                column.addWidget(self.tabs.add(title, sections))
                self.sections += sections

    def section(self, kind: type[S]) -> S:
        return next(each for each in self.sections if isinstance(each, kind))

    def enter(self) -> None:
        # Each stroke in Segment Editor moves the segmentation beside its source.
        for node in record.nodes_of(self.logic.scene, "vtkMRMLSegmentationNode"):
            if record.is_part(node):
                file_if_loose(node)
        if self.choices.followSlices():  # before anything that is due shows the last scan again
            self.presenter.present()
        self.presenter.comeBack()
        self.redraw()

    def exit(self) -> None:
        """While the user works in another module, the panel costs nothing and changes no view."""
        self.presenter.isAway = True

    def close(self) -> None:
        """Before the module is reloaded or Slicer quits."""
        self.exit()
        self._onSceneClosing()
        for part in (self._watcher, self.choices, self.jobs, self.presenter.surfaces):
            part.close()
        self.removeObservers()

    def redraw(self) -> None:
        if self.presenter.isAway:
            return
        if self.widget.underMouse() and qt.QApplication.mouseButtons():
            self._watcher.later()  # nothing moves between a press and its release
            return
        if self.choices.followSlices():
            self.presenter.present()
        shown = self.presenter.look()
        self.widget.enabled = not self.jobs.isInstalling
        self.choices.hideOwnVolumes()
        for section in self.sections:
            section.redraw(shown)
        self.tabs.redraw(shown)
        self._watcher.follow([self.state.node, *self.presenter.watched(shown)])

    def setValue(self, group: str, parameter: Parameter, value: Value) -> None:
        self.state.setValue(group, parameter, value)
        self.noteSettings(group)

    def noteSettings(self, group: str) -> None:
        """After the user has changed some of this group."""
        if not self.state.value(PANEL, PREVIEW):
            self.runs.preview.cancel()
        elif group != EDGES:
            self.runs.preview.ask()
        self.redraw()

    def togglePlot(self, role: str, isWanted: bool) -> None:
        if not isWanted:
            self.presenter.plots.close()
        elif (chart := Shown.by(self.state).parts.get(role)) is not None:
            self.presenter.plots.open(chart)
        self.redraw()

    def _onChosen(self, role: str) -> None:
        if role == "Input" and not self.jobs.busy:
            self.jobs.tell("", error="")
        isResult = role == "Output" and record.role_of(self.state.chosen("Output"))
        if role == "Input" or role.rstrip(digits) == "Earlier" or isResult:
            self.presenter.present()
        self.redraw()

    def _onSceneOpened(self, *event: object) -> None:
        self.presenter.forget()
        self.tabs.showResult()

    def _onSceneClosing(self, *event: object) -> None:
        self.runs.stop("")
        self._watcher.follow([])
        self.presenter.forget()
        for section in self.sections:
            section.forget()
        self.logic.preparations.forget()
        self.jobs.tell(error="")

    def _onNodeRemoved(self, *event: object) -> None:
        volume = self.jobs.volume
        if volume is not None and not self.logic.scene.IsNodePresent(volume):
            self.runs.stop(_("Stopped: the input was removed."))
