"""The panel's jobs. A result is shown only if its scan is still the chosen one."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from slicer.i18n import tr as _

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.options import options_of
from BrainSegLogic.request import Request
from BrainSegLogic.scene import record
from BrainSegLogic.scene.inputs import Inputs
from BrainSegLogic.scene.jobs.cortex import CortexJob
from BrainSegLogic.scene.jobs.segmentation import SegmentationJob, SegmentationNodes
from BrainSegLogic.scene.jobs.tools import ComparisonJob, ComparisonNodes, EdgeJob
from BrainSegLogic.scene.volumes import Node

from . import install
from .jobs import Jobs
from .presenter import Presenter
from .sections import EDGES as EDGES_PAGE
from .shown import Shown
from .state import CHANGE, COMMON, CORTEX, EDGES, MAPS, PANEL, TISSUES, VIEW, State
from .tabs import Tabs
from .visits import inOrder
from .widgets import oneShot

if TYPE_CHECKING:
    from BrainSegLogic.scene.jobs.change import ChangeJob, ChangeNodes

_REST_MS = 1000  # after a preview, surfaces wait until the sliders have rested this long
_DELAY_MS = 100


class Runs:
    def __init__(
        self,
        logic: SegmentationLogic,
        state: State,
        jobs: Jobs,
        presenter: Presenter,
        tabs: Tabs,
    ) -> None:
        self._logic, self._kept, self._state, self._jobs = logic, logic.preparations, state, jobs
        self._presenter, self._tabs = presenter, tabs
        self.preview = Preview(jobs, partial(self._segment, isPreview=True))

    @property
    def canStart(self) -> bool:
        return self._state.chosen("Input") is not None and not self._jobs.busy

    def stop(self, status: str) -> None:
        self.preview.cancel()
        self._jobs.cancel(status)

    def segment(self) -> None:
        self._segment(isPreview=False)

    def _segment(self, isPreview: bool) -> None:
        state, presenter = self._state, self._presenter
        volume, output = state.chosen("Input"), state.chosen("Output")
        if volume is None:
            return

        def show(nodes: SegmentationNodes) -> None:
            isNew = nodes.segmentation is not output or not isUpdate
            presenter.addWarnings(nodes.segmentation, nodes.warnings)
            if isNew:
                nodes.segmentation.SetDisplayVisibility(False)  # until it is presented
            if state.chosen("Input") is not volume:
                return
            if nodes.segmentation is not output and output is not None:
                presenter.whenBack(partial(output.SetDisplayVisibility, False))
            presenter.surfaces.wanted |= isNew
            state.choose(Output=nodes.segmentation, Table=None)
            if state.value(PANEL, VIEW) == CHANGE:
                state.setValue(PANEL, VIEW, TISSUES)
            presenter.present(_REST_MS if isPreview else 0)
            if not isPreview:
                self._tabs.showResult()

        isUpdate = record.role_of(output) is not None
        self._jobs.start(partial(self._planRun, volume, output), show)

    def _planRun(self, volume: Node, output: Node) -> SegmentationJob:
        """The person stays the one that the scan's last result was told of."""
        state, shown = self._state, Shown.by(self._state)
        told = record.request_of(shown.run or record.latest_run(volume))
        options = options_of(maps=bool(state.value(PANEL, MAPS)), cortex=shown.view == CORTEX)
        request = Request(options=options, age_years=told.age_years, sex=told.sex)
        parameters = state.values(COMMON) | state.values(state.method)
        request = request.with_method(state.method, parameters).with_norms(state.norms)
        return SegmentationJob(self._inputs(volume), self._kept, request, output, False)

    def _inputs(self, volume: Node) -> Inputs:
        others = {name: self._state.chosen(role) for name, role in record.SOURCES.items()}
        return Inputs(self._logic.scene, volume, **others)

    def measureCortex(self) -> None:
        run = Shown.by(self._state).run

        def show(nodes: object) -> None:
            if Shown.by(self._state).run is run:
                self._presenter.present()

        self._jobs.start(partial(CortexJob, run, self._kept), show)

    def measureChange(self) -> None:
        state, shown = self._state, Shown.by(self._state)

        def show(nodes: "ChangeNodes") -> None:
            self._presenter.addWarnings(nodes.table, nodes.warnings)
            if nodes.lesions is not None:
                nodes.lesions.SetDisplayVisibility(False)  # until it is presented
            if state.chosen("Input") is shown.scan:
                self._presenter.present()

        def plan() -> "ChangeJob":
            visits, days = inOrder(shown.visits)
            scans, seconds, _ = zip(*visits, strict=True)
            return self._logic.plan_change(scans, seconds, days, shown.change)

        self._jobs.start(plan, show)

    def export(self, owner: Node, folder: Path) -> None:
        def start() -> None:
            plan = partial(self._logic.plan_export, owner, folder, install.has(install.REPORTLAB))
            self._jobs.start(plan, lambda path: _("Saved in {folder}").format(folder=path))

        lacksPdf = not install.has(install.REPORTLAB)
        if lacksPdf and install.agreesToReportlab():
            self._jobs.attempt(partial(self._jobs.installPackage, install.REPORTLAB, start))
        else:
            start()

    def compare(self) -> None:
        volume = self._state.chosen("Input")

        def show(nodes: ComparisonNodes) -> None:
            if self._state.chosen("Input") is volume:
                self._state.choose(Table=nodes.table)
                self._presenter.present()

        common, last = self._state.values(COMMON), record.latest_output(volume, record.COMPARISON)
        self._jobs.start(
            lambda: ComparisonJob(self._inputs(volume), self._kept, common, last), show
        )

    def detectEdges(self) -> None:
        volume = self._state.chosen("Input")

        def show(edges: Node) -> None:
            if self._state.chosen("Input") is volume and edges.GetScene() is not None:
                self._presenter.showEdges(self._tabs.title == EDGES_PAGE)

        def plan() -> EdgeJob:
            last = record.latest_output(volume, record.EDGES)
            return EdgeJob(Inputs(self._logic.scene, volume), self._state.values(EDGES), last)

        self._jobs.start(plan, lambda edges: self._presenter.whenBack(partial(show, edges)))


class Preview:
    """A run under way is left to finish, so that the picture moves during a long drag."""

    def __init__(self, jobs: Jobs, run: Callable[[], None]) -> None:
        self._jobs, self._run = jobs, run
        self._timer = oneShot(_DELAY_MS, self._onTime)

    def ask(self) -> None:
        if not self._timer.active:
            self._timer.start()

    def cancel(self) -> None:
        self._timer.stop()

    def _onTime(self) -> None:
        if self._jobs.busy:
            self._timer.start()
        else:
            self._run()
