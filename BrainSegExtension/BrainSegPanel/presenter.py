"""Keeps the views on the chosen result, and the panel on what the views show."""

from collections.abc import Callable, Sequence
from functools import partial

from BrainSegLogic.caution import Caution
from BrainSegLogic.scene import record
from BrainSegLogic.scene.surfaces import has_surfaces
from BrainSegLogic.scene.volumes import Node

from . import aiming, views
from .layouts import Plots, SideBySide
from .shown import Shown
from .state import PANEL, VIEW, State
from .surfaces import Surfaces


class Presenter:
    def __init__(
        self, state: State, changed: Callable[[], None], fail: Callable[[BaseException], None]
    ) -> None:
        self._state = state
        self.surfaces, self.plots, self.sideBySide = Surfaces(changed, fail), Plots(), SideBySide()
        self.isAway = False  # in another module, whose views are the user's
        self._due: list[Callable[[], None]] = []
        self._last: Shown | None = None
        self._eyes: dict[str, bool] = {}  # of the last segmentation's segments
        self._notices: dict[Node, list[Caution]] = {}
        self._centredOn: Node = None

    def whenBack(self, call: Callable[[], None]) -> None:
        """For all that changes the views."""
        if self.isAway:
            self._due.append(call)
        else:
            call()

    def comeBack(self) -> None:
        self.isAway, due, self._due = False, self._due, []
        for call in due:
            call()

    def present(self, surfaceDelayMs: int = 0) -> None:
        """Bring the chosen result into the views: the slices at once, the surfaces when made."""
        self.whenBack(partial(self._present, surfaceDelayMs))

    def _present(self, surfaceDelayMs: int) -> None:
        shown, last = Shown.by(self._state), self._last
        if last is not None and last.scan is not None and last.scan is not shown.scan:
            views.leave(last, shown)
        views.present(shown, self.surfaces.wanted)
        self._last, self._eyes = shown, {}
        self.surfaces.provide(shown.segmentation if shown.model is None else None, surfaceDelayMs)

    def show(self, view: str) -> None:
        self._state.choose(Table=None)
        self._state.setValue(PANEL, VIEW, view)
        self.present()

    def showComparison(self, isWanted: bool) -> None:
        table = Shown.by(self._state).comparison if isWanted else None
        if table is not self._state.chosen("Table"):
            self._state.choose(Table=table)
            self.present()

    def showEdges(self, isWanted: bool) -> None:
        edges = record.latest_output(self._state.chosen("Input"), record.EDGES)
        views.showEdges(edges if isWanted else None)

    def look(self) -> Shown:
        """What is shown, after catching up with changes that were made elsewhere."""
        shown, last = Shown.by(self._state), self._last
        if last is None:  # a scene that was opened keeps its camera
            self._centredOn = record.input_of(shown.run)
        elif any(n is not None and n.GetScene() is None for n in (last.owner, last.segmentation)):
            self.present()
        elif (view := _shownInstead(shown)) is not None:
            self.show(view)
            shown = Shown.by(self._state)
        self._followEyes(shown)
        self._last = shown
        self.plots.follow(shown.ofRun | shown.parts)
        self.sideBySide.follow(shown)
        node = shown.segmentation
        isSolid = shown.model is not None or (node is not None and has_surfaces(node))
        if isSolid and shown.scan is not self._centredOn:
            self._centredOn = shown.scan
            aiming.centre3D(shown.run or shown.glass or shown.scan)
        return shown

    def _followEyes(self, shown: Shown) -> None:
        """The eye in a list of segments leaves alone those that are hidden in 3D only."""
        node = shown.segmentation
        display = None if node is None else node.GetDisplayNode()
        before = self._eyes if self._last and self._last.segmentation is node else {}
        keys = () if display is None else node.GetSegmentation().GetSegmentIDs()
        self._eyes = {key: node.GetDisplayNode().GetSegmentVisibility(key) for key in keys}
        for key, isOpen in self._eyes.items():
            if isOpen and not before.get(key, True):
                node.GetDisplayNode().SetSegmentVisibility3D(key, True)

    def watched(self, shown: Shown) -> list[Node]:
        """The nodes whose changes call for a redraw."""
        solids = [*shown.segmentations.values(), shown.segmentation, shown.model]
        displays = [node.GetDisplayNode() for node in solids if node is not None]
        layouts = views.nodesOf("vtkMRMLLayoutNode")
        return [*solids, *displays, shown.table, *views.slices()[:1], *self.plots.views, *layouts]

    def warningsOf(self, shown: Shown) -> list[Caution]:
        return record.warnings_of(shown.owner) + self._notices.get(shown.owner, [])

    def addWarnings(self, owner: Node, warnings: Sequence[Caution]) -> None:
        """Those about the scene, such as a kept edit, are not stored with the result."""
        stored = record.warnings_of(owner)
        self._notices = {owner: [text for text in warnings if text not in stored]}

    def forget(self) -> None:
        self.surfaces.cancel()
        self._notices, self._due, self._last, self._centredOn = {}, [], None, None


def _shownInstead(shown: Shown) -> str | None:
    """The view whose segmentation the user has shown, having hidden this one."""
    others = shown.segmentations
    if shown.view not in others or shown.segmentation.GetDisplayVisibility():
        return None
    return next((view for view, node in others.items() if node.GetDisplayVisibility()), None)
