"""Holds the sections and what they share, and follows the scene."""

from typing import Any, TypeVar

import slicer
from slicer.i18n import tr as _

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.model.parameters import Parameter, Value
from BrainSegLogic.scene import record
from BrainSegLogic.scene.migration import migrate

from .choices import Choices
from .jobs import Jobs
from .presenter import Presenter
from .runs import Runs
from .sections import SECTIONS
from .sections.base import Section
from .state import EDGES, MODULE, PANEL, PREVIEW, State
from .watcher import Watcher
from .widgets import box

S = TypeVar("S", bound=Section)


class Panel(slicer.util.VTKObservationMixin):
    def __init__(self, layout: Any, logic: SegmentationLogic, tag: str = MODULE) -> None:
        """`tag` names the parameter node."""
        super().__init__()
        self.logic, scene = logic, logic.scene
        self.state = State(scene, tag)
        self.jobs = Jobs(self.redraw)
        self.presenter = Presenter(self.state, self.redraw, self.jobs.fail)
        self.choices = Choices(scene, self.state, self._onChosen)
        self.runs = Runs(logic, self.state, self.jobs, self.presenter, self.read)
        self.widget, column = box()
        self.sections = [kind(self) for kind in SECTIONS]
        for section in self.sections:
            column.addWidget(section.widget)
        column.addStretch(1)
        layout.addWidget(self.widget)
        self._watcher = Watcher(scene, self.redraw)
        self._isEntered = True
        self.addObserver(scene, scene.StartCloseEvent, self._onSceneClosing, priority=100)
        self.addObserver(scene, scene.NodeRemovedEvent, self._onNodeRemoved)
        self.addObserver(scene, scene.EndImportEvent, self._onSceneOpened)
        self._onSceneOpened()
        self.redraw()

    def section(self, kind: type[S]) -> S:
        return next(each for each in self.sections if isinstance(each, kind))

    def enter(self) -> None:
        self._isEntered = True
        self.redraw()

    def exit(self) -> None:
        """While the user works in another module, the panel costs nothing and changes no view."""
        self._isEntered = False

    def close(self) -> None:
        """Before the module is reloaded or Slicer quits."""
        self.exit()
        self._onSceneClosing()
        for part in (self._watcher, self.choices, self.jobs, self.presenter.surfaces):
            part.close()
        self.removeObservers()

    def redraw(self) -> None:
        if not self._isEntered:
            return
        if self.choices.fillInput():
            self.presenter.present()
        shown = self.presenter.look()
        self.widget.enabled = not self.jobs.isInstalling
        for section in self.sections:
            section.redraw(shown)
        self._watcher.follow([self.state.node, *self.presenter.watched(shown)])

    def read(self) -> dict[str, Any]:
        return {name: value for each in self.sections for name, value in each.read().items()}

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

    def _onChosen(self, role: str) -> None:
        isResult = role == "Output" and record.role_of(self.state.chosen("Output"))
        if self._isEntered and (role == "Input" or isResult):
            self.presenter.present()
        self.redraw()

    def _onSceneOpened(self, *event: object) -> None:
        migrate(self.logic.scene)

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
