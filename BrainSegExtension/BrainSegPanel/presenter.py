"""Keeps the views on the chosen result, and knows how that result stands."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from BrainSegLogic.scene import record
from BrainSegLogic.scene.remeasuring import table_of
from BrainSegLogic.scene.segments import fingerprint_of, stamp_of
from BrainSegLogic.scene.volumes import Node

from . import figures, views
from .shown import Shown
from .state import State
from .surfaces import Surfaces


class Presenter:
    def __init__(
        self, state: State, changed: Callable[[], None], fail: Callable[[BaseException], None]
    ) -> None:
        self._state = state
        self.surfaces, self.histogram = Surfaces(changed, fail), views.Histogram()
        self._scan: Node = None  # the one that was last brought into the views
        self._notices: dict[Node, list[str]] = {}
        self._fingerprint: tuple[object, str] = None, ""

    def present(self, surfaceDelayMs: int = 0) -> None:
        """Bring the chosen result into the views: the slices at once, the surfaces when made."""
        shown = Shown.by(self._state)
        views.present(shown, isNewScan=shown.scan is not self._scan)
        self._scan = shown.scan
        self.histogram.change(shown.chart)
        self.surfaces.provide(shown.segmentation, surfaceDelayMs)

    def look(self) -> Shown:
        """What is shown, with its table and its figures."""
        shown = Shown.by(self._state)
        table, isCurrent = self._tableOf(shown)
        summary, details = figures.describe(shown, table)
        return replace(shown, table=table, isCurrent=isCurrent, summary=summary, details=details)

    def _tableOf(self, shown: Shown) -> tuple[Node, bool]:
        node = shown.segmentation
        if node is None:
            return shown.run, True
        if self._fingerprint[0] != (stamp := stamp_of(node)):
            self._fingerprint = stamp, fingerprint_of(node)
        return table_of(node, self._fingerprint[1])

    def watched(self, shown: Shown) -> list[Node]:
        """The nodes whose changes call for a redraw."""
        node = shown.segmentation
        display = None if node is None else node.GetDisplayNode()
        return [node, display, shown.table, *self.histogram.plotViews]

    def warningsOf(self, shown: Shown) -> list[str]:
        return record.warnings_of(shown.run) + self._notices.get(shown.run, [])

    def addWarnings(self, run: Node, warnings: Sequence[str]) -> None:
        """Those about the scene, such as a kept edit, are not stored with the result."""
        stored = record.warnings_of(run)
        self._notices = {run: [text for text in warnings if text not in stored]}

    def forget(self) -> None:
        self.surfaces.cancel()
        self._notices, self._scan = {}, None
