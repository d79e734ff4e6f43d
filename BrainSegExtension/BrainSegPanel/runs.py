"""The panel's three jobs. A result is shown only if its scan is still the chosen one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from BrainSegLogic import SegmentationLogic
from BrainSegLogic.scene import record
from BrainSegLogic.scene.comparing import ComparisonNodes
from BrainSegLogic.scene.segmenting import SegmentationNodes
from BrainSegLogic.scene.volumes import Node

from . import views
from .jobs import Jobs
from .presenter import Presenter
from .preview import Preview
from .state import COMMON, EDGES, State

_REST_MS = 1000  # after a preview, surfaces wait until the sliders have rested this long
_SOURCES = ("mask", "reference", "second", "lesions", "white_lesions")


class Runs:
    def __init__(
        self,
        logic: SegmentationLogic,
        state: State,
        jobs: Jobs,
        presenter: Presenter,
        read: Callable[[], dict[str, Any]],
    ) -> None:
        """`read` gives what the sections say."""
        self._logic, self._state, self._jobs = logic, state, jobs
        self._presenter, self._read = presenter, read
        self.preview = Preview(jobs, partial(self._segment, _REST_MS))

    @property
    def canStart(self) -> bool:
        return self._state.chosen("Input") is not None and not self._jobs.busy

    def stop(self, status: str) -> None:
        self.preview.cancel()
        self._jobs.cancel(status)

    def segment(self) -> None:
        self._segment(0)

    def _segment(self, surfaceDelayMs: int) -> None:
        request = self._read()
        volume, output = request["volume"], request["output"]
        if volume is None:
            return
        isUpdate = record.role_of(output) is not None

        def show(nodes: SegmentationNodes) -> None:
            self._presenter.addWarnings(nodes.segmentation, nodes.warnings)
            if self._state.chosen("Input") is not volume:
                nodes.segmentation.SetDisplayVisibility(False)
                return
            if nodes.segmentation is not output and output is not None:
                output.SetDisplayVisibility(False)  # it would lie over the result
            self._presenter.surfaces.wanted |= not isUpdate or nodes.segmentation is not output
            self._state.choose(Output=nodes.segmentation, Table=None)
            self._presenter.present(surfaceDelayMs)

        self._jobs.start(partial(self._logic.plan_run, **request), show)

    def compare(self) -> None:
        request = self._read()
        volume = request["volume"]

        def show(nodes: ComparisonNodes) -> None:
            if self._state.chosen("Input") is volume:
                self._state.choose(Table=nodes.table)
                self._presenter.present()

        plan = partial(
            self._logic.plan_comparison,
            volume,
            self._state.values(COMMON),
            **{name: request[name] for name in _SOURCES},
            output=record.latest_output(volume, record.COMPARISON),
        )
        self._jobs.start(plan, show)

    def detectEdges(self) -> None:
        volume = self._state.chosen("Input")

        def show(edges: Node) -> None:
            if self._state.chosen("Input") is volume:
                self._state.choose(Table=None)
                self._presenter.present()
                views.showEdges(edges)

        earlier = record.latest_output(volume, record.EDGES)
        plan = partial(self._logic.plan_edges, volume, self._state.values(EDGES), earlier)
        self._jobs.start(plan, show)
