"""Joins the panel's parts. Widgets write to the parameter node, and are redrawn from the scene."""

from functools import partial
from typing import Any

import slicer
from slicer.i18n import tr as _

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.methods import METHODS
from BrainSegLogic.model.parameters import Parameter, Value
from BrainSegLogic.scene import record
from BrainSegLogic.scene.comparing import ComparisonNodes
from BrainSegLogic.scene.migration import migrate
from BrainSegLogic.scene.segmenting import SegmentationNodes
from BrainSegLogic.scene.volumes import Node

from . import views
from .choices import Choices
from .form import Form, say
from .jobs import Jobs
from .preview import Preview
from .results import Results
from .state import COMMON, EDGES, MAPS, METHOD, MODULE, PANEL, PREVIEW, State
from .watcher import Watcher

_REST_MS = 1000  # after a preview, surfaces wait until the sliders have rested this long


class Panel(slicer.util.VTKObservationMixin):
    def __init__(self, layout: Any, logic: SegmentationLogic, tag: str = MODULE) -> None:
        """`tag` names the parameter node."""
        super().__init__()
        self.logic, scene = logic, logic.scene
        self.state = State(scene, tag)
        form = self.form = Form(layout, scene, self._onEdited)
        self.jobs = Jobs(form, self.redraw)
        self._results = Results(form, self.state, self.redraw, self.jobs.fail)
        self._choices = Choices(scene, form.selectors, self.state, self._onChosen)
        self._preview = Preview(self.jobs, partial(self._segment, _REST_MS))
        self._watcher = Watcher(scene, self.redraw)
        self._isEntered = True
        form.apply.connect("clicked()", self._onApply)
        form.compare.connect("clicked()", self._onCompare)
        form.edges.connect("clicked()", self._onEdges)
        form.cancel.connect("clicked()", self._onCancel)
        form.reset.connect("clicked()", self._onReset)
        form.resetEdges.connect("clicked()", self._onResetEdges)
        form.sample.connect("clicked()", self._onSample)
        self.addObserver(scene, scene.StartCloseEvent, self._onSceneClosing, priority=100)
        self.addObserver(scene, scene.NodeRemovedEvent, self._onNodeRemoved)
        self.addObserver(scene, scene.EndImportEvent, self._onSceneOpened)
        self._onSceneOpened()
        self.redraw()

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
        for part in (self._watcher, self._choices, self.jobs, self._results.surfaces):
            part.close()
        self.removeObservers()

    def redraw(self) -> None:
        if not self._isEntered:
            return
        form, state = self.form, self.state
        if self._choices.fillInput():
            self._results.present()
        self._choices.redraw()
        for (group, _name), control in form.controls.items():
            control.show(state.value(group, control.parameter))
        for method, page in form.pages.items():
            page.visible = method == self._method
        form.summary.text = _(METHODS[self._method].summary)
        form.welcome.visible = state.chosen("Input") is None
        for button in (form.apply, form.compare, form.edges):
            button.enabled = state.chosen("Input") is not None and not self.jobs.busy
        self.jobs.redraw()
        self._watcher.follow([state.node, *self._results.redraw()])

    # The scene

    def _onSceneOpened(self, *event: object) -> None:
        migrate(self.logic.scene)

    def _onSceneClosing(self, *event: object) -> None:
        self._stop("")
        self._watcher.follow([])
        self._results.forget()
        self.logic.preparations.forget()
        say(self.form.error, "")

    def _onNodeRemoved(self, *event: object) -> None:
        volume = self.jobs.volume
        if volume is not None and not self.logic.scene.IsNodePresent(volume):
            self._stop(_("Stopped: the input was removed."))

    # The user's choices

    @property
    def _method(self) -> str:
        return str(self.state.value(PANEL, METHOD))

    @property
    def _sources(self) -> dict[str, Node]:
        roles = "Mask", "Reference", "Second", "Lesions"
        return {role.lower(): self.state.chosen(role) for role in roles}

    def _onChosen(self, role: str) -> None:
        isResult = role == "Output" and record.role_of(self.state.chosen("Output"))
        if self._isEntered and (role == "Input" or isResult):
            self._results.present()
        self.redraw()

    def _onEdited(self, group: str, parameter: Parameter, value: Value) -> None:
        self.state.setValue(group, parameter, value)
        self._onSettings(group)

    def _onReset(self) -> None:
        for group in (self._method, COMMON):
            self.state.reset(group)
        self._onSettings(COMMON)

    def _onResetEdges(self) -> None:
        self.state.reset(EDGES)
        self._onSettings(EDGES)

    def _onSettings(self, group: str) -> None:
        if not self.state.value(PANEL, PREVIEW):
            self._preview.cancel()
        elif group != EDGES:
            self._preview.ask()
        self.redraw()

    def _onSample(self) -> None:
        self._choices.chooseInput(self.logic.load_sample())
        self._onChosen("Input")

    # Jobs. Their results are shown only if their scan is still the chosen one.

    def _onApply(self) -> None:
        self._segment(0)

    def _segment(self, surfaceDelayMs: int) -> None:
        volume, output = self.state.chosen("Input"), self.state.chosen("Output")
        if volume is None:
            return

        def show(nodes: SegmentationNodes) -> None:
            self._results.addWarnings(nodes.segmentation, nodes.warnings)
            if self.state.chosen("Input") is not volume:
                nodes.segmentation.SetDisplayVisibility(False)
                return
            if nodes.segmentation is not output and output is not None:
                output.SetDisplayVisibility(False)  # it would lie over the result
            self._results.surfaces.wanted |= not isUpdate or nodes.segmentation is not output
            self.state.choose(Output=nodes.segmentation, Table=None)
            self._results.present(surfaceDelayMs)

        isUpdate = record.role_of(output) is not None
        plan = partial(
            self.logic.plan_run,
            volume,
            self._method,
            self.state.values(COMMON) | self.state.values(self._method),
            **self._sources,
            output=output,
            maps=bool(self.state.value(PANEL, MAPS)),
        )
        self.jobs.start(plan, show)

    def _onCompare(self) -> None:
        volume = self.state.chosen("Input")

        def show(nodes: ComparisonNodes) -> None:
            if self.state.chosen("Input") is volume:
                self.state.choose(Table=nodes.table)
                self._results.present()

        plan = partial(
            self.logic.plan_comparison,
            volume,
            self.state.values(COMMON),
            **self._sources,
            output=record.latest_output(volume, record.COMPARISON),
        )
        self.jobs.start(plan, show)

    def _onEdges(self) -> None:
        volume = self.state.chosen("Input")

        def show(edges: Node) -> None:
            if self.state.chosen("Input") is volume:
                self.state.choose(Table=None)
                self._results.present()
                views.showEdges(edges)

        earlier = record.latest_output(volume, record.EDGES)
        self.jobs.start(
            partial(self.logic.plan_edges, volume, self.state.values(EDGES), earlier), show
        )

    def _onCancel(self) -> None:
        self._stop(_("Cancelled"))
        self.redraw()

    def _stop(self, status: str) -> None:
        self._preview.cancel()
        self.jobs.cancel(status)
