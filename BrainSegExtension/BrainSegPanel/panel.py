"""What the panel does. Widgets write to the parameter node, and are redrawn from it."""

import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

import qt
import slicer
import vtk

from BrainSegLogic import InputError, SegmentationLogic
from BrainSegLogic.methods import METHODS
from BrainSegLogic.parameters import Parameter, Value
from BrainSegLogic.scene import record
from BrainSegLogic.scene.jobs import ComparisonNodes, SegmentationNodes
from BrainSegLogic.scene.segments import create_surfaces, has_surfaces
from BrainSegLogic.scene.volumes import Node

from . import views
from .form import COMMON, EDGES, PANEL, PARAMETERS, Form, say
from .install import ensureNumba
from .results import Results
from .runner import Runner
from .state import MAPS, METHOD, MODULE, PREVIEW, State

_PREVIEW_DELAY_MS = 100
# Surfaces are made on the main thread, so a preview puts them off until the sliders rest.
_SURFACE_DELAY_MS = 1000


class Panel(slicer.util.VTKObservationMixin):
    def __init__(self, layout: Any, logic: SegmentationLogic, tag: str = MODULE) -> None:
        """`tag` names the parameter node."""
        super().__init__()
        self.logic, self.scene = logic, logic.scene
        self.state = State(self.scene, tag)
        self.form = Form(layout, self._onEdited)
        self.results = Results(self.form, self.state)
        self.runner = Runner(self._onProgress)
        self._job: Any = None
        self._shown: Node = None  # the segmentation that this panel last showed
        self._surfacesOwed: Node = None
        self._previewOwed = False
        self._refreshing = self._suspended = self._refreshOwed = self._centringOwed = False
        self._nodesLeaving = 0
        self._previewTimer = _oneShot(_PREVIEW_DELAY_MS, self._preview)
        self._surfaceTimer = _oneShot(_SURFACE_DELAY_MS, self._makeOwedSurfaces)
        self._connect()
        self._refresh()

    def _connect(self) -> None:
        form, scene = self.form, self.scene
        for role, selector in form.selectors.items():
            selector.setMRMLScene(scene)
            # The first signal follows the selector's text, and two nodes may share a name.
            for signal in ("currentNodeChanged(vtkMRMLNode*)", "nodeActivated(vtkMRMLNode*)"):
                selector.connect(signal, partial(self._onChosen, role))
        form.apply.connect("clicked()", self._onApply)
        form.compare.connect("clicked()", self._onCompare)
        form.edges.connect("clicked()", self._onEdges)
        form.cancel.connect("clicked()", self._onCancel)
        form.reset.connect("clicked()", self._onReset)
        form.resetEdges.connect("clicked()", self._onResetEdges)
        form.sample.connect("clicked()", self._onSample)
        # First in and last out, so that the selectors' own updates fall in between.
        self.addObserver(scene, scene.StartCloseEvent, self._onSceneClosing, priority=100)
        self.addObserver(scene, scene.StartImportEvent, self._suspend, priority=100)
        for event in (scene.EndCloseEvent, scene.EndImportEvent):
            self.addObserver(scene, event, self._resume, priority=-100)
        self.addObserver(scene, scene.NodeAboutToBeRemovedEvent, self._onNodeLeaving, priority=100)
        self.addObserver(scene, scene.NodeRemovedEvent, self._onNodeRemoved, priority=-100)

    def close(self) -> None:
        """Before the module is reloaded or Slicer quits."""
        self._onSceneClosing()
        self.removeObservers()

    # The scene and the settings

    def _suspend(self, *event: object) -> None:
        self._suspended = True

    def _resume(self, *event: object) -> None:
        # Opening a scene closes the old one within the import, or the other way round.
        if not (self.scene.IsClosing() or self.scene.IsImporting()):
            self._suspended = False
            self._refresh()

    def _onSceneClosing(self, *event: object) -> None:
        self._suspend()
        self._stop("")
        self._surfaceTimer.stop()
        self._shown = self._surfacesOwed = None
        self.results.forget()
        self.logic.preparations.forget()
        say(self.form.error, "")

    def _onNodeLeaving(self, *event: object) -> None:
        self._nodesLeaving += 1

    def _onNodeRemoved(self, *event: object) -> None:
        self._nodesLeaving = max(self._nodesLeaving - 1, 0)
        if self._job is not None and not self.scene.IsNodePresent(self._job.inputs.volume):
            self._stop("Stopped: the input was removed.")
            self._refreshOwed = True
        if self._refreshOwed:
            self._refresh()

    def _refresh(self, *event: object) -> None:
        self._refreshOwed = self._nodesLeaving > 0
        if self._refreshing or self._suspended or self._refreshOwed:
            return
        self._refreshing = True
        try:
            self._redraw()
        finally:
            self._refreshing = False

    def _redraw(self) -> None:
        form, state, modified = self.form, self.state, vtk.vtkCommand.ModifiedEvent
        if not self.hasObserver(state.node, modified, self._refresh):
            self.addObserver(state.node, modified, self._refresh)
        offered = form.selectors["Input"].currentNode()
        isPresent = offered is not None and self.scene.IsNodePresent(offered)
        if isPresent and state.chosen("Input") is None:
            self._chooseInput(offered)
        for role, selector in form.selectors.items():
            if role != "Input" or state.chosen(role) is not None:
                selector.setCurrentNode(state.chosen(role))
        for (group, _), control in form.controls.items():
            control.show(state.value(group, control.parameter))
        for method, page in form.pages.items():
            page.visible = method == self._method
        form.summary.text = METHODS[self._method].summary
        busy = self.runner.busy
        for button in (form.apply, form.compare, form.edges):
            button.enabled = state.chosen("Input") is not None and not busy
        form.progress.visible = form.cancel.visible = busy
        self.results.refresh()

    @property
    def _method(self) -> str:
        return str(self.state.value(PANEL, METHOD))

    def _values(self, group: str) -> dict[str, Any]:
        return self.state.values(group, PARAMETERS[group])

    def _onChosen(self, role: str, node: Node) -> None:
        if self._refreshing or self._suspended or node is self.state.chosen(role):
            return
        if self._nodesLeaving:
            # The selector has slid to a neighbour of the deleted node, which nobody chose.
            self._refreshOwed = True
            return
        if role == "Input":
            self._chooseInput(node)
        elif role == "Output":
            self.state.choose(Output=node, Table=record.companions_of(node).get(record.METRICS))
        else:
            self.state.choose(**{role: node})
        output = self.state.chosen("Output")
        if role in ("Input", "Output") and record.role_of(output):
            views.showScan(self.state.chosen("Input"))
            self._showTissues(output, None)
        self._refresh()

    def _chooseInput(self, volume: Node) -> None:
        """The mask, reference and result of one scan must not pass for those of the next."""
        output = None if volume is None else record.latest_output(volume, record.SEGMENTATION)
        mask, reference = (record.source_of(output, role) for role in ("Mask", "Reference"))
        table = record.companions_of(output).get(record.METRICS)
        self.state.choose(Input=volume, Mask=mask, Reference=reference, Output=output, Table=table)

    def _onEdited(self, group: str, parameter: Parameter, value: Value) -> None:
        if not self._suspended:
            self.state.setValue(group, parameter, value)
            if group != EDGES:
                self._askForPreview()

    def _onReset(self) -> None:
        for group in (self._method, COMMON):
            self.state.reset(group, PARAMETERS[group])
        self._askForPreview()

    def _onResetEdges(self) -> None:
        self.state.reset(EDGES, PARAMETERS[EDGES])

    def _onSample(self) -> None:
        sample = self.logic.load_sample()
        self._chooseInput(sample)
        views.showScan(sample)

    # Live preview

    def _askForPreview(self) -> None:
        self._previewOwed = bool(self.state.value(PANEL, PREVIEW))
        if self._previewOwed and not self._previewTimer.active:
            self._previewTimer.start()

    def _preview(self) -> None:
        """A run under way is left to finish, so that the picture moves during a long drag."""
        if self._previewOwed and not self.runner.busy:
            self._previewOwed = False
            if self.state.chosen("Input") is not None:
                self._segment(preview=True)

    def _makeOwedSurfaces(self) -> None:
        if self.runner.busy or self._previewOwed:
            self._surfaceTimer.start()
            return
        node, self._surfacesOwed = self._surfacesOwed, None
        if node is not None and self.scene.IsNodePresent(node):
            create_surfaces(node)
            self._centre3D()

    def _centre3D(self) -> None:
        if self._centringOwed:
            self._centringOwed = False
            views.centre3D()

    # Jobs

    def _onApply(self) -> None:
        self._segment(preview=False)

    def _segment(self, preview: bool) -> None:
        volume, mask, reference, output = map(self.state.chosen, self.form.selectors)
        surfaces = (
            record.role_of(output) is None or output is self._surfacesOwed or has_surfaces(output)
        )

        def plan() -> Any:
            return self.logic.plan_run(
                volume,
                self._method,
                mask,
                reference,
                self._values(COMMON) | self._values(self._method),
                output,
                maps=bool(self.state.value(PANEL, MAPS)),
                surfaces=surfaces and not preview,
            )

        def show(nodes: SegmentationNodes) -> None:
            if self.state.chosen("Input") is volume:
                self.state.choose(Output=nodes.segmentation, Table=nodes.table)
            self._showTissues(nodes.segmentation, output)
            views.showOverlay()
            self._surfacesOwed = nodes.segmentation if surfaces and preview else None
            self._centringOwed |= nodes.segmentation is not output
            if self._surfacesOwed is not None:
                self._surfaceTimer.start()
            else:
                self._centre3D()
            self.results.addWarnings(nodes.table, nodes.warnings)

        self._start(plan, show)

    def _showTissues(self, segmentation: Node, replaced: Node) -> None:
        """Hides the earlier result, which would lie over whatever is shown now."""
        for earlier in (self._shown, replaced):
            if earlier is not None and earlier is not segmentation:
                earlier.SetDisplayVisibility(False)
        if segmentation is not None:
            segmentation.SetDisplayVisibility(True)
        self._shown = segmentation

    def _onCompare(self) -> None:
        volume, mask, reference, output = map(self.state.chosen, self.form.selectors)
        earlier = record.latest_output(volume, record.COMPARISON)

        def show(nodes: ComparisonNodes) -> None:
            if self.state.chosen("Input") is volume:
                self.state.choose(Table=nodes.table)
            self._showTissues(None, output)
            views.showOverlay(counts=nodes.disagreement)

        common = self._values(COMMON)
        self._start(
            partial(self.logic.plan_comparison, volume, mask, reference, common, earlier), show
        )

    def _onEdges(self) -> None:
        volume = self.state.chosen("Input")
        earlier = record.latest_output(volume, record.EDGES)
        self._start(
            partial(self.logic.plan_edges, volume, self._values(EDGES), earlier),
            lambda edges: views.showOverlay(edges=edges),
        )

    def _start(self, plan: Callable[[], Any], show: Callable[[Any], None]) -> None:
        say(self.form.error, "")
        try:
            if reason := ensureNumba():
                raise InputError(reason)
            job = self._job = plan()
        except Exception as error:
            self._fail(error)
            return
        self.runner.start(job.compute, partial(self._finish, show, time.perf_counter()))
        self._refresh()

    def _finish(
        self, show: Callable[[Any], None], start: float, error: BaseException | None
    ) -> None:
        job, self._job = self._job, None
        try:
            if error is not None:
                raise error
            nodes = job.write()
            views.showScan(job.inputs.volume)
            show(nodes)
            say(self.form.status, f"Done in {time.perf_counter() - start:.1f} s")
        except Exception as failure:
            self._fail(failure)
        self._refresh()
        if self._previewOwed:
            self._previewTimer.start()

    def _fail(self, error: BaseException) -> None:
        say(self.form.status, "")
        if isinstance(error, InputError):
            say(self.form.error, str(error))
        elif isinstance(error, MemoryError):
            say(self.form.error, "Out of memory. Close other volumes, or crop the scan.")
        else:
            message = f"BrainSeg failed: {type(error).__name__}: {error}"
            say(self.form.error, message)
            details = "".join(traceback.format_exception(error))
            slicer.util.errorDisplay(message, detailedText=details)

    def _onProgress(self, fraction: float, message: str) -> None:
        self.form.progress.value = round(100 * fraction)
        say(self.form.status, message)

    def _onCancel(self) -> None:
        self._stop("Cancelled")
        self._refresh()

    def _stop(self, status: str) -> None:
        self.runner.cancel()
        self._job, self._previewOwed = None, False
        say(self.form.status, status)


def _oneShot(milliseconds: int, call: Callable[[], None]) -> Any:
    timer = qt.QTimer()
    timer.setSingleShot(True)
    timer.interval = milliseconds
    timer.connect("timeout()", call)
    return timer
